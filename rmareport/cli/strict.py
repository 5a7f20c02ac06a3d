"""A command that drops none of its flags."""

from typing import Any

from typer.core import TyperCommand

from rmareport.errors import ConfigError


class StrictCommand(TyperCommand):
    """Of a flag that is given twice, the command line's parser would keep only the last value, and say nothing."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        single = {
            name: option.nargs
            for option in self.params
            for name in option.opts
            if name.startswith("--") and not option.multiple and not getattr(option, "is_flag", False)
        }
        given: dict[str, list[str]] = {}
        for place, word in enumerate(args[: args.index("--")] if "--" in args else args):
            name, sign, value = word.partition("=")
            values = [value] if sign else args[place + 1 : place + 1 + single.get(name, 0)]
            if name in single and given.setdefault(name, values) != values:
                first, second = " ".join(given[name]), " ".join(values)
                raise ConfigError(f"{name} is given twice, as {first} and {second}. Give one.")
        return super().parse_args(ctx, args)
