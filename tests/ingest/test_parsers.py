"""Whatever Python writes in a known form, the parsers read back."""

from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmareport.ingest.files.table import Reading
from rmareport.ingest.values.numbers import read_durations, read_numbers
from rmareport.ingest.values.times import TimeReader, settle_order

FORMS = [
    "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%d/%m/%y %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p", "%m-%d-%Y %H:%M:%S", "%d %B %Y, %H:%M:%S", "%b %d, %Y %I:%M:%S%p", "%d-%b-%y %H.%M.%S",
    "%Y%m%d%H%M%S", "%Y%m%dT%H%M%S", "%a %b %d %H:%M:%S %Y", "%d%b%Y:%H:%M:%S",
]  # fmt: skip
moments = st.datetimes(datetime(1970, 1, 2), datetime(2049, 12, 31)).map(lambda moment: moment.replace(microsecond=0))


def read_times(texts, zone="UTC", order=None):
    values = pl.Series(texts, dtype=pl.String)
    times = TimeReader(zone, order or settle_order("f", [values], Reading()), Reading()).read(values)
    return [None if us is None else us / 1e6 for us in times["us"]]


@given(
    st.lists(moments, max_size=8),
    st.sampled_from(FORMS),
    st.sampled_from(["UTC", "Europe/Berlin", "America/Sao_Paulo"]),
)
def test_times(written, form, zone):
    written = [*written, datetime(1999, 11, 23, 12)]  # settles the order
    written = [moment.replace(fold=0) for moment in written]
    assert read_times([m.strftime(form) for m in written], zone) == [
        m.replace(tzinfo=ZoneInfo(zone)).timestamp() for m in written
    ]


@given(moments, st.integers(-47, 52))
def test_an_offset_overrides_the_time_zone(moment, quarters):
    moment = moment.replace(tzinfo=timezone(timedelta(minutes=15 * quarters)))
    texts = [
        moment.isoformat(),
        moment.strftime("%Y-%m-%d %H:%M:%S %z"),
        moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
    ]
    assert read_times(texts, "Asia/Tokyo") == [moment.timestamp()] * 3


@pytest.mark.parametrize(
    "text", ["2024-02-30", "2024-13-01", "2024-01-01 25:00", "2024-01-01 10:00 XYZ", "0024-01-01", "12", "May"]
)
def test_what_is_no_time(text):
    assert read_times([text], order="dmy") == [None]


@given(
    st.integers(-(10**11), 10**11),
    st.sampled_from(["", " ", "'", "\u00a0", "mark"]),
    st.sampled_from(["{}", "${}", "{} €", "EUR {}"]),
)
def test_numbers(cents, group, frame):
    for mark, other in (".,", ",."):
        digits = f"{abs(cents) / 100:,.2f}".translate({ord(","): other if group == "mark" else group, ord("."): mark})
        texts = [form.format(frame.format(digits)) for form in (("-{}", "({})", "{}-") if cents < 0 else ("{}",))]
        assert read_numbers(pl.Series(texts), mark).to_list() == [cents / 100] * len(texts)


@pytest.mark.parametrize("text", ["1,23", "1.2.3", "12 34", "inf", "nan", "1e999", "5 pumps", "1-2", "--1", "0,123"])
def test_what_is_no_number(text):
    assert read_numbers(pl.Series([text]), ".").to_list() == [None]


@given(st.integers(0, 2000), st.integers(0, 59), st.integers(0, 59))
def test_durations(h, m, s):
    exact = [
        f"{h}:{m:02}:{s:02}",
        f"{h}h {m}min {s}s",
        f"PT{h}H{m}M{s}S",
        str(timedelta(hours=h, minutes=m, seconds=s)),
    ]
    rounded = [f"{h}:{m:02}", f"{h * 60 + m} minutes", f"{h + m / 60:.9f} hrs", str(h * 60 + m)]
    expected = [h + m / 60 + s / 3600] * 4 + [h + m / 60] * 4
    assert read_durations(pl.Series(exact + rounded), ".", "minutes").to_list() == pytest.approx(expected, abs=1e-8)


@given(st.lists(st.text("0123456789-+/.,: TZapmhJan٣€\n", max_size=24) | st.text(max_size=8), min_size=1, max_size=30))
def test_no_text_crashes_a_parser_or_gives_a_figure_without_a_digit(texts):
    values = pl.Series(texts)
    for parsed in (
        read_times(texts, "Europe/Berlin", "dmy"),
        read_numbers(values, ","),
        read_durations(values, ".", "hours"),
    ):
        assert all(value is None or any(c.isdigit() for c in text) for text, value in zip(texts, parsed, strict=True))
