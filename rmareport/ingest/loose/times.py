"""The rows of a loose table of ages, for the questions of `calc`."""

import re
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import polars as pl

from rmareport.errors import ConfigError, InputError
from rmareport.fleet import validated
from rmareport.ingest.accounting import account_for_columns
from rmareport.ingest.evidence.unread import columns_setting
from rmareport.ingest.loose.files import as_file
from rmareport.ingest.loose.flags import TableFlags, advising_flags
from rmareport.ingest.loose.source import LooseSource, loose_source, tell_how_read
from rmareport.ingest.parse import Circumstances, open_source, typed_batches
from rmareport.ingest.sources.lives.ages import is_flag
from rmareport.ingest.values.mapping import FleetUnits, map_table
from rmareport.ingest.vocabulary import has_life_word
from rmareport.stats.recurrence import Histories

OnNote = Callable[[str], object] | None
_WORDS_OF_A_HISTORY = {"failed": ["report", "repair", "replacement"], "right": ["end"], "left": ["start"]}
_Spell = tuple[float, float]


def read_repair_times(table: Any, flags: TableFlags, on_note: OnNote) -> pl.DataFrame:
    with TemporaryDirectory(prefix="rmareport-") as name, advising_flags():
        path = as_file(table, Path(name))
        source = loose_source(path, Path(name), flags)
        _refuse_fields(path, source, "calc repair", ("entry", "class", "component", "serial", "start"))
        _leave_unread(source, "entry", "lower", "upper")
        return _typed_rows(path, Path(name), source, on_note)


def read_histories(table: Any, flags: TableFlags, on_note: OnNote) -> Histories:
    """Where the age at which watching stopped is a column, and not a row, `columns` names it as "end"."""
    named = {"upper" if field == "end" else field: header for field, header in (flags.get("columns") or {}).items()}
    with TemporaryDirectory(prefix="rmareport-") as name, advising_flags():
        path = as_file(table, Path(name))
        source = loose_source(path, Path(name), {**flags, "columns": named})
        unusable = ("lower", "class", "component", "serial", "start", *(() if "upper" in named else ("upper",)))
        _refuse_fields(path, source, "calc trend", unusable)
        _place_items(path, source)
        _leave_unread(source, "lower", "upper")
        _add_words_of_a_history(source)
        rows = _typed_rows(path, Path(name), source, on_note)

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


def _leave_unread(source: LooseSource, *fields: str) -> None:
    """So that no message advises a field for which the command has no use."""
    for field in fields:
        source.settings["columns"].setdefault(field, [])


def _place_items(path: Path, source: LooseSource) -> None:
    """Which column says whose a row is; and whether one says until when each item was watched."""
    for column in source.spare if "upper" not in source.fields else ():
        is_headed = re.search(r"(?i)\bend\b|until|cens|current|total|observ|stop", column.header.replace("_", " "))
        if is_headed and column.form == "number" and not is_flag(column) and "cost" not in column.ideas:
            raise ConfigError(
                f'{path.name}: "{column.header}" may hold the age at which watching stopped. If so, add '
                f'{columns_setting("end", column)}; if not, add unread = ["{column.header}"].'
            )
    if "asset" not in source.fields and source.spare:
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


def _refuse_fields(path: Path, source: LooseSource, command: str, fields: tuple[str, ...]) -> None:
    for field in (field for field in fields if field in source.fields):
        header = source.settings["columns"][field][0]
        raise ConfigError(
            f'{path.name}: "{header}" would be the {field}, for which {command} has no use. Give it a column of times, '
            f'one group at a time; unread = ["{header}"] leaves this column out.'
        )


def _typed_rows(path: Path, scratch: Path, loose: LooseSource, on_note: OnNote) -> pl.DataFrame:
    """None of the rows may be bad."""
    config = validated({"unit": loose.unit, "lives": [loose.settings]}, "calc")
    source, units = config.lives[0], FleetUnits(config.unit)
    table = open_source(path, path.name, source, Circumstances("UTC", units), scratch)
    mapping = map_table(table, source, "UTC", units)
    batches = list(typed_batches(mapping, table.batches()))
    account_for_columns(mapping)
    tell_how_read(path.name, table.reading.notes, table.reading.assumptions, table.reading.doubts, on_note)
    for line, header, value, cause, _ in (fault for _, faults in batches for fault in faults.iter_rows()):
        raise InputError(f'{path.name}, line {line}: {header or "the row"} "{value or ""}" {cause}.')
    if not batches or not batches[0][0].height or batches[0][0]["lower"].has_nulls():
        raise InputError(f"{path.name}: there are no times in it.")
    return pl.concat(rows for rows, _ in batches)


def _histories(rows: pl.DataFrame, note: Callable[[str], object]) -> Histories:
    """An item without an "end" row was watched until its last failure, which then only marks the end."""
    is_end = pl.col("upper").is_infinite()
    rows = rows.with_columns(
        age=pl.when(is_end).then("lower").otherwise("upper"),
        kind=pl.when(is_end).then(pl.lit("end")).when(pl.col("lower") < pl.col("upper")).then(pl.lit("start")),
    )
    spells: list[_Spell] = []
    owners, items, times = [], [], []
    unwatched = last_failures = after_the_end = 0
    for owner, own in enumerate(rows.sort("asset", "age", "kind").partition_by("asset", maintain_order=True)):
        failed = own.filter(pl.col("kind").is_null() & (pl.col("age") > 0))
        ages = np.repeat(failed["age"].to_numpy(), failed["count"].to_numpy())
        watched = _spells(own)
        if len(ages) and not (own["kind"] == "end").any():
            last_failures, ages = last_failures + int((ages == ages[-1]).sum()), ages[ages < ages[-1]]
        unwatched += len(ages)
        if (ends := own.filter(kind="end")["age"]).len() and own["entry"].max() == 0:
            after_the_end += int((ages > ends[-1]).sum()) * (not (own["kind"] == "start").any())
        for start, end in watched:
            within = ages[(ages > start) & (ages <= end)]
            items += [len(spells)] * len(within)
            times += within.tolist()
            unwatched -= len(within)
            spells.append((start, end))
            owners.append(owner)
    if last_failures:
        note(f'failures that only mark where watching stopped, for their item has no "end" row: {last_failures:,}')
    if at_zero := rows.filter(pl.col("kind").is_null() & (pl.col("age") == 0))["count"].sum():
        note(f"rows at age 0, which mark where watching began and count as no failure: {at_zero:,}")
    if after_the_end:
        note(f'failures after their item\'s "end" row, which show that watching went on: {after_the_end:,}')
    if unwatched:
        note(f"failures that are left out, for their item was not being watched then: {unwatched:,}")
    if gaps := len(spells) - len(set(owners)):
        note(f"gaps in watching: {gaps:,}")
    starts, ends = np.array(spells, float).reshape(-1, 2).T
    return Histories(starts, ends, np.array(items, np.int64), np.array(times, float), np.array(owners, np.int64))


def _spells(own: pl.DataFrame) -> list[_Spell]:
    """When one item was watched: from each "start" row to the next "end" row, or from each row's entry to its age."""
    ages, entries = own["age"].to_list(), own["entry"].to_list()
    if (own["kind"] == "start").any():
        spans, since = [], None
        for number, (age, kind) in enumerate(own.select("age", "kind").iter_rows()):
            if kind == "start" and since is None:
                since = age
            elif kind == "end" and (since is not None or "start" not in own["kind"][:number]):
                spans.append((max(since or 0, min(entries)), age))
                since = None
        spans += [] if since is None else [(since, ages[-1])]
    elif len(late := set(entries) - {0}) == 1 and min(late) < ages[0]:  # one entry age, perhaps given on one row only
        spans = [(min(late), ages[-1])]
    else:
        spans = list(zip(entries, ages, strict=True))
    spells: list[_Spell] = []
    for start, end in sorted(spans):
        if spells and start <= spells[-1][1]:
            spells[-1] = spells[-1][0], max(end, spells[-1][1])
        else:
            spells.append((start, end))
    return spells
