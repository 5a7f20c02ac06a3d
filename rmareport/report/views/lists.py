"""Long lists, cut to what a page has room for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

Row = TypeVar("Row")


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
