"""Long lists, cut to what a page has room for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

Row = TypeVar("Row")

_TAG = re.compile(r"<[^>]*>")
# A column can hold a word of fewer letters than this, even in a table of many columns.
_LONG_WORD = re.compile(r"[^ \n\u00a0]{17}")


@dataclass(frozen=True)
class Excerpt(Generic[Row]):
    """The first `most` rows of a list. If `is_cut`, the page says how many there are in `total`, and where."""

    rows: Sequence[Row]
    most: int
    total: int
    is_cut: bool


def first(rows: Sequence[Row], most: int, total: int | None = None) -> Excerpt[Row]:
    """The first `most` of `rows`. Give `total` if `rows` is itself only the start of a longer list."""
    total = len(rows) if total is None else total
    return Excerpt(rows[:most], most, total, is_cut=total > most)


def has_long_word(markup: str) -> bool:
    return _LONG_WORD.search(_TAG.sub(" ", markup)) is not None
