"""Each shortcut for large inputs gives what a plain, independent way gives."""

import csv
import gzip
import io
import itertools
from datetime import datetime, timedelta, timezone

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kit import pumps, run

import rmareport
from rmareport.archive import inputs
from rmareport.config import Events
from rmareport.ingest.files import delimited, text
from rmareport.ingest.files.json_lines import read_json_lines
from rmareport.ingest.files.table import Reading
from rmareport.ingest.values.times import TimeReader
from rmareport.stats.lives import Lives

PIECES = [b"a", b"bc", b"\n", b"\r\n", b"\r", "é".encode(), "給".encode(), b"\xff", b"\xe7", b"\x1a", b"\x00"]


@settings(max_examples=150)
@given(st.lists(st.sampled_from(PIECES), max_size=25).map(b"".join), st.integers(1, 12))
def test_blocks_of_any_size_hold_the_lines_that_python_reads(tmp_path_factory, content, size):
    path = tmp_path_factory.getbasetemp() / "blocks.txt"
    path.write_bytes(content + b"end")
    lines = path.read_text(encoding="utf-8", errors="replace").replace("\x1a", "").replace("\0", "").split("\n")
    found = [row for block in text.blocks(path, "utf-8", size) for row in block.lines("f").rows()]
    assert found == list(enumerate(lines, 1))


@settings(max_examples=60)
@given(
    st.lists(st.tuples(*[st.text('xyé,"; ', max_size=4)] * 2), min_size=1, max_size=6),
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
)
def test_a_well_formed_block_is_read_whole_as_it_was_written(tmp_path_factory, cells, quoting):
    rows, output = [(f"A{number}", *pair) for number, pair in enumerate(cells)], io.StringIO()
    csv.writer(output, quoting=quoting).writerows([("asset", "type", "note"), *rows])
    path = tmp_path_factory.getbasetemp() / "quoted.csv"
    path.write_bytes(output.getvalue().encode())
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(delimited, "_cells")  # the way for irregular blocks
        table = delimited.read_delimited(path, "f", "utf-8", Events(path="f"), {"asset", "type"}, Reading())
        (batch,) = table.batches()
    assert batch.rows() == [(line, *(cell.strip() or None for cell in row), None) for line, row in enumerate(rows, 2)]


@given(st.lists(st.tuples(st.integers(0, 1), st.integers(2, 5), st.sampled_from([0, 1, np.inf])), max_size=20))
def test_lives_are_sorted_and_their_ties_counted(rows):
    entry, lower, width = np.reshape(rows, (-1, 3)).T
    lives, keys = Lives.of(lower, lower + width, entry), sorted((low, low + more, at) for at, low, more in rows)
    expected = [(*key, len(list(same))) for key, same in itertools.groupby(keys)]
    assert list(zip(lives.lower, lives.upper, lives.entry, lives.count, strict=True)) == expected


TYPES = {"failure": 0, "replacement": 1, "service": 1, "outage": 2}  # corrective, preventive, other
events = st.tuples(
    st.sampled_from(["seal", "belt"]), st.sampled_from(list(TYPES)), st.integers(1, 150), st.integers(0, 25)
)


@pytest.mark.slow
@settings(max_examples=4)
@given(st.lists(st.sets(events, min_size=1, max_size=12), min_size=12, max_size=12), st.sampled_from([0, 3]))
def test_downtime_and_stops_agree_with_a_calendar_of_days(tmp_path_factory, histories, merge):
    rows = [(f"A{n}", part, kind, at, at + days) for n, h in enumerate(histories) for part, kind, at, days in sorted(h)]
    register = "asset,in_service\n" + "".join(f"A{n},2024-01-01\n" for n in range(len(histories)))
    merging = f'[[component]]\nname = "seal"\nmerge_within = {merge}'
    assets = run(pumps(tmp_path_factory.mktemp("f"), rows, merging, register)).results.assets
    for number, history in enumerate(histories):
        days, failures = np.full(365, 3), 0
        for _, kind, at, length in history:
            days[at : at + length] = np.minimum(days[at : at + length], TYPES[kind])
        for name, reach in (("seal", merge), ("belt", 0)):
            halves = np.zeros(730, dtype=bool)  # in half days, so that a gap of one day leaves a hole
            endings = [event for event in history if event[0] == name and event[1] in ("failure", "replacement")]
            for _, _, at, length in endings:
                halves[2 * at : 2 * (at + length + reach) + 1] = True
            failures += len({np.cumsum(~halves)[2 * at] for _, kind, at, _ in endings if kind == "failure"})
        (found,) = (asset for asset in assets if asset.asset == f"A{number}")
        hours = [found.corrective_hours, found.preventive_hours, found.other_hours]
        assert (hours, found.failures) == ([24 * (days == kind).sum() for kind in range(3)], failures)


def test_a_large_input_is_archived_as_plain_gzip(tmp_path, monkeypatch):
    monkeypatch.setattr(inputs, "_LARGE_BYTES", 0)
    run(pumps(tmp_path, [("A", "", "failure", 10, 11)]))
    archived = {gzip.decompress(path.read_bytes()) for path in tmp_path.glob("workspace/inputs/*.gz")}
    assert archived == {path.read_bytes() for path in tmp_path.glob("*.csv")}
    assert rmareport.verify(tmp_path).problems == []


FORMS = {
    "dmy": ["%d.%m.%Y", "%d.%m.%Y %H:%M:%S", "%d/%m/%Y %H:%M", "%d.%m.%y %H:%M", "%Y-%m-%dT%H:%M:%SZ"],
    "mdy": ["%m/%d/%Y", "%m/%d/%Y %I:%M %p", "%m/%d/%Y %I:%M:%S %p", "%m/%d/%y %H:%M", "%Y-%m-%d %H:%M:%S%z"],
}


@pytest.mark.parametrize("order", FORMS)
@given(data=st.data())
def test_times_in_common_forms_are_read_as_python_reads_them(order, data):
    moments = st.datetimes(
        datetime(1970, 1, 1), datetime(2049, 1, 1), timezones=st.just(timezone(timedelta(hours=-3.5)))
    )
    written = data.draw(st.lists(st.tuples(moments, st.sampled_from(FORMS[order])), min_size=1, max_size=5))
    expected = []
    for moment, form in written:
        back = datetime.strptime(moment.strftime(form), form.replace("Z", "%z"))
        expected.append(round((back if back.tzinfo else back.replace(tzinfo=timezone(timedelta(hours=9)))).timestamp()))
    texts = pl.Series([moment.strftime(form) for moment, form in written])
    assert (TimeReader("Asia/Tokyo", order, Reading()).read(texts)["us"] // 10**6).to_list() == expected


def test_json_lines_keep_their_keys_their_digits_and_their_good_rows(tmp_path):
    lines = [
        '{"id": 123456789012345678901234567890, "a/b~": "v1.0", "cost": 12.0}',
        '{"id": 2, "cost": ',
        "",
        "[1]",
        ' {"*": {"x": [1]}, "cost": 0.25, "id": null, "0": true}',
    ]
    (tmp_path / "f").write_text("\n".join(lines))
    table = read_json_lines(tmp_path / "f", "f", "utf-8", Reading())
    broken = (None, None, None, None, None, None, "is not a JSON object")
    assert (table.headers, next(table.batches()).rows()) == (
        ("id", "a/b~", "cost", "*", "0", "*.x"),
        [
            (1, "123456789012345678901234567890", "v1.0", "12", None, None, None, None),
            (2, *broken),
            (4, *broken),
            (5, None, None, "0.25", '{"x":[1]}', "true", "[1]", None),
        ],
    )


@pytest.mark.parametrize("whole", ["2024-02-13 08:30", "13.02.2024 08:30:15"])
def test_a_time_that_was_cut_off_is_no_time(whole):
    assert TimeReader("UTC", "dmy", Reading()).read(pl.Series([whole, whole[:-1]]))["us"].is_null().to_list() == [
        False,
        True,
    ]
