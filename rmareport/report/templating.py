"""Jinja2, sandboxed, with a site's templates laid over the built-in ones."""

import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import BaseLoader, ChoiceLoader, FileSystemLoader, PrefixLoader, StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment
from pydantic import BaseModel

from rmareport.errors import ConfigError
from rmareport.foundation import resources
from rmareport.report.links import link_filters
from rmareport.report.views import view_functions
from rmareport.wording import figures

_PYDANTIC_ATTRIBUTES = frozenset(dir(BaseModel))


class Templates(ImmutableSandboxedEnvironment):
    """The built-in templates, and a site's `overrides`. One of those can extend what it replaces, as "builtin/NAME"."""

    def __init__(self, currency: str = "", timezone: str = "UTC", overrides: Path | None = None) -> None:
        super().__init__(
            loader=_loader(overrides), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
        )
        self._overrides = overrides
        self.filters |= _figure_filters(currency, timezone) | link_filters()
        self.globals["views"] = view_functions()

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        # A result's fields are for templates. What it inherits from pydantic can read files.
        if isinstance(obj, BaseModel) and attr in _PYDANTIC_ATTRIBUTES:
            return False
        return super().is_safe_attribute(obj, attr, value)

    def page(self, name: str, context: dict[str, Any], **more: Any) -> str:
        """Fill a template. If the site has templates of its own, a fault is reported as a fault in those."""
        try:
            return self.get_template(name).render(context, **more)
        except Exception as error:
            if not (self._overrides and self._overrides.is_dir()):
                raise
            raise ConfigError(f"{_place_of(error, self._overrides)}: {error}") from None


def _loader(overrides: Path | None) -> BaseLoader:
    builtin = FileSystemLoader(resources.folder("templates"))
    own = [FileSystemLoader(overrides, encoding="utf-8-sig")] if overrides else []
    return ChoiceLoader([PrefixLoader({"builtin": builtin}), *own, builtin])


def _figure_filters(currency: str, timezone: str) -> dict[str, Callable[..., Any]]:
    return {
        "number": figures.number,
        "whole": figures.whole,
        "rough_count": figures.rough_count,
        "plain_label": figures.plain_label,
        "plural": figures.plural,
        "percent": figures.percent,
        "p_value": figures.p_value,
        "age": figures.age,
        "money": lambda amount, digits=3: figures.money(amount, currency, digits),
        "day": partial(figures.day, timezone=timezone),
        "every": figures.every,
        "bounded_number": figures.bounded_number,
        "bounded_percent": figures.bounded_percent,
        "bounded_age": figures.bounded_age,
        "bounded_money": partial(figures.bounded_money, currency=currency),
        "in_sentence": figures.in_sentence,
    }


def _place_of(error: Exception, overrides: Path) -> str:
    """The last line of a site's template that led to the error, or only their folder if none did."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        file = Path(frame.filename)
        if file.is_relative_to(overrides):
            return f"templates/{file.relative_to(overrides).as_posix()}, line {frame.lineno}"
    return "templates"
