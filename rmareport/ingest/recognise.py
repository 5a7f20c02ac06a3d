"""Tell from a file's headers and content what kind of source it is, and which column is which field."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import polars as pl

from rmareport.config import Kind, Lives
from rmareport.errors import InputError
from rmareport.ingest.fields import word
from rmareport.ingest.formats import open_table
from rmareport.ingest.lives import EVENT_WORDS
from rmareport.ingest.mapping import NUMBER_FIELDS, TIME_FIELDS
from rmareport.ingest.numbers import read_durations
from rmareport.ingest.table import Reading, Table, header_key
from rmareport.ingest.times import PLACEHOLDER, TimeReader
from rmareport.ingest.vocabulary import ALL_HEADERS, CLOCKS, HEADERS, guess_type

_NOT_ACTUAL = r"estimat|plan|target|sched|due|expect|bas|bsc|creat|chang|updat|report|clos"
_UNIT_SUFFIX = r"\s*[(\[].*[)\]]$|[ _](h|hrs|hours|min|mins|minutes|days)$"


@dataclass(frozen=True)
class Survey:
    """A table, with the first batch of its rows under their headers."""

    table: Table

    @cached_property
    def rows(self) -> pl.DataFrame:
        batch = next(self.table.batches(), None)
        if batch is None:
            return pl.DataFrame(schema=dict.fromkeys(filter(None, self.table.headers), pl.String))
        named = {header: pl.col(f"c{index}") for index, header in enumerate(self.table.headers) if header}
        return batch.filter(pl.col("fault").is_null()).select(**named)

    def values(self, header: str) -> pl.Series:
        written = self.rows[header].drop_nulls()
        return written.filter(~written.str.contains(rf"{PLACEHOLDER}|^(NA|N/A|NULL|-)$"))

    def times(self, values: pl.Series) -> pl.Series:
        """Under whichever order of day and month reads more of them."""
        both = (TimeReader("UTC", order, Reading()).read(values)["us"] for order in ("dmy", "mdy"))
        return min(both, key=pl.Series.null_count)

    def could_be(self, name: str, header: str) -> bool:
        sample = self.values(header).head(300)
        if name in TIME_FIELDS:
            return self.times(sample).null_count() <= 0.3 * sample.len()
        if name in NUMBER_FIELDS and name not in ("upper", "duty"):
            return min(read_durations(sample, mark, "hours").null_count() for mark in (".", ",")) <= 0.3 * sample.len()
        return True

    def candidates(self, kind: str, name: str) -> list[str]:
        """The headers that may be this field, the likeliest first."""
        return [
            header
            for key in HEADERS[kind][name]
            for header in self.rows.columns
            if key in (header_key(header), header_key(re.sub(_UNIT_SUFFIX, "", header, flags=re.IGNORECASE)))
            and not header.endswith("(T)")
            and self.could_be(name, header)
        ]

    def by_name(self, kind: str) -> dict[str, str]:
        found: dict[str, str] = {}
        for name in HEADERS[kind]:
            free = [header for header in self.candidates(kind, name) if header not in found.values()]
            if free:
                found[name] = next((header for header in free if self.values(header).len()), free[0])
        return found

    def holds_event_words(self, header: str) -> bool:
        """Failed, censored and their like, with at least one suspension among them."""
        words = self.values(header).unique().to_frame().select(word(pl.first())).to_series()
        return words.is_in(list(EVENT_WORDS)).all() and "right" in {EVENT_WORDS[text] for text in words}

    def with_clock(self, header: str) -> list[str]:
        wanted = CLOCKS.get(header_key(header), ())
        clocks = [h for h in self.rows.columns if header_key(h) in wanted and h != header]
        is_clock = r"^(1899-12-3\d |1900-01-01 )?\d\d?:\d\d|^\d{3,6}$|^0([.,]\d+)?$"
        return [header, *(h for h in clocks[:1] if self.values(h).str.contains(is_clock).any())]


@dataclass
class Recognised:
    survey: Survey
    kind: Kind
    columns: dict[str, list[str]]
    fallbacks: dict[str, list[str]] = field(default_factory=dict)
    inferred: dict[str, str] = field(default_factory=dict)  # the fields told by content alone, and why

    @property
    def unused(self) -> list[str]:
        used = {header for named in (self.columns, self.fallbacks) for headers in named.values() for header in headers}
        return [header for header in self.survey.rows.columns if header not in used]


def survey(path: Path, scratch: Path, extra_headers: tuple[str, ...] = ()) -> Survey:
    wanted = ALL_HEADERS | set(map(header_key, extra_headers))
    return Survey(open_table(path, path.name, Lives(path=path.name), wanted, scratch))


def recognise(found: Survey) -> Recognised:
    named = {kind: found.by_name(kind) for kind in HEADERS}
    dated = [h for h in found.rows.columns if found.values(h).len() and _looks_dated(found, h)]

    def plain(kind: Kind) -> Recognised:
        return Recognised(found, kind, {name: [header] for name, header in named[kind].items()})

    lives, events, register = named["lives"], named["events"], named["assets"]
    if {"demands", "failures"} <= named["demands"].keys():
        return plain("demands")
    worded = [header for header in found.rows.columns if found.holds_event_words(header)]
    if worded:
        lives["event"] = worded[0]
    is_log = "type" in events and "start" in events and events["type"] not in worded
    if {"start", "end"} <= lives.keys() and ("failed_at" in lives or worded) and not is_log:
        return plain("lives")
    if not dated and "start" not in events and ("time" in lives or {"lower", "upper"} <= lives.keys()):
        is_register = "asset" in lives and header_key(lives.get("time", "")) == "age" and "event" not in lives
        if not is_register:
            return plain("lives")
    is_work = is_log or (
        bool(events.keys() & {"cost", "note", "end", "downtime", "component", "mode"}) and "start" in events
    )
    if len(named["meters"]) == 3 and not is_work:
        return plain("meters")
    is_listed_once = "asset" in register and found.values(register["asset"]).is_unique().all()
    is_log &= not (is_listed_once and header_key(events.get("type", "")) == "type")
    if "asset" in register and not is_log and ("in_service" in register or not (dated or "start" in events)):
        return plain("assets")
    if dated or "start" in events:
        return _events(plain("events"), dated)
    raise InputError(
        f"{found.table.name}: this has no dates and no times to failure that could be recognised. "
        f"Its columns are {', '.join(found.rows.columns)[:600]}."
    )


def _looks_dated(found: Survey, header: str) -> bool:
    """Five-digit numbers may be Excel dates, but only a header can say so."""
    return found.could_be("start", header) and not found.values(header).head(50).str.contains(r"^\d+([.,]\d+)?$").all()


def _events(result: Recognised, dated: list[str]) -> Recognised:
    found, columns = result.survey, result.columns

    def infer(name: str, header: str, why: str) -> None:
        columns[name], result.inferred[name] = [header], why

    if "start" not in columns:
        actual = [header for header in dated if not re.search(_NOT_ACTUAL, header.lower())] or dated
        infer(
            "start",
            min(actual, key=lambda h: str(found.times(found.values(h)).median()).zfill(24)),
            "the earliest dates",
        )
    if "end" not in columns and "downtime" not in columns:
        starts = found.times(found.rows[columns["start"][0]])
        for header in dated:
            if header in result.unused and not re.search(_NOT_ACTUAL, header.lower()):
                is_later = (found.times(found.rows[header]) >= starts).drop_nulls()
                if is_later.sum() >= 0.98 * is_later.len():
                    infer("end", header, "its times follow the start")
                    break
    for header in result.unused if "type" not in columns else ():
        codes = found.values(header).unique()
        guesses = [guess_type(code) for code in codes.head(20)]
        if codes.len() <= 20 and guesses.count(None) * 4 <= len(guesses) and {"failure"} < set(filter(None, guesses)):
            infer("type", header, "its values look like kinds of work")
            break
    if "asset" not in columns:
        repeated = [h for h in result.unused if h not in dated and found.values(h).n_unique() < found.rows.height]
        if not repeated:
            raise InputError(f'{found.table.name}: no column seems to name the asset. Head it "asset".')
        infer("asset", repeated[0], "its names repeat")
    for name in ("id", "asset", "start", "end"):
        others = [header for header in found.candidates("events", name) if header in result.unused]
        if name in columns and others and found.values(columns[name][0]).len() < found.rows.height:
            result.fallbacks[name] = others[:1]
    for named in (columns, result.fallbacks):
        # An order is often finished days after its breakdown ended, so a stated duration is the better guide.
        if "downtime" in columns and header_key(named.get("end", [""])[0]) == "actualfinish":
            del named["end"]
        named.update({name: found.with_clock(named[name][0]) for name in ("start", "end") if name in named})
    if header_key(columns["start"][-1]) in ("time", "starttime") and "end" not in columns:
        ends = [header for header in result.unused if header_key(header) == "endtime"]
        if ends and header_key(columns["start"][0]) == "date":
            columns["end"], result.inferred["end"] = (
                [columns["start"][0], ends[0]],
                "work past midnight will be rejected",
            )
    if header_key(columns.get("id", [""])[0]) == "wonum":  # Maximo numbers its orders for each site
        columns["id"] += [header for header in result.unused if header_key(header) == "siteid"]
    # A number that is shared between assets or dates is no order number: as an id it would replace unrelated rows.
    if "id" in columns and found.values(columns["id"][0]).n_unique() < found.values(columns["id"][0]).len() / 10:
        del columns["id"]
    return result
