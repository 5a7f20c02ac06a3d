"""The tables of results.xlsx, under the names that results.json uses. workbook.py writes them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
from pydantic import BaseModel

from rmareport.results.base import Estimate
from rmareport.results.evidence import Evidence
from rmareport.results.fleet import Results
from rmareport.results.groups import GroupResult, LifeResult, Segment
from rmareport.results.patterns import FailureShare, Patterns
from rmareport.results.systems import SystemResult

# These parts of a group get no columns in its row, because other sheets give them.
_PARTS_GIVEN_ELSEWHERE = ("fits", "pm", "forecast", "inspection", "distribution")
_FIRST_COLUMNS = ("class", "component", "by", "value", "asset", "unit")
# An empty column is left out, unless it is a metric that a reader would look for. Its name ends in one of these.
_ALWAYS_SHOWN = ("_hours", "availability")

Row = dict[str, Any]


@dataclass(frozen=True)
class Sheet:
    """`table` may be only the start of the `total_rows`, all of which are in the file `whole_in`."""

    name: str
    table: pl.DataFrame
    total_rows: int
    whole_in: str


def sheets(folder: Path, results: Results, evidence: Evidence, most_rows: int) -> Iterator[Sheet]:
    """Each sheet, in order. The longest come from the Parquet files in `folder`, of which `most_rows` are read."""
    yield _of_records("Actions", results.actions)
    if results.plan:
        yield _of_file("Plan", folder / "plan.parquet", most_rows)
        yield _of_records("Next 12 months", results.plan.year)
    yield _of_records("Classes", results.classes)
    yield _of_file("Assets", folder / "assets.parquet", most_rows)
    yield from _model_sheets(results.groups)
    yield from _decision_sheets(results.groups)
    yield _of_file("Watch list", folder / "watch_list.parquet", most_rows)
    yield _of_records("Watch list tests", results.watch_list_tests)
    yield _of_records("Bad actors", results.bad_actors)
    yield from _pattern_sheets(results.patterns)
    yield _of_records("Requirements", results.requirements)
    yield _of_records("Demands", results.demands)
    yield from _system_sheets(results.systems)
    yield _of_records("Periods", [*results.periods, *results.weeks])
    yield _of_records("Comparison", results.comparison)
    yield _of_rows("Pareto", ({"chart": chart} | _flat(bar) for chart, bars in results.pareto for bar in bars))
    yield _of_file("Lives", folder / "lives.parquet", most_rows)
    yield _of_records("Checks", results.quality)
    yield _of_records("Files", evidence.files)


def _model_sheets(groups: list[GroupResult]) -> Iterator[Sheet]:
    yield _of_records("Groups", groups)
    yield _of_records("Segments", (segment for group in groups for segment in group.segments))
    yield _of_rows("Differences", (row for group in groups for row in _difference_rows(group)))
    fits = (_group_row(group, fit, family=family) for group in groups for family, fit in group.fits if fit)
    yield _of_rows("Fits", fits)
    yield _of_rows("Modes", (_group_row(group, mode) for group in groups for mode in group.modes))


def _decision_sheets(groups: list[GroupResult]) -> Iterator[Sheet]:
    advised = [each for group in groups for each in group.advised]
    yield _of_rows("Replacement", (_group_row(each, each.pm) for each in advised))
    yield _of_rows("Forecasts", (_group_row(group, group.forecast) for group in groups))
    yield _of_rows("Back-tests", (_group_row(group, test) for group in groups for test in group.forecast.back_tests))
    yield _of_rows("Inspections", (_group_row(each, each.inspection) for each in advised if each.inspection))


def _pattern_sheets(patterns: Patterns) -> Iterator[Sheet]:
    def what_fails(shares: list[FailureShare]) -> Row:
        return {"what_fails": "; ".join(each.name for each in shares) or None}

    worst = [patterns.worst_assets] if patterns.worst_assets else []
    yield _of_rows(
        "Worst assets",
        (_flat(each) | {"assets": "; ".join(each.assets)} | what_fails(each.what_fails) for each in worst),
    )
    yield _of_records("Repeats", patterns.repeats)
    yield _of_records("Long stops", patterns.long_stops)
    yield _of_records("Dear repairs", patterns.dear_repairs)
    yield _of_rows("Joint failures", (_flat(each) | what_fails(each.what_fails) for each in patterns.joint_failures))
    yield _of_records("Class losses", patterns.classes)


def _system_sheets(systems: list[SystemResult]) -> Iterator[Sheet]:
    yield _of_records("Systems", systems)
    fields = {"System items": "items", "Reliability shares": "reliability_allocation", "MTTR shares": "mttr_allocation"}
    for name, field in fields.items():
        rows = ({"system": system.name} | _flat(part) for system in systems for part in getattr(system, field))
        yield _of_rows(name, rows)


def _difference_rows(group: GroupResult) -> Iterator[Row]:
    for difference in group.differences:
        confounded_with = ", ".join(difference.confounded_with) or None
        for ratio in difference.ratios:
            yield _group_row(group, ratio, by=difference.by) | _flat(difference) | {"confounded_with": confounded_with}


def _group_row(group: LifeResult, part: BaseModel, **more: str) -> Row:
    """One part of a group's or a segment's result, after the columns that say which it is."""
    segment = {"by": group.by, "value": group.value} if isinstance(group, Segment) else {}
    return {"class": group.class_, "component": group.component, "unit": group.unit} | segment | more | _flat(part)


def _of_records(name: str, records: Iterable[BaseModel]) -> Sheet:
    return _of_rows(name, map(_flat, records))


def _of_rows(name: str, rows: Iterable[Row]) -> Sheet:
    table = pl.DataFrame(list(rows), infer_schema_length=None)
    return Sheet(name, table.select(_columns_in_order(table)), table.height, "results.json")


def _columns_in_order(table: pl.DataFrame) -> list[str]:
    """Those that name the row come first, then those with figures, and last the metrics that are unknown throughout."""
    first = [name for name in _FIRST_COLUMNS if name in table.columns]
    others = table.drop(first).schema
    filled = [name for name in others if others[name] != pl.Null]
    empty = [name for name in others if others[name] == pl.Null and name.endswith(_ALWAYS_SHOWN)]
    return [*first, *filled, *empty]


def _of_file(name: str, path: Path, most_rows: int) -> Sheet:
    rows = pl.scan_parquet(path, glob=False)
    return Sheet(name, rows.head(most_rows).collect(), rows.select(pl.len()).collect().item(), path.name)


def _flat(record: BaseModel, prefix: str = "") -> Row:
    """A record as one row. Nested records become prefixed columns, and lists of records have sheets of their own."""
    row: Row = {}
    for field, value in record:
        name = prefix + field.removesuffix("_")
        if isinstance(value, Estimate):
            row |= {name: value.value, f"{name}_lower": value.lower, f"{name}_upper": value.upper}
        elif isinstance(value, BaseModel):
            if field not in _PARTS_GIVEN_ELSEWHERE:
                row |= _flat(value, f"{name}_")
        elif type(value) is date:
            row[name] = value.isoformat()
        elif not isinstance(value, list):
            row[name] = value
        elif value and isinstance(value[0], str):
            row[name] = " ".join(value)
    return row
