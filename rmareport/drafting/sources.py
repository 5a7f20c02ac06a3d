"""The lines of a drafted configuration."""

import glob
import json
import os
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from rmareport.config import EVENT_TYPES
from rmareport.errors import ConfigError
from rmareport.fleet import GUESS
from rmareport.ingest.events import NOT_DONE
from rmareport.ingest.fields import word
from rmareport.ingest.mapping import TIME_FIELDS
from rmareport.ingest.recognise import Recognised
from rmareport.ingest.table import Reading, header_key
from rmareport.ingest.times import settle_order
from rmareport.ingest.vocabulary import guess_type, life_unit
from rmareport.units import DAY_US, from_us, name_key

_MOST_CODES = 300
_HINTS = {
    "actlabhrs": "# repair_time = {}  # labour hours: right only where one person does each job",
    "failurecode": "# component = {}  # if the site's failure classes are its components",
    "age": "# age = {}  # only if it is the age at which the asset entered service",
    "reportdate": "# start = {}  # counts the wait before work as downtime, but for planned orders too",
}


@dataclass
class Draft:
    """Files that share a layout."""

    files: list[Recognised]
    paths: list[str]
    remarks: list[str] = field(default_factory=list)

    @property
    def first(self) -> Recognised:
        return self.files[0]

    @property
    def kind(self) -> str:
        return self.first.kind

    def tally(self, header: str) -> Counter[str]:
        """Each value's rows in all the files, under its first spelling."""
        counts: Counter[str] = Counter()
        spellings: dict[str, str] = {}
        for table in (file.survey.table for file in self.files):
            for batch in table.batches():
                values = batch.filter(pl.col("fault").is_null())[str(table.column(header))].drop_nulls()
                for value, rows in sorted(values.value_counts().iter_rows()):
                    counts[spellings.setdefault(name_key(value), " ".join(value.split()))] += rows
        return counts

    @property
    def type_by_name(self) -> str:
        """For a log without a type column."""
        guessed = guess_type(Path(self.paths[0]).stem) or "failure"
        return "replacement" if guessed == "service" and "component" in self.first.columns else guessed


def quoted(value: str | list[str]) -> str:
    """A TOML string, or a list of several. JSON's escapes are all TOML's too."""
    value = value[0] if isinstance(value, list) and len(value) == 1 else value
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def top_settings(name: str, drafts: list[Draft]) -> list[str]:
    lines = [
        "# Written by `rmareport init`. Confirm or mend each line marked as a guess, then delete its mark.",
        f"name = {quoted(name)}",
        'timezone = "UTC"  # of times without an offset, and of the schedule',
    ]
    timed = [d.first.columns.get("time") or d.first.columns.get("lower") for d in drafts if d.kind == "lives"]
    if any(timed):
        unit, *others = sorted({life_unit(headers[0]) or "" for headers in timed if headers}, reverse=True)
        if any(others):
            raise ConfigError(
                f"These life tables are in {unit} and in {others[0]}. A fleet has one unit; make two fleets."
            )
        lines.append(f"unit = {quoted(unit)}" if unit else f'unit = "hours"  {GUESS} the table does not name its unit')
    else:
        lines.append('unit = "days"  # of ages and intervals')
    lines += ['# currency = "$"', 'schedule = "0 2 * * *"  # for `rmareport serve`']
    # Time before the failure log begins would pass for time without failures.
    firsts = {
        id(draft): draft.first.survey.times(draft.first.survey.values(draft.first.columns["start"][0])).min()
        for draft in drafts
        if draft.kind == "events"
    }
    starts = [us for us in firsts.values() if isinstance(us, int)]
    failures = [
        firsts[id(d)]
        for d in drafts
        if id(d) in firsts and "type" not in d.first.columns and d.type_by_name == "failure"
    ]
    begins = min((us for us in failures if isinstance(us, int)), default=None)
    if begins and begins - min(starts) > 30 * DAY_US:
        lines.append(
            f"observed_from = {from_us(begins):%Y-%m-%d}  # failures are logged from then; earlier rows date the parts"
        )
    elif starts:
        lines.append(
            f"# observed_from = {from_us(min(starts)):%Y-%m-%d}  # when the log began; by default, its first event"
        )
    return lines


def draft_source(draft: Draft, drafts: list[Draft], folder: Path) -> list[str]:
    found = draft.first
    settings = _date_order(draft)
    if draft.kind == "events":
        settings += _event_settings(draft, drafts)
    if draft.kind == "lives" and header_key(found.columns.get("start", [""])[0]) in ("mindate", "firstseen"):
        settings.append('origin = "first_seen"  # its start is when an item was first seen, so times are not true ages')
    if draft.kind == "lives" and "time" in found.columns and "event" not in found.columns:
        settings.append(f'defaults.event = "failed"  {GUESS} no column was seen to mark suspensions')
    if draft.kind == "demands" and "class" not in found.columns:
        settings.append('defaults = { class = "all" }')
    settings += ["", f"[{draft.kind}.columns]"]
    for name, headers in found.columns.items():
        settings.append(
            f"{name} = {quoted(headers)}" + (f"  # {found.inferred[name]}" if name in found.inferred else "")
        )
    settings += [_HINTS[header_key(h)].format(quoted(h)) for h in found.unused if header_key(h) in _HINTS]
    if found.unused:
        settings.append(f"# Not used: {', '.join(map(quoted, found.unused))}")
    if found.fallbacks:
        settings += ["", f"[{draft.kind}.fallbacks]  # for rows in which the column above is blank"]
        settings += [f"{name} = {quoted(headers)}" for name, headers in found.fallbacks.items()]
    if draft.kind == "events":
        settings += _type_codes(draft) + _statuses(draft)
    lines: list[str] = []
    for path in _patterns(draft.paths, folder):
        lines += [*([""] if lines else []), f"[[{draft.kind}]]", f"path = {quoted(path)}", *settings]
    return lines


def _patterns(paths: list[str], folder: Path) -> list[str]:
    """One pattern, which will also match the next export, if it matches just these files."""
    if len(paths) > 1:
        prefix = os.path.commonprefix(paths).rstrip("0123456789-_")  # noqa: RUF071 - by characters, on purpose
        pattern = f"{glob.escape(prefix)}*{Path(paths[0]).suffix}"
        matched = glob.glob(os.path.normpath(folder.resolve() / pattern))  # noqa: PTH207 - patterns may be absolute
        if set(matched) == {os.path.normpath(folder.resolve() / path) for path in paths}:
            return [pattern]
    return paths


def _date_order(draft: Draft) -> list[str]:
    columns = [
        file.survey.values(headers[0])
        for file in draft.files
        for name, headers in (*draft.first.columns.items(), *draft.first.fallbacks.items())
        if name in TIME_FIELDS
    ]
    try:
        order = settle_order(draft.paths[0], columns, Reading())
    except ConfigError as error:
        draft.remarks.append(f"To decide before a run: {error}")
        return [
            '# date_order = "dmy"  # DECIDE: "dmy", "mdy" or "ymd". The dates do not show which, so a run will stop.'
        ]
    return [f'date_order = "{order}"  # as the dates show'] if order else []


def _event_settings(draft: Draft, drafts: list[Draft]) -> list[str]:
    found, lines = draft.first, []
    rows = found.survey.rows
    if "component" not in found.columns:
        # A column of another name is the component if it has the values of another log's component column.
        known = {
            value
            for other in drafts
            for header in other.first.columns.get("component", ())
            for value in other.first.survey.values(header).unique()
        }
        for header in found.unused:
            if (values := set(found.survey.values(header).unique())) and values <= known:
                found.columns["component"], found.inferred["component"] = (
                    [header],
                    "its values are another log's components",
                )
    if "id" not in found.columns and len(draft.files) > 1:
        key = [*found.columns["asset"], *found.columns["start"]]
        if any(rows.join(other.survey.rows, on=key, how="semi").height for other in draft.files[1:]):
            found.columns["id"], found.inferred["id"] = key, "the files overlap; of one id, the later file's rows count"
    if (
        "asset" in found.inferred
        and "class" not in found.columns
        and not any(other.kind == "assets" for other in drafts)
    ):
        lines.append(f"defaults.class = {quoted(found.columns['asset'])}")
    if "type" not in found.columns:
        lines.append(f'defaults.type = "{draft.type_by_name}"  {GUESS} from the file\'s name; it has no type column')
    if any(header_key(header).startswith("breakdowndur") for header in found.columns.get("downtime", ())):
        lines.append('duration_unit = "hours"  # SAP\'s usual unit for it')
    return [*lines, "# accumulate = true  # if each export overwrites the last and holds only recent rows"]


def _type_codes(draft: Draft) -> list[str]:
    if "type" not in draft.first.columns:
        return []
    counts = draft.tally(draft.first.columns["type"][0])
    by_type, strays = defaultdict(list), []
    for code, rows in counts.most_common(_MOST_CODES):
        tally = f"{rows:,} row{'s' * (rows != 1)}"
        own = re.sub(r"[\s-]+", "_", code.lower())
        if own in EVENT_TYPES:
            by_type[own].append(f"    {quoted(code)},  # {tally}")
        elif guessed := guess_type(code):
            by_type[guessed].append(f"    {quoted(code)},  {GUESS} {tally}")
        elif rows == 1 and counts.total() > 200:
            strays.append(f"# {quoted(code)}: 1 row, which looks like a slip and will be rejected")
        else:
            by_type["service"].append(f"    {quoted(code)},  {GUESS} {tally}; the code says nothing, so this is blind")
    if not by_type.keys() & {"failure", "found_failed"}:
        draft.remarks.append("No type code looked like a failure. Move the right ones under `failure`.")
    lines = [
        "",
        f"# The types are {', '.join(EVENT_TYPES[:6])},",
        f"# {', '.join(EVENT_TYPES[6:])}. * matches any text.",
    ]
    lines.append("[events.codes.type]")
    for type_ in filter(by_type.__contains__, EVENT_TYPES):
        lines += [f"{type_} = [", *by_type[type_], "]"]
    if len(counts) > _MOST_CODES:
        strays.append(f"# {len(counts) - _MOST_CODES:,} rarer codes are not listed. Is this the right column?")
    return lines + strays


def _statuses(draft: Draft) -> list[str]:
    if "status" not in draft.first.columns:
        return []
    lines = ["", '# Statuses. To change one: [events.codes.status] with ignore = ["..."] or done = ["..."].']
    for status, rows in draft.tally(draft.first.columns["status"][0]).most_common(30):
        is_ignored = pl.select(word(pl.lit(status)).str.contains(NOT_DONE)).item()
        lines.append(f"#   {quoted(status)}: {rows:,} {'ignored' if is_ignored else 'used'}")
    return lines
