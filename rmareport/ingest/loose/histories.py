"""A loose table of repeated failures, as the histories of its items."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from rmareport.errors import ConfigError
from rmareport.ingest.evidence.unread import columns_setting
from rmareport.ingest.loose.files import as_file
from rmareport.ingest.loose.flags import TableFlags, advising_flags
from rmareport.ingest.loose.source import LooseSource, loose_source
from rmareport.ingest.loose.times import OnNote, leave_unread, refuse_fields, typed_rows
from rmareport.ingest.sources.lives.ages import is_flag
from rmareport.ingest.vocabulary import has_life_word
from rmareport.stats.inference.recurrence import Histories

_WORDS_OF_A_HISTORY = {"failed": ["report", "repair", "replacement"], "right": ["end"], "left": ["start"]}
_Spell = tuple[float, float]  # from when, and until when, an item was watched


class _Row(NamedTuple):
    age: float
    kind: str  # failure, end or start; at one age they come in that order
    entry: float
    lives: int


def read_histories(table: Any, flags: TableFlags, on_note: OnNote) -> Histories:
    """Read when each item was watched, and when it failed.

    The age at which watching stopped is usually a row of its own. Where it is a column, `columns` names it as "end".
    """
    named = {"upper" if field == "end" else field: header for field, header in (flags.get("columns") or {}).items()}
    with TemporaryDirectory(prefix="rmareport-") as name, advising_flags():
        path = as_file(table, Path(name))
        source = loose_source(path, Path(name), {**flags, "columns": named})
        unusable = ("lower", "class", "component", "serial", "start", *(() if "upper" in named else ("upper",)))
        refuse_fields(path, source, "calc trend", unusable)
        _refuse_unread_ends(path, source)
        _place_items(path, source)
        leave_unread(source, "lower", "upper")
        _add_words_of_a_history(source)
        rows = typed_rows(path, Path(name), source, on_note)

    def note(text: str) -> None:
        if on_note:
            on_note(f"{path.name}: {text}")

    if has_life_word("between", header := source.settings["columns"]["time"][0]):
        note(f'"{header}" holds the times between failures, which are added up in the order of the rows')
        age = pl.col("lower").cum_sum().over("asset")
        rows = rows.with_columns(lower=age, upper=pl.when(pl.col("upper").is_finite()).then(age).otherwise("upper"))
    if "upper" in named:
        ends = rows.filter(pl.col("upper").is_finite()).with_columns(lower="upper", upper=float("inf"))
        rows = pl.concat([rows.filter(pl.col("lower") > 0).with_columns(upper="lower"), ends])
    return _histories(rows, note)


def _refuse_unread_ends(path: Path, source: LooseSource) -> None:
    """Stop at a column that is not read, but may say until when each item was watched."""
    if "upper" in source.fields:
        return
    for column in source.spare:
        is_headed = re.search(r"(?i)\bend\b|until|cens|current|total|observ|stop", column.header.replace("_", " "))
        if is_headed and column.form == "number" and not is_flag(column) and "cost" not in column.ideas:
            raise ConfigError(
                f'{path.name}: "{column.header}" may hold the age at which watching stopped. If so, add '
                f'{columns_setting("end", column)}; if not, add unread = ["{column.header}"].'
            )


def _place_items(path: Path, source: LooseSource) -> None:
    """Choose the column that says which item a row is of, if the user has not named it."""
    if "asset" in source.fields or not source.spare:
        return
    headed = [c for c in source.spare if c.ideas & {"asset", "identifier", "site"} and "order" not in c.ideas]
    if len(items := headed or source.spare) > 1:
        raise ConfigError(f"{path.name}: name the column that says which item a row is of: --column asset=NAME.")
    source.settings["columns"]["asset"] = [items[0].header]


def _add_words_of_a_history(source: LooseSource) -> None:
    codes = source.settings["codes"]["event"]
    own = {code.lower() for patterns in codes.values() for code in patterns}
    for meaning, words in _WORDS_OF_A_HISTORY.items() if "event" in source.fields else ():
        for word in sorted(set(words) - own):
            codes.setdefault(meaning, []).append(word)


def _histories(rows: pl.DataFrame, note: Callable[[str], object]) -> Histories:
    is_end = pl.col("upper").is_infinite()
    age = pl.when(is_end).then("lower").otherwise("upper")
    turn = pl.when(is_end).then(1).when(pl.col("lower") < pl.col("upper")).then(2).otherwise(0)
    by_item: dict[str | None, list[_Row]] = {}
    in_order = rows.select("asset", "entry", "count", age=age, turn=turn).sort("asset", "age", "turn")
    for item, entry, count, at, place in in_order.iter_rows():
        by_item.setdefault(item, []).append(_Row(at, ("failure", "end", "start")[place], entry, count))
    spells: list[_Spell] = []
    owners, items, times = [], [], []
    remarks: Counter[str] = Counter()
    for owner, own in enumerate(by_item.values()):
        watched = _spells(own)
        remarks["gaps in watching"] += max(len(watched) - 1, 0)
        for row in _counted_failures(own, remarks):
            within = next((n for n, (start, end) in enumerate(watched) if start < row.age <= end), None)
            if within is None:
                remarks["failures that are left out, for their item was not being watched then"] += row.lives
            else:
                items.append(np.full(row.lives, len(spells) + within))
                times.append(np.full(row.lives, row.age))
        spells += watched
        owners += [owner] * len(watched)
    for remark, count in (+remarks).items():
        note(f"{remark}: {count:,}")
    starts, ends = np.array(spells, float).reshape(-1, 2).T
    failed_items, ages = (np.concatenate([np.empty(0), *parts]) for parts in (items, times))
    return Histories(starts, ends, failed_items.astype(np.int64), ages, np.array(owners, np.int64))


def _counted_failures(own: list[_Row], remarks: Counter[str]) -> list[_Row]:
    """Return the failures of one item that count, and tally in `remarks` those that are odd.

    An item without an "end" row was watched until its last failure, which then only marks the end.
    """
    ends = [row.age for row in own if row.kind == "end"]
    is_watched_throughout = not any(row.entry or row.kind == "start" for row in own)
    counted = []
    for row in (row for row in own if row.kind == "failure"):
        if row.age == 0:
            remarks["rows at age 0, which mark where watching began and count as no failure"] += row.lives
        elif not ends and row.age == own[-1].age:
            remarks['failures that only mark where watching stopped, for their item has no "end" row'] += row.lives
        else:
            counted.append(row)
            if ends and row.age > ends[-1] and is_watched_throughout:
                remarks['failures after their item\'s "end" row, which show that watching went on'] += row.lives
    return counted


def _spells(own: list[_Row]) -> list[_Spell]:
    """When one item was watched: from each "start" row to the next "end" row, or from each row's entry to its age."""
    late_entries = {row.entry for row in own} - {0}
    if any(row.kind == "start" for row in own):
        spans = _from_start_to_end(own)
    elif len(late_entries) == 1 and min(late_entries) < own[0].age:  # one entry age, perhaps given on one row only
        spans = [(min(late_entries), own[-1].age)]
    else:
        spans = [(row.entry, row.age) for row in own]
    spells: list[_Spell] = []
    for start, end in sorted(spans):
        if spells and start <= spells[-1][1]:
            spells[-1] = spells[-1][0], max(end, spells[-1][1])
        else:
            spells.append((start, end))
    return spells


def _from_start_to_end(own: list[_Row]) -> list[_Spell]:
    """Pair each "start" row with the next "end" row. An item that begins with an "end" was watched from its entry."""
    entry = min(row.entry for row in own)
    marks = [row for row in own if row.kind != "failure"]
    spans = []
    since = entry if marks[0].kind == "end" else None
    for row in marks:
        if row.kind == "start" and since is None:
            since = max(row.age, entry)
        elif row.kind == "end" and since is not None:
            spans.append((since, row.age))
            since = None
    return spans if since is None else [*spans, (since, own[-1].age)]
