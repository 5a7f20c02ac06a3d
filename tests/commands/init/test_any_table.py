"""Whatever its tables hold, `init` writes a valid draft."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmareport
from rmareport.config.fleet import open_fleet

HEADERS = [
    "asset", "Equipment", "id", "Site", "slot", "rack", "serial", "start", "end", "Date", "Time", "installed",
    "removed", "failure", "type", "status", "reason", "downtime", "hours", "cost", "odometer", "event", "year",
    "model", "x", "y",
]  # fmt: skip
CELLS = [
    st.just(""),
    st.sampled_from(["A", "B", "c", "P-1", "0", "NULL", "*", "?"]),
    st.sampled_from(["repair", "PM", "failed", "censored", "start", "end", "running", "cancelled", "accident", "X"]),
    st.integers(0, 3).map(str),
    st.integers(-5, 60_000).map(str),
    st.integers(1990, 2024).map(str),
    st.floats(-1e30, 1e30).map(str),
    st.dates().map(str),
    st.integers(1, 28).map(lambda day: f"2024-02-{day:02}"),
    st.integers(1, 28).map(lambda day: f"{day:02}/03/2024 08:{day:02}"),
    st.times().map(lambda time: f"{time:%H:%M}"),
]


@st.composite
def tables(draw):
    headers = draw(st.lists(st.sampled_from(HEADERS), min_size=1, max_size=7, unique=True))
    kinds = [draw(st.sampled_from([*CELLS, st.one_of(CELLS)])) for _ in headers]
    rows = [[draw(kind) for kind in kinds] for _ in range(draw(st.sampled_from([0, 1, 3, 14])))]
    return "\n".join(map(",".join, [headers, *rows])) + "\n"


@pytest.mark.slow
@settings(max_examples=30)
@given(st.lists(tables(), min_size=1, max_size=2))
def test_any_tables_give_a_valid_draft(contents):
    with TemporaryDirectory() as name:
        files = [Path(name, f"table{number}.csv") for number in range(len(contents))]
        for file, content in zip(files, contents, strict=True):
            file.write_text(content)
        assert open_fleet(rmareport.init(Path(name, "fleet"), *files)).config.sources
