"""Numbers and durations as people write them."""

import re
from collections import Counter
from typing import Literal

import polars as pl

from rmareport.foundation.units import UNIT_HOURS, UNIT_SPELLINGS, UNIT_WORDS
from rmareport.ingest.files.sheets.grid import FALSE_LEAP_DAY

Mark = Literal[".", ","]

_CURRENCY = (
    r"(?i:(?:[a-z]{1,2})?\p{Sc}|usd|eur|gbp|chf|aud|cad|nzd|jpy|cny|inr|sek|nok|dkk|pln|czk|zar|brl|mxn|kr\.?|zł)"
)
# How a header says that its numbers are thousands or millions.
_MULTIPLES = {
    1e3: r"(?i:[(\[] ?(?:in |x ?|× ?)?(?:1[,. ]?000s?|'?000s?|thousands?|tsd|tausend|milliers|miles de)\b"
    r"|\b(?:[kt](?:eur|usd|gbp|chf|km)|khrs?)\b|\b[kt][€$£])|[(\[]kh[)\]]|(?i:\bin thousands\b)",
    1e6: r"(?i:[(\[] ?(?:in )?(?:millions?|mio)\b|\bm(?:eur|usd)\b)|\bM[€$£]",
}
_DAYS_FROM_1899_12_31_TO_1970 = 25_568


def multiple_in_header(header: str) -> float:
    """Return 1,000 for a header such as "Cost (k€)" or "Life (1000 h)", a million for "M€", and otherwise 1."""
    return next((multiple for multiple, pattern in _MULTIPLES.items() if re.search(pattern, header)), 1.0)


def mark_clues(values: pl.Series) -> pl.Series:
    """Return the distinct values that have a point or a comma, and so may show which is the decimal mark."""
    marked = values.filter(values.str.contains_any([".", ","])).unique()
    return marked.filter(~marked.str.contains(":", literal=True))


def mark_votes(clues: pl.Series) -> tuple[Counter[str], str | None]:
    """Count the numbers that prove each decimal mark. Also return one, such as 1,234, that could be read both ways."""
    digits = clues.str.replace_all(r"(\d)[\s'’](\d)", "${1}${2}").str.extract(r"([.,]?\d[\d.,]*)")
    both_ways = digits.str.contains(r"^[1-9]\d{0,2}[.,]\d{3}$")
    is_proof = digits.str.contains("[.,]") & ~both_ways
    votes = Counter({mark: int((digits.str.contains(_shape(mark)) & is_proof).sum()) for mark in ".,"})
    return +votes, str(clues.filter(both_ways).min()) if both_ways.any() else None


def _shape(mark: str) -> str:
    """Return a regular expression for a number that has this decimal mark, and perhaps thousands marks."""
    group = r"[,'’\p{Zs}]" if mark == "." else r"[.'’\p{Zs}]"  # a space, but no line break: that parts two numbers
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}"
    return rf"^(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?$"


def read_numbers(values: pl.Series, mark: Mark) -> pl.Series:
    """Read the values as finite floats. One that is no number becomes null."""
    value = pl.col("value")
    frame = values.alias("value").to_frame()
    plain = value.cast(pl.Float64, strict=False)
    frame = frame.with_columns(
        number=plain if mark == "." else pl.when(~value.str.contains(".", literal=True)).then(plain)
    )
    if frame["number"].null_count() > values.null_count():
        text = value.str.replace(_CURRENCY, "").str.replace("−", "-", literal=True).str.strip_chars()
        is_negative = text.str.contains(r"^-|\d\s*-$|^\(.*\)$")
        digits = text.str.replace(r"^\((.*)\)$|^[-+](.*)$|^(.*)-$", "${1}${2}${3}").str.strip_chars()
        size = digits.str.replace_all(rf"[^0-9eE+\-{mark}]", "").str.replace(",", ".", literal=True)
        number = size.cast(pl.Float64, strict=False) * pl.when(is_negative).then(-1).otherwise(1)
        frame = frame.with_columns(
            number=pl.coalesce("number", pl.when(digits.str.contains(_shape(mark))).then(number))
        )
    return frame.select(pl.when(pl.col("number").is_finite()).then("number")).to_series()


def read_durations(values: pl.Series, mark: Mark, unit: str) -> pl.Series:
    """Read hours from a plain number of `unit`s, or from 1:30, 1:30:00, "2 days 01:30:00", "1 h 30 min" or PT1H30M."""
    hours = read_numbers(values, mark) * UNIT_HOURS[unit]
    rest = values.filter(hours.is_null()).drop_nulls().unique()
    if not rest.len():
        return hours
    # A workbook stores 26:30 as a moment, that long after the start of a calendar that has a 29 February 1900.
    days = (
        rest.str.extract(r"^((?:1899-12|190\d-\d\d)-\d\d) ").str.to_date("%Y-%m-%d", strict=False).cast(pl.Int64)
        + _DAYS_FROM_1899_12_31_TO_1970
    )
    text = ((days + (days >= FALSE_LEAP_DAY)).cast(pl.String) + " d" + rest.str.slice(10)).fill_null(
        rest.str.to_lowercase()
    )
    text = text.str.replace(r"^p(\d+[wd])?(?:t(.*))?$", "${1}${2}").str.replace(r"^(\d+) ?h ?(\d\d)$", "${1}:${2}")
    text = text.str.replace(r"(^|[ ,]+)(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)$", " ${2}h${3}m${4}s")
    text = text.str.replace(r"(^|[ ,]+)(\d+):([0-5]\d)$", " ${2}h${3}m").str.replace_all(r"([a-z])[.,]", "${1}")
    term = r"([.,]?\d[\d.,]*) ?(\p{L}+)"
    terms = (
        pl.DataFrame({"value": rest, "term": text})
        .filter(pl.col("term").str.contains(rf"^(?: ?{term})+$"))
        .with_columns(pl.col("term").str.extract_all(term))
        .explode("term")
    )
    factors = {word: UNIT_HOURS[name] for word, name in (UNIT_SPELLINGS | UNIT_WORDS).items() if name in UNIT_HOURS}
    factor = terms["term"].str.extract(term, 2).replace_strict(factors, default=None, return_dtype=pl.Float64)
    totals = (
        terms.with_columns(hours=read_numbers(terms["term"].str.extract(term, 1), mark) * factor)
        .group_by("value")
        .agg(pl.when(pl.col("hours").null_count() == 0).then(pl.col("hours").sum()).alias("hours"))
    )
    return hours.fill_null(
        values.replace_strict(totals["value"], totals["hours"], default=None, return_dtype=pl.Float64)
    )
