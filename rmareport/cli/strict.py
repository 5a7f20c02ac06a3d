"""A command that drops none of its flags."""

from typing import Any

from typer.core import TyperCommand

from rmareport.errors import ConfigError


class StrictCommand(TyperCommand):
    """Of a flag that is given twice, the command line's parser would keep only the last value, and say nothing."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        value_counts = self._flags_given_once()
        words = args[: args.index("--")] if "--" in args else args  # Nothing after "--" is a flag.
        first_values: dict[str, list[str]] = {}
        for place, word in enumerate(words):
            flag, equals_sign, value = word.partition("=")
            if flag not in value_counts:
                continue
            values = [value] if equals_sign else args[place + 1 : place + 1 + value_counts[flag]]
            first = first_values.setdefault(flag, values)
            if first != values:
                raise ConfigError(f"{flag} is given twice, as {' '.join(first)} and {' '.join(values)}. Give one.")
        return super().parse_args(ctx, args)

    def _flags_given_once(self) -> dict[str, int]:
        """The flags that take a value and may not be repeated, each with the number of words that its value has."""
        return {
            flag: option.nargs
            for option in self.params
            for flag in option.opts
            if flag.startswith("--") and not option.multiple and not getattr(option, "is_flag", False)
        }
