"""Read dates and times, as people write them, into microseconds since 1970 in UTC."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime

import polars as pl

from rmareport.errors import ConfigError
from rmareport.foundation.units import DAY_US, HOUR_US, UNIT_HOURS, to_us, to_utc
from rmareport.foundation.zones import from_wall, to_wall
from rmareport.ingest.files.months import MONTHS
from rmareport.ingest.files.table import Reading

# What databases store for "no date".
PLACEHOLDER = r"^(?:0000-?00-?00|00[./]00[./]0000|9999-?12-?31|31[./]12[./]9999|12/31/9999|1900-01-01|1899-12-3[01])"
# A workbook stores a time of day as a moment at the start of its calendar.
TIME_OF_DAY = (
    r"(?i)^(?:1899-12-3\d |1900-01-01 )?(?:[01]?\d|2[0-4])(?:[:h][0-5]\d(?::[0-5]\d(?:\.\d+)?)?|h)(?: ?[ap]m)?$"
)

_ISO_FORMATS = (
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S",
    "%Y-%m-%d",
    "%Y-%m-%d %H:%M",
    "%Y-%m-%d %H:%M:%S%.f",
    "%Y-%m-%dT%H:%M:%S%.f",
    "%Y-%m-%dT%H:%M:%S%.f%#z",
    "%Y-%m-%d %H:%M:%S%.f%#z",
)
# The forms that are read at once, by the order of a date's parts. Any other is cut up by patterns, five times as
# slowly.
_QUICK_FORMATS = {
    order: (
        *_ISO_FORMATS,
        *(date + time for date in dates for time in ("", " %H:%M:%S", " %H:%M", " %I:%M:%S %p", " %I:%M %p")),
    )
    for order, dates in {"dmy": ("%d.%m.%Y", "%d/%m/%Y"), "mdy": ("%m/%d/%Y",)}.items()
}
_DIRECTIVES = {"%Y": "[0-9]{4}", "%M": "[0-5][0-9]", "%S": "[0-5][0-9]", "%.f": r"(?:\.[0-9]{1,9})?", "%p": "[AP]M"}
_DIRECTIVES["%#z"] = "(?:Z|[+-][01][0-9](?::?[0-5][0-9])?)"
# Abbreviations in common use for one offset. CST, IST and BST each have several.
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_ZONE_HOURS |= {"edt": -4, "est": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8, "jst": 9, "aest": 10, "aedt": 11}
_REWRITES = {
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ": "",
    r"(\d)(?:st|nd|rd|th)\b(?: of)?": "${1}",
    r"([ap])\.m\.?": "${1}m",
    r"^(\d{4})年(\d\d?)月(\d\d?)日 ?": "${1}-${2}-${3} ",
    r"^(\d{4})(\d\d)(\d\d)[t ]?(\d\d)(\d\d)(\d\d)(z|[+-][\d:]+)?$": "${1}-${2}-${3} ${4}:${5}:${6}${7}",
    r"^(\d{4})(\d\d)(\d\d)($|[t ]\d\d?:)": "${1}-${2}-${3}${4}",
    r"^(\d\d?)([a-z]{3})(\d{2,4})": "${1} ${2} ${3}",
    r"^([a-z]{3}) (\d\d?) (\d\d:\d\d:\d\d)((?: [a-z]+)?) (\d{4})$": "${1} ${2} ${5} ${3}${4}",
    r"( \d\d?) ?([ap]m)$": "${1}:00 ${2}",
}
_PARTS = (
    r"^(?P<a>[0-9]{1,4}|\p{L}{3,10})[-/., ]+(?P<b>[0-9]{1,2}|\p{L}{3,10})[-/., ]+(?P<c>[0-9]{1,4})\.?"
    r"(?:(?:t|[ ,_:-]+(?:at )?)(?P<hour>[0-9]{1,2})[:.h](?P<minute>[0-5][0-9])"
    r"(?:[:.](?P<second>[0-5][0-9])(?:[.,](?P<fraction>[0-9]{1,9}))?)? ?(?P<half>am|pm)?"
    r" ?(?P<zone>[a-z]{1,4})? ?(?:(?P<sign>[-+])(?P<zone_hour>[01]?[0-9])(?::?(?P<zone_minute>[0-5][0-9]))?)?)?$"
)
_EXCEL_EPOCH_DAYS = 25_569  # Excel's serial for 1 January 1970
_DAYS_FROM_1900_TO_1904 = 1462  # by which the serials of Excel's two date systems differ
# One order of day and month overrules dates that need the other only if those are few enough to be slips. The first
# slip takes this many dates that prove the order, and more slips take this many for each one after the first.
_VOTES_AGAINST_ONE_SLIP = 5
_VOTES_AGAINST_EACH_FURTHER_SLIP = 20
_ASK_FOR_ORDER = 'Set date_order = "dmy" (day first), "mdy" (month first) or "ymd" (year first) for this source.'
_FIRST_US, _LAST_US = -43_829 * DAY_US, 84_006 * DAY_US  # the years 1850 to 2199
_VALUES_TRIED_IN_EACH_FORM = 20  # to find the form in which the whole column is then read at once


def _shape(form: str) -> str:
    """A regular expression for the values that are written in full in this form."""
    parts = re.findall(r"%[.#]?\w|.", form)
    return "^" + "".join(_DIRECTIVES.get(part, "[0-9]{1,2}" if part[0] == "%" else f"[{part}]") for part in parts) + "$"


def _int(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.Int64, strict=False)


def _parts(values: pl.Series) -> pl.DataFrame:
    """Cut each distinct value into its parts. Those of the date are `a`, `b` and `c`, in the order of writing."""
    text = pl.col("value").str.to_lowercase().str.replace_all(r"\s+", " ").str.replace_all("−", "-", literal=True)
    for pattern, replacement in _REWRITES.items():
        text = text.str.replace(pattern, replacement)
    distinct = values.drop_nulls().unique().alias("value").to_frame()
    return distinct.with_columns(parts=text.str.strip_chars().str.extract_groups(_PARTS)).unnest("parts")


def _is_open_to_order() -> pl.Expr:
    """Whether the date begins with two small numbers, either of which could be the day."""
    return _int("a").is_not_null() & _int("b").is_not_null() & (pl.col("a").str.len_chars() <= 2)


def _midnight(order: str | None) -> pl.Expr:
    """The start of the date's day, in microseconds, with its parts taken in this order."""
    a, b, c = pl.col("a"), pl.col("b"), pl.col("c")
    year_first = (a.str.len_chars() == 4) & _int("a").is_not_null()
    if order == "ymd":
        year_first |= _int("a").is_not_null() & (c.str.len_chars() <= 2)
    month_first = ~year_first & (_int("a").is_null() | (_is_open_to_order() & (order == "mdy")))
    year, month = pl.when(year_first).then(a).otherwise(c), pl.when(month_first).then(a).otherwise(b)
    day = pl.when(year_first).then(c).when(month_first).then(b).otherwise(a)
    century = pl.when(year.str.len_chars() != 2).then(pl.lit("")).when(year < "50").then(pl.lit("20"))
    month = month.replace({word: str(number) for word, number in MONTHS.items()})
    iso = pl.concat_str(century.otherwise(pl.lit("19")) + year, month, day, separator="-")
    return iso.str.to_date("%Y-%m-%d", strict=False).cast(pl.Int64) * DAY_US


def _time_of_day() -> pl.Expr:
    hour, half = _int("hour").fill_null(0), pl.col("half")
    hour = (
        pl.when(half.is_null() | ((hour > 12) & (half == "pm")))
        .then(hour)
        .when(hour <= 12)
        .then(hour % 12 + 12 * (half == "pm"))
    )
    fraction = pl.col("fraction").str.pad_end(6, "0").str.head(6).cast(pl.Int64).fill_null(0)
    total = hour * HOUR_US + (_int("minute").fill_null(0) * 60 + _int("second").fill_null(0)) * 10**6 + fraction
    return pl.when(total <= DAY_US).then(total)  # SAP writes the end of a day as 24:00


def date_clues(values: pl.Series) -> pl.Series:
    """The distinct dates that are not in ISO form, without their times."""
    others = values.filter(~values.str.contains(r"^[0-9]{4}-"))
    is_short = others.str.contains(r"^[0-9]{1,2}[./-][0-9]{1,2}[./-][0-9]{2,4}(?: |$)")  # its date is in ten characters
    distinct = pl.concat([others.filter(is_short).str.head(10).unique(), others.filter(~is_short)])
    return distinct.str.extract(r"^(\D*\d+\D+\d+\D+\d+)").drop_nulls().unique()


@dataclass
class _OrderVotes:
    """Counts of the distinct dates that read only as "dmy", only as "mdy", or in "either" way, with an example each."""

    votes: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)
    # The first and the last parts of the dates that have no four-digit year, such as 03/04/24.
    firsts: set[int] = field(default_factory=set)
    lasts: set[int] = field(default_factory=set)

    def add(self, values: pl.Series) -> None:
        parts = _parts(date_clues(values))
        parts = parts.filter(_is_open_to_order()).with_columns(dmy=_midnight("dmy"), mdy=_midnight("mdy"))
        dmy, mdy = pl.col("dmy"), pl.col("mdy")
        tests = {
            "dmy": dmy.is_not_null() & mdy.is_null(),
            "mdy": mdy.is_not_null() & dmy.is_null(),
            "either": dmy != mdy,
        }
        for vote, test in tests.items():
            if (found := parts.filter(test)["value"]).len():
                self.votes[vote] += found.len()
                self.examples.setdefault(vote, str(found.min()))
        short = parts.filter(pl.col("c").str.len_chars() <= 2)
        self.firsts.update(short.select(_int("a")).to_series().unique())
        self.lasts.update(short.select(_int("c")).to_series().unique())

    @property
    def could_have_year_first(self) -> bool:
        """Years vary least. So the first part may be the year if it varies less than the last, which may be a day."""
        if not self.lasts or self.votes["mdy"] or max(self.lasts) > 31:
            return False
        return max(self.lasts) - min(self.lasts) > max(self.firsts) - min(self.firsts)


def settle_order(name: str, columns: Iterable[pl.Series], reading: Reading) -> str | None:
    """Return "dmy" or "mdy", judged from every date in the file `name`, or None if no date depends on the order.

    Raises ConfigError if the dates contradict each other, or if they all read both ways.
    """
    found = _OrderVotes()
    for values in columns:
        found.add(values)
    votes, examples = found.votes, found.examples
    if found.could_have_year_first:
        example = min(examples.values(), default="")
        raise ConfigError(f"{name}: in dates such as {example} the year is unclear. {_ASK_FOR_ORDER}")
    order, other = ("dmy", "mdy") if votes["dmy"] >= votes["mdy"] else ("mdy", "dmy")
    slips = votes[other]
    if slips and votes[order] < max(_VOTES_AGAINST_ONE_SLIP, _VOTES_AGAINST_EACH_FURTHER_SLIP * (slips - 1)):
        raise ConfigError(
            f"{name}: {examples['dmy']} has the day first, but {examples['mdy']} has the month first. {_ASK_FOR_ORDER}"
        )
    if not votes[order]:
        if votes["either"]:
            raise ConfigError(f"{name}: {examples['either']} could have the day or the month first. {_ASK_FOR_ORDER}")
        return None
    reading.note(f"dates have the {'day' if order == 'dmy' else 'month'} first, as {examples[order]} shows")
    return order


@dataclass(frozen=True)
class TimeReader:
    timezone: str
    order: str | None
    reading: Reading
    counted_from: tuple[datetime, str] | None = None  # the origin and the unit of times that are plain numbers
    is_from_1904: bool = False  # of Excel serials

    def read(self, values: pl.Series, clock: pl.Series | None = None, days_later: int = 0) -> pl.DataFrame:
        """Read the values as times. `clock` is a separate column with the time of day, and `days_later` is added to
        each.

        The result has three columns. `us` is the time, or null for what is no time. `later_us` is the same, except in
        the hour that daylight saving repeats, where it is the second of the two. `is_date` is true at local midnight.
        """
        frame = self._counted_times(values, *self.counted_from) if self.counted_from else self._wall_times(values)
        if clock is not None:
            of_day = self._clock_times(clock)
            midnight = pl.col("wall") // DAY_US * DAY_US
            frame = frame.with_columns(wall=pl.when(clock.is_null()).then("wall").otherwise(midnight + of_day))
        wall = pl.when(pl.col("wall").is_between(_FIRST_US, _LAST_US)).then(pl.col("wall") + days_later * DAY_US)
        frame = frame.with_columns(wall=wall)
        local = frame.select(pl.when(pl.col("offset").is_null()).then("wall")).to_series()
        earlier, later = self._localised(local)
        fixed = pl.col("wall") - pl.col("offset")
        local_wall = frame["wall"]
        if frame["offset"].count():
            local_wall = to_wall(frame.select(fixed).to_series(), self.timezone).fill_null(local_wall)
        is_date = local_wall % DAY_US == 0
        return frame.select(us=pl.coalesce(fixed, earlier), later_us=pl.coalesce(fixed, later), is_date=is_date)

    def _localised(self, wall: pl.Series) -> tuple[pl.Series, pl.Series]:
        """Turn local times into UTC twice: as the first and as the last moment that each could mean."""
        if wall.null_count() < wall.len():
            self.reading.note(f"times without an offset are in {self.timezone}")
        if self.timezone == "UTC":
            return wall, wall
        by_old_offset, by_new_offset = from_wall(wall, self.timezone)
        if (by_old_offset < by_new_offset).any():
            self.reading.note("a time in the hour that daylight saving repeats is the first, unless that ends too soon")
        if (by_old_offset > by_new_offset).any():
            self.reading.note("a time in the hour that daylight saving skips is moved forward by that hour")
        return by_old_offset, pl.select(pl.max_horizontal(by_old_offset, by_new_offset)).to_series()

    def _counted_times(self, values: pl.Series, origin: datetime, unit: str) -> pl.DataFrame:
        """As `_wall_times`, where a plain number is the time elapsed since `origin`."""
        self.reading.note(f"times that are plain numbers are {unit} from {origin.isoformat(' ')}")
        number = values.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        elapsed_us = (number * (UNIT_HOURS[unit] * HOUR_US)).round().clip(-(2**60), 2**60).cast(pl.Int64, strict=False)
        written = self._wall_times(values.set(number.is_not_null(), None))
        return written.with_columns(
            wall=pl.coalesce(elapsed_us + to_us(to_utc(origin, self.timezone)), "wall"),
            offset=pl.when(number.is_null()).then("offset").otherwise(0),
        )

    def _wall_times(self, values: pl.Series) -> pl.DataFrame:
        """Return `wall`, the time as it is written and counted as if in UTC, and its `offset` from UTC if it has
        one."""
        frame = (
            values.alias("value").to_frame().with_columns(wall=pl.lit(None, pl.Int64), offset=pl.lit(None, pl.Int64))
        )
        value = pl.col("value")
        for form in _QUICK_FORMATS.get(self.order or "", _ISO_FORMATS) if values.count() else ():
            if values.drop_nulls().head(_VALUES_TRIED_IN_EACH_FORM).str.to_datetime(form, strict=False).count():
                parsed = values.str.to_datetime(form, time_unit="us", strict=False, cache=False).dt.epoch("us")
                # polars reads 01-02-03 as the year 1, and a cut-off 08:3 as 08:03. Those go the slow way too.
                is_read = pl.lit(parsed).is_not_null() & value.str.contains(_shape(form))
                offset = pl.when(is_read & form.endswith("z")).then(pl.lit(0, pl.Int64))
                frame = frame.with_columns(wall=pl.when(is_read).then(parsed), offset=offset)
                break
        rest = frame.filter(pl.col("wall").is_null() & value.is_not_null())["value"]
        if not rest.len():
            return frame
        others = frame.select("value").join(self._any_form(rest), on="value", how="left", maintain_order="left")
        return frame.with_columns(
            wall=pl.coalesce("wall", others["wall"]), offset=pl.coalesce("offset", others["offset"])
        )

    def _any_form(self, values: pl.Series) -> pl.DataFrame:
        """Do what `_wall_times` does, for each distinct value. This way is slow, but it knows every form."""
        value, zone = pl.col("value"), pl.col("zone")
        named = zone.replace_strict(_ZONE_HOURS, default=None, return_dtype=pl.Int64) * HOUR_US
        written = (_int("zone_hour") * 60 + _int("zone_minute").fill_null(0)) * 60 * 10**6
        offset = pl.coalesce(pl.when(pl.col("sign") == "-").then(-written).otherwise(written), named)
        number = value.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        first_year, epoch_days = (
            (1904, _EXCEL_EPOCH_DAYS - _DAYS_FROM_1900_TO_1904) if self.is_from_1904 else (1900, _EXCEL_EPOCH_DAYS)
        )
        serial = ((number - epoch_days) * 86_400).round().cast(pl.Int64, strict=False) * 10**6
        is_serial = value.str.contains(r"^[1-7][0-9]{4}(?:[.,][0-9]+)?$")
        is_epoch = value.str.contains(r"^1[0-9]{9}(?:[0-9]{3})?$")
        parts = _parts(values)
        for test, note in (
            (is_serial, f"five-digit dates are Excel serials, counted from {first_year}"),
            (is_epoch, "10- and 13-digit times are Unix seconds and milliseconds"),
            (pl.max_horizontal(pl.col("a", "c").str.extract(r"(\d+)").str.len_chars()) == 2, "years 00 to 49 are 20xx"),
        ):
            if parts.select(test.any()).item():
                self.reading.note(note)
        return parts.select(
            "value",
            wall=pl.when(is_serial)
            .then(serial)
            .when(is_epoch)
            .then(value.str.pad_end(16, "0").cast(pl.Int64, strict=False))
            .when(zone.is_null() | named.is_not_null())
            .then(_midnight(self.order) + _time_of_day()),
            offset=pl.when(is_epoch).then(0).otherwise(offset),
        )

    def _clock_times(self, clock: pl.Series) -> pl.Series:
        """Microseconds after midnight, from 14:30, 2:30 PM, 143000, a workbook's time cell or a fraction of a day."""
        text = clock.str.replace(r"^\d{4}-\d\d-\d\d[ T]", "").str.replace(r"^(\d\d?)(\d\d)(\d\d)$", "${1}:${2}:${3}")
        text = text.str.replace(r"^(\d\d?)(\d\d)$", "${1}:${2}").str.replace(r"^(\d\d?) ?[hH]$", "${1}:00")
        is_fraction = clock.str.contains(r"^0(?:[.,]\d|[.,]\d{3,})?$")
        fraction = clock.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False) * 86_400
        written = self._wall_times("1970-01-01 " + text)
        of_day = pl.when(is_fraction).then(fraction.round().cast(pl.Int64, strict=False) * 10**6)
        return written.select(of_day.when(pl.col("offset").is_null()).then("wall")).to_series()
