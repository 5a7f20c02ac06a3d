"""results.xlsx: every table, with real numbers and dates, under the names that results.json uses."""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl
import xlsxwriter
from pydantic import BaseModel

from rmareport.errors import UnavailableError
from rmareport.foundation.zones import to_wall
from rmareport.results.base import Estimate
from rmareport.results.evidence import Evidence
from rmareport.results.fleet import Results

# A sheet could hold a million rows, but a workbook of that size takes minutes to write and to open.
MOST_CELLS = 400_000
_SHARES = ("availability", "reliability", "chance", "share", "time_not_failed", "confidence", "service_level")

Sheet = tuple[str, pl.DataFrame, int, str]  # its name, its rows, how many there are in all, and where


def seconds_to_write(results: Results) -> float:
    """Roughly, from the longest sheets."""
    lives = sum(group.failures + group.running for group in results.groups)
    cells = (20 * lives, 10 * results.items_in_service, 50 * len(results.assets), 300 * len(results.groups))
    return 1e-5 * sum(min(count, MOST_CELLS) for count in cells)


def write_workbook(folder: Path, run_id: str, results: Results, evidence: Evidence) -> None:
    zone = ZoneInfo(results.timezone)
    try:
        with xlsxwriter.Workbook(
            folder / "results.xlsx", {"constant_memory": True, "tmpdir": str(folder.parent)}
        ) as book:
            book.set_properties(
                {"title": results.name[:250], "created": results.as_of and results.as_of.replace(tzinfo=None)}
            )
            about = book.add_worksheet("About")
            facts = [
                ("Fleet", results.name + (" (simulated data)" if results.simulated else "")),
                ("Run", run_id),
                (
                    "Times",
                    f"in {results.timezone}"
                    + (f", up to {results.as_of.astimezone(zone):%Y-%m-%d %H:%M}" if results.as_of else ""),
                ),
                ("Bounds", f"columns that end in _lower and _upper, at {results.confidence * 100:g}% confidence"),
                ("Units", "a name ending in _hours or _days says its own; ages and intervals are in the row's unit"),
                (
                    "Money",
                    f"costs are in {results.currency or 'the currency of the log'}; savings and worth are for a year",
                ),
                ("Blank", "is unknown, or does not exist; it is never 0"),
            ]
            for name, table, total, whole in _sheets(folder, results, evidence):
                if total:
                    table = table.head(MOST_CELLS // table.width)
                    cut = (
                        f"Only the first {table.height:,} of {total:,} rows fit here. All are in {whole}."
                        if total > table.height
                        else ""
                    )
                    _write_sheet(book, name, table, cut, results.timezone)
                    facts.append((name, cut or f"{total:,} row{'s' * (total != 1)}"))
            about.set_column(0, 0, 18, book.add_format({"bold": True}))
            about.set_column(1, 1, 95)
            for row, (name, text) in enumerate(facts):
                about.write_string(row, 0, name)
                about.write_string(row, 1, text)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise UnavailableError(f"results.xlsx could not be written: {error}") from None


def _flat(record: BaseModel, prefix: str = "") -> dict[str, Any]:
    """Nested records become prefixed columns. Lists of records have sheets of their own."""
    row: dict[str, Any] = {}
    for field, value in record:
        name = prefix + field.removesuffix("_")
        if isinstance(value, Estimate):
            row |= {name: value.value, f"{name}_lower": value.lower, f"{name}_upper": value.upper}
        elif isinstance(value, BaseModel):
            row |= (
                _flat(value, f"{name}_")
                if field not in ("fits", "pm", "forecast", "inspection", "distribution")
                else {}
            )
        elif not isinstance(value, list):
            row[name] = value
        elif value and isinstance(value[0], str):
            row[name] = " ".join(value)
    return row


def _sheets(folder: Path, results: Results, evidence: Evidence) -> Iterator[Sheet]:
    def sheet(name: str, rows: Iterable[dict[str, Any]]) -> Sheet:
        table = pl.DataFrame(list(rows), infer_schema_length=None)
        first = [column for column in ("class", "component", "asset", "unit") if column in table.columns]
        known = [column.name for column in table if column.name not in first and column.dtype != pl.Null]
        blank = [
            column for column in table.columns if column.endswith(("_hours", "availability")) and column not in known
        ]
        return name, table.select(*first, *known, *blank), table.height, "results.json"

    def stored(name: str, file: str) -> Sheet:
        rows = pl.scan_parquet(folder / file, glob=False)
        return name, rows.head(MOST_CELLS // 10).collect(), rows.select(pl.len()).collect().item(), file

    groups = [({"class": g.class_, "component": g.component, "unit": g.unit}, g) for g in results.groups]
    yield sheet("Actions", map(_flat, results.actions))
    yield sheet("Classes", map(_flat, results.classes))
    yield stored("Assets", "assets.parquet")
    yield sheet("Groups", map(_flat, results.groups))
    yield sheet("Fits", (key | {"family": name} | _flat(fit) for key, g in groups for name, fit in g.fits if fit))
    yield sheet("Modes", (key | _flat(mode) for key, g in groups for mode in g.modes))
    yield sheet("Replacement", (key | _flat(g.pm) for key, g in groups))
    yield sheet("Forecasts", (key | _flat(g.forecast) for key, g in groups))
    yield sheet("Back-tests", (key | _flat(test) for key, g in groups for test in g.forecast.back_tests))
    yield sheet("Inspections", (key | _flat(g.inspection) for key, g in groups if g.inspection))
    yield stored("Watch list", "watch_list.parquet")
    yield sheet("Bad actors", map(_flat, results.bad_actors))
    yield sheet("Requirements", map(_flat, results.requirements))
    yield sheet("Demands", map(_flat, results.demands))
    yield sheet("Systems", map(_flat, results.systems))
    for name, part in (
        ("System items", "items"),
        ("Reliability shares", "reliability_allocation"),
        ("MTTR shares", "mttr_allocation"),
    ):
        yield sheet(name, ({"system": s.name} | _flat(row) for s in results.systems for row in getattr(s, part)))
    yield sheet("Periods", map(_flat, results.periods))
    yield sheet("Pareto", ({"chart": chart} | _flat(bar) for chart, bars in results.pareto for bar in bars))
    yield stored("Lives", "lives.parquet")
    yield sheet("Checks", map(_flat, results.quality))
    yield sheet("Files", map(_flat, evidence.files))


def _write_sheet(book: Any, name: str, table: pl.DataFrame, cut: str, timezone: str) -> None:
    sheet, top = book.add_worksheet(name), int(bool(cut))
    heading = book.add_format(
        {"bold": True, "font_color": "white", "bg_color": "#12385b", "text_wrap": True, "valign": "top"}
    )
    moments = table.select(pl.selectors.datetime().dt.epoch("us"))
    table = table.with_columns(to_wall(utc, timezone).cast(pl.Datetime("us")) for utc in moments)
    styles = []
    for index, column in enumerate(table):
        style, width = None, 13.0
        if column.dtype == pl.Datetime:
            style, width = book.add_format({"num_format": "yyyy-mm-dd hh:mm"}), 17
        elif column.dtype == pl.String:
            width = min(max(float(column.str.len_chars().fill_null(0).to_numpy().max()) + 2, 11), 60)
        elif column.dtype.is_float():
            is_share = any(word in column.name for word in _SHARES) and column.drop_nulls().is_between(0, 1).all()
            style = book.add_format({"num_format": "0.000%" if is_share else "[>=1000]#,##0;[<=-1000]-#,##0;General"})
        sheet.set_column(index, index, width)
        styles.append(style)
    if cut:
        sheet.write_string(0, 0, cut, book.add_format({"bold": True}))
    sheet.set_row(top, 48)
    sheet.write_row(top, 0, table.columns, heading)
    for row, values in enumerate(table.iter_rows(), top + 1):
        for index, value in enumerate(values):
            if isinstance(value, str):
                _write_text(sheet, row, index, value)
            elif isinstance(value, bool):
                sheet.write_boolean(row, index, value)
            elif isinstance(value, datetime):
                sheet.write_datetime(row, index, value, styles[index])
            elif value is not None and math.isfinite(value):
                sheet.write_number(row, index, value, styles[index])
    sheet.autofilter(top, 0, top + table.height, table.width - 1)
    sheet.freeze_panes(top + 1, 1)


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    """Never a formula or a link. XlsxWriter copies text between <r> and </r> as markup, so a space breaks that."""
    sheet.write_string(row, column, f"{text} " if text.startswith("<r>") else text)
