"""`init` on raw public exports, with only the answers that their owners would have to give."""

import pytest
from kit import SHARED, check_counts, needs_shared, run
from test_questions import answering

from rmareport.commands.init import write_draft

pytestmark = [needs_shared, pytest.mark.slow]


def drafted_and_run(folder, *patterns, **answers):
    files = [path for pattern in patterns for path in (SHARED / "data").glob(pattern)]
    text = write_draft(folder, files, answering(**answers)).path.read_text(encoding="utf-8")
    return text, run(folder)


def test_city_fleet(tmp_path):
    text, published = drafted_and_run(tmp_path, "city-fleet/*")
    results = published.results
    assert (results.rows.used, results.fleet.assets, round(results.fleet.cost)) == (332_420, 8_353, 6_268_479)
    assert "M.S.D." in [each.class_ for each in results.classes]
    assert "254,888 that are REPAIR" in text and '"PM /*",  # guess: 77,532 rows' in text


def test_gpu_servers(tmp_path):
    _, published = drafted_and_run(tmp_path, "gpu-servers/*", **{"they 0": "2024-03-30", "How many": "400"})
    results = published.results
    assert (results.fleet.assets, results.fleet.failures, results.rows.used) == (400, 584, 2 * 584)
    assert sum(asset.failures > 0 for asset in results.assets) == 231
    assert results.fleet.downtime_hours / 24 == pytest.approx(3231.3, abs=0.05)
    assert "GPU" in [group.component for group in results.groups]


def test_solar_sites(tmp_path):
    text, once = drafted_and_run(tmp_path / "once", "solar/*")
    assert (once.results.fleet.assets, once.results.rows.duplicate, once.results.fleet.downtime_hours) == (
        876,
        7784,
        None,
    )
    assert 'in_service = "COD"' in text
    results = drafted_and_run(tmp_path / "separate", "solar/*", separate="yes")[1].results
    assert results.rows.used == 51_933
    assert [group.failures for group in results.groups if group.component == "Inverter"] == [17_166]


def test_elevators(tmp_path):
    text, published = drafted_and_run(tmp_path, "elevators/*05-21.csv", "elevators/*_elevator.csv")
    assert 'asset = "mta_id"  # it has 270 of the 280 assets' in text and 'end = "first_missed"' in text
    assert published.results.fleet.assets == 271


def test_buses(tmp_path):
    results = drafted_and_run(tmp_path, "buses/*", **{"each row": "failure"})[1].results
    (group,) = (group for group in results.groups if group.class_ == "t8h203")
    assert (results.fleet.assets, group.unit, group.failures) == (104, "miles", 27)
    assert 4.6 <= group.fits.weibull.shape.value <= 4.7
    assert group.fits.weibull.scale.value == pytest.approx(264_300, abs=50)


def test_excavators(tmp_path):
    _, published = drafted_and_run(tmp_path, "excavators/excavators.csv")
    results = published.results
    assert (results.fleet.assets, results.as_of.year, check_counts(published)["stray_row"]) == (5, 2011, 1)
    assert results.fleet.mtbf_hours.value == pytest.approx(results.fleet.logged_mtbf_hours, rel=0.02)


def test_drives_and_machines(tmp_path):
    for name, failures in (("drives", 724), ("machines", 761)):
        results = drafted_and_run(tmp_path / name, f"{name}/*")[1].results
        assert (sum(group.failures for group in results.groups), results.rows.rejected) == (failures, 0)


def test_the_bus_engines_get_advice_in_miles(tmp_path):
    fleet = drafted_and_run(tmp_path, "buses/*", **{"each row": "failure"})[1].folder.parents[2]
    with (fleet / "rmareport.toml").open("a") as settings:
        settings.write("[[component]]\nplanned_cost = 1\nfailure_cost = 8\n")
    (group,) = (group for group in run(fleet).results.groups if group.class_ == "t8h203")
    # With steep wear, the best age is near η · (Cp / ((Cu − Cp) · (β − 1)))^(1 / β).
    best = 264_300 * (1 / (7 * 3.65)) ** (1 / 4.65)
    assert (group.unit, group.pm.verdict, group.pm.interval.value) == (
        "miles",
        "replace",
        pytest.approx(best, rel=0.02),
    )
