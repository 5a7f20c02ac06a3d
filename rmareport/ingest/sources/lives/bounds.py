"""The ages that bound each life, in any of the ways that statistics programs write them."""

import re
from typing import NamedTuple

import polars as pl

from rmareport.ingest.sources.lives.outcomes import is_surv_interval
from rmareport.ingest.values.fields import Fields

# Minitab writes a missing bound as a star, JMP and SAS as a dot, and R as NA or an infinity.
OPEN_BOUND = r"(?i)^(?:[-+−]?(?:inf(?:inity)?|∞)|[*.•])$"
# A time with its censoring in the same cell: R prints 12+, 12-, [3, 12] and (3,12+]; people write >12, <12
# and 3-12.
_NUMBER = r"[.,]?\d[\d.,]*(?:e[-+]?\d+)?"
_NOTATIONS = {
    "right": rf"^(?:(?:>=?|≥) ?(?P<low>{_NUMBER})|(?P<low_too>{_NUMBER}) ?\+)$",
    "left": rf"^(?:(?:<=?|≤) ?(?P<high>{_NUMBER})|(?P<high_too>{_NUMBER}) ?-)$",
    "interval": r"^\[ *(?P<low>[\d.]+) *[,;] *(?P<high>[\d.]+) *\]$|^(?P<from>[\d.]+) ?(?:[-–]|to) ?(?P<to>[\d.]+)$",
}
_COUNTING_PROCESS = r"^\( *([\d.]+) *, *([\d.]+) *(\+?) *\]$"
IN_NOTATION = r"^(?:[<>]=?|[≤≥]) ?[.,]?\d|^[\d.,]+ ?[-+]$|^[\[(] *[\d.]+ *[,;] *[\d.]+[ +]*\]$"
IN_NOTATION += r"|^[\d.]+ ?(?:[-–]|to) ?[\d.]+$"


class Bounds(NamedTuple):
    """The ages between which each life ended, and its outcome. A bound that is open is null.

    `fields` are those that the two bounds came from, to name in a fault.
    """

    lower: pl.Series
    upper: pl.Series
    event: pl.Series
    fields: tuple[str, str]


def read_entry(fields: Fields) -> pl.Series:
    """Read the age from which each life was watched. That is 0 for a life that was watched from new."""
    entry, time = _bound(fields, "entry"), fields.raw("time")
    header = fields.mapping.header("time")
    if (entry > 0).any() and re.search(r"(?i)follow|since entry|observed for", header):
        fields.mapping.table.reading.doubt(f'"{header}"', "is read as an age, and not as the time since entry")
    if _is_counting_process(time):
        entry = entry.fill_null(fields.parse("time", time.str.extract(_COUNTING_PROCESS, 1)))
    return entry.fill_null(0)


def written_bounds(fields: Fields, event: pl.Series) -> Bounds:
    has = fields.mapping.has
    if has("lower") and has("upper"):
        lower, upper = _bound(fields, "lower"), _bound(fields, "upper")
        if has("time"):
            lower = lower.fill_null(pl.select(pl.when(upper.is_null()).then(_bound(fields, "time"))).to_series())
        return Bounds(lower, upper, event, ("lower", "upper"))
    if has("upper"):
        upper = _bound(fields, "upper")
        if is_surv_interval(fields):
            upper = upper.set((event != "interval").fill_null(False), None)
        return Bounds(_bound(fields, "time"), upper, event, ("time", "upper"))
    if has("lower"):
        return _since_last_inspection(fields, event)
    if fields.raw("time").str.contains(IN_NOTATION).any():
        return _in_notation(fields, event)
    if not has("event") and not event.count():
        fields.mapping.table.reading.assume("there is no `event` column, so every life is a failure")
    time = fields.number("time", required=True)
    return Bounds(time, time, event.fill_null("failed"), ("time", "time"))


def _bound(fields: Fields, field: str) -> pl.Series:
    text = fields.raw(field)
    wrong_infinity = r"(?i)^[-−](?:inf|∞)" if field == "upper" else r"(?i)^\+?(?:inf|∞)"
    is_open = text.str.contains(OPEN_BOUND) & ~text.str.contains(wrong_infinity)
    return fields.number(field, required=True, text=text.set(is_open.fill_null(False), None))


def _since_last_inspection(fields: Fields, event: pl.Series) -> Bounds:
    """As Weibull++ has it: a failure came after `lower` and by `time`, and a suspension lasted until `time`."""
    mapping, last_good, time = fields.mapping, _bound(fields, "lower"), _bound(fields, "time")
    mapping.table.reading.note(f'a failure lies between "{mapping.header("lower")}" and "{mapping.header("time")}"')
    fields.fault(last_good > time, "lower", "is after the time")
    if mapping.has("event"):
        fields.fault(time.is_null(), "time", "is blank")
    is_suspended = (event == "right").fill_null(False)
    if exact := int(
        (last_good.is_null() & time.is_not_null() & ~is_suspended & (event != "left").fill_null(True)).sum()
    ):
        mapping.table.reading.assume(f'failures without a "{mapping.header("lower")}" are taken as exact: {exact:,}')
    return Bounds(last_good.fill_null(time).zip_with(~is_suspended, time), time, event, ("time", "time"))


def _is_counting_process(time: pl.Series) -> bool:
    """(3,12] could as well be an interval. A suspension among them, (3,12+], shows that 3 is an entry age."""
    return bool((time.str.extract(_COUNTING_PROCESS, 3) == "+").any())


def _in_notation(fields: Fields, event: pl.Series) -> Bounds:
    text = fields.raw("time")
    fields.mapping.table.reading.note("a time such as 12+ or >12 is a suspension, and 12- or <12 a failure by then")
    if _is_counting_process(text):
        text = text.str.replace(_COUNTING_PROCESS, "${2}${3}")
    fields.fault(text.str.contains(_COUNTING_PROCESS), "time", "could be an interval, or an entry age and a failure")
    marked = pl.repeat(None, text.len(), dtype=pl.String, eager=True)
    low = high = text
    for meaning, pattern in _NOTATIONS.items():
        is_in_notation = text.str.contains(pattern).fill_null(False)
        parts = text.str.extract_groups(pattern).struct.unnest()
        first, last = parts.select(first=pl.coalesce(pl.all()), last=pl.coalesce(reversed(parts.columns)))
        marked = marked.set(is_in_notation, meaning)
        low, high = first.zip_with(is_in_notation, low), last.zip_with(is_in_notation, high)
    fields.fault((marked == "right") != (event.set(marked.is_null(), None) == "right"), "event", "contradicts the time")
    lower, upper = (fields.number("time", required=True, text=bound) for bound in (low, high))
    return Bounds(lower, upper, marked.fill_null(event).fill_null("failed"), ("time", "time"))
