"""For the section on systems."""

from rmareport.report.drawing import Drawing, draw
from rmareport.results.systems import ItemResult, SystemResult

# `SERIES` in rmareport/report/charts/canvas.py has so many kinds of line.
_MOST_LINES = 4


def drawing(system: SystemResult) -> Drawing | None:
    return draw(system.diagram)


def items_by_name(system: SystemResult) -> dict[str, ItemResult]:
    return {item.name: item for item in system.items}


def items_by_criticality(system: SystemResult) -> list[ItemResult]:
    """The items that have a criticality, with the highest first. If none has, all are given in their own order."""
    known = [item for item in system.items if item.criticality is not None]
    return sorted(known, key=_highest_criticality_first) or system.items


def charted_items(system: SystemResult) -> list[ItemResult]:
    """The most critical items. Of twins, whose lines would coincide, only the first."""
    distinct: dict[tuple[str, str], ItemResult] = {}
    for item in system.items:
        distinct.setdefault((item.source, f"{item.criticality or 0:.6g}"), item)
    return sorted(distinct.values(), key=_highest_criticality_first)[:_MOST_LINES]


def _highest_criticality_first(item: ItemResult) -> float:
    return -(item.criticality or 0)


def remarks(system: SystemResult) -> list[str]:
    """What the system's figures assume, or why it has none, beginning with a capital; and its warnings."""
    reasons = [system.reason[0].upper() + system.reason[1:]] if system.reason else []
    return [*system.warnings, *reasons]
