"""A known table, damaged in the ways that real ones are, gives the same result or a message that names the cause."""

import fuzz
import layouts
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kit import weibull_by_scipy

import rmareport
from rmareport.errors import RmaError
from rmareport.ingest.loose.times import read_repair_times

LAYOUTS = st.fixed_dictionaries({name: st.sampled_from(values) for name, values in layouts.CHOICES.items()})


@pytest.mark.slow
@settings(max_examples=150)
@given(layout=LAYOUTS, form=st.sampled_from(sorted(layouts.SAVERS)))
def test_a_log_reads_the_same_however_it_is_laid_out(layout, form, read):
    content = layouts.SAVERS[form](layouts.log_grid(**layout))
    lost_its_merges = layout["merged_assets"] and form not in layouts.KEEPS_MERGES and not layout["groups"]
    if lost_its_merges:
        assert read(content)[1].select("header", "cause").unique().rows() == [("asset", "is blank")]
    rows, faults, reading = read(content, fill_down=["asset"] if lost_its_merges else [])
    minutes = (pl.col("end_us") - pl.col("start_us")) // 60_000_000
    assert rows.select("asset", pl.col("start_us").cast(pl.Datetime("us")), minutes, "cost").rows() == layouts.FAILURES
    assert (faults.rows(), reading.doubts) == ([], [])


LIVES = [(120, True, 2), (260, True, 5), (410, True, 9), (530, False, 14), (700, True, 11), (900, False, 70)]
SPELLINGS = st.fixed_dictionaries(
    {
        "time": st.sampled_from(["Hours", "time (h)", "Betriebsstunden", "Life"]),
        "count": st.sampled_from(
            ["count", "Counts", "N", "Number", "No.", "Units", "Weight", "wt", "Anzahl", "n_items"]
        ),
        "event": st.sampled_from(["event", "Status", "cens", "delta", "Result", "F/S", "d", "Ausfall"]),
        "codes": st.sampled_from([("F", "S"), ("1", "0"), ("2", "1"), ("yes", "no"), ("Broken", "OK"), ("x", "")]),
        "unit": st.sampled_from([None, "cell", "column"]),
        "order": st.permutations(range(3)),
    }
)


@pytest.mark.slow
@settings(max_examples=150)
@given(spelling=SPELLINGS)
def test_a_life_table_reads_the_same_or_the_message_names_the_column(spelling, tmp_path_factory):
    rows = [[spelling["time"], spelling["event"], spelling["count"], "Time unit"]]
    for number, (hours, has_failed, count) in enumerate(LIVES):
        time, unit = (hours * 60, "min") if spelling["unit"] and number == 1 else (hours, "h")
        rows.append(
            [f"{time} {unit}" if spelling["unit"] == "cell" else time, spelling["codes"][not has_failed], count, unit]
        )
    places = [*spelling["order"], *([3] if spelling["unit"] == "column" else [])]
    path = tmp_path_factory.mktemp("table") / "lives.csv"
    path.write_text("".join(",".join(str(row[place]) for place in places) + "\n" for row in rows))
    try:
        lives = read_repair_times(path, {}, None)
    except RmaError as error:
        assert spelling["event"] in str(error) or spelling["count"] in str(error)
    else:
        assert lives.select(pl.col("lower").round(6), pl.col("upper").is_finite(), "count").rows() == LIVES


def test_that_table_has_the_fit_that_scipy_gives():
    (group,) = rmareport.fit(dict(zip(("time", "event", "N"), zip(*LIVES, strict=True), strict=True)), model="weibull")
    lives = [(time, time if has_failed else float("inf"), count) for time, has_failed, count in LIVES]
    assert (group.shape.value, group.scale.value) == weibull_by_scipy(lives)


@pytest.mark.slow
@pytest.mark.parametrize("first", [0, 150])
def test_no_damage_gives_a_traceback_a_hang_or_an_abort(first):
    outcomes = fuzz.fuzz(150, first)
    assert {seed: outcome for seed, outcome in outcomes.items() if outcome not in ("read", "refused")} == {}
    assert set(outcomes.values()) == {"read", "refused"} and len(outcomes) == 150
