"""Jinja2, sandboxed, with a site's templates laid over the built-in ones."""

import traceback
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, FileSystemLoader, PrefixLoader, StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment
from pydantic import BaseModel

from rmareport.errors import ConfigError
from rmareport.foundation import resources
from rmareport.wording import figures

_FILTERS = ("number", "whole", "percent", "age", "bounded_age", "bounded_number", "bounded_percent")
_MODEL_MACHINERY = frozenset(dir(BaseModel))


class Templates(ImmutableSandboxedEnvironment):
    """An override can extend the template that it replaces, as "builtin/NAME"."""

    def __init__(self, currency: str = "", timezone: str = "UTC", overrides: Path | None = None) -> None:
        builtin = FileSystemLoader(resources.folder("templates"))
        own = [FileSystemLoader(overrides, encoding="utf-8-sig")] if overrides else []
        loader = ChoiceLoader([PrefixLoader({"builtin": builtin}), *own, builtin])
        super().__init__(
            loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
        )
        self._overrides = overrides
        self.filters |= {name: getattr(figures, name) for name in _FILTERS}
        self.filters |= {
            "money": lambda amount, digits=3: figures.money(amount, currency, digits),
            "bounded_money": partial(figures.bounded_money, currency=currency),
            "day": partial(figures.day, timezone=timezone),
        }

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        # A result's fields are for templates. What it inherits from pydantic can read files.
        return not (isinstance(obj, BaseModel) and attr in _MODEL_MACHINERY) and super().is_safe_attribute(
            obj, attr, value
        )

    def page(self, name: str, context: dict[str, Any], **more: Any) -> str:
        try:
            return self.get_template(name).render(context, **more)
        except Exception as error:
            if not (self._overrides and self._overrides.is_dir()):
                raise
            frames = [
                f for f in traceback.extract_tb(error.__traceback__) if Path(f.filename).is_relative_to(self._overrides)
            ]
            file = (
                f"templates/{Path(frames[-1].filename).relative_to(self._overrides).as_posix()}"
                if frames
                else "templates"
            )
            raise ConfigError(f"{file}{f', line {frames[-1].lineno}' if frames else ''}: {error}") from None
