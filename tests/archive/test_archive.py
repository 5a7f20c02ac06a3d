"""The archive, as an auditor uses it."""

import json
import shutil
import subprocess
import zipfile
from pathlib import Path

import bagit
import duckdb
import polars as pl
import pytest
from kit import SOURCES, YEAR, cli, require, results_of, run, unpack_stored_fleet, write_fleet

import rmareport
from rmareport import ConfigError, InputError
from rmareport.analysis.fleet import metrics
from rmareport.archive.signing import make_key

HEADER = "id,asset,component,type,start,end\n"
FIRST = """WO1,A,seal,failure,2024-02-10,2024-02-12
WO2,A,seal,replacement,2024-02-11,2024-02-13
WO3,B,seal,failure,2024-04-10,2024-04-11
"""
REGISTER = "asset,class,in_service\nA,pump,2024-01-01\nB,fan,2024-01-01\n"


def night(folder, events, as_of="2024-06-01", settings="", formats=("json",)):
    fleet = write_fleet(folder, YEAR + SOURCES + settings, assets_csv=REGISTER, events_csv=HEADER + events)
    return run(fleet, as_of=as_of, formats=formats)


@pytest.fixture(scope="module")
def three_nights(tmp_path_factory):
    fleet = tmp_path_factory.mktemp("fleet")
    night(fleet, FIRST)
    night(fleet, FIRST, "2024-06-02")
    night(
        fleet,
        FIRST.replace("04-11", "04-15").replace("WO2", "WO9") + "WO4,A,seal,failure,2024-06-02,2024-06-03\n",
        "2024-06-03",
    )
    return fleet / "workspace"


@pytest.fixture
def workspace(three_nights, tmp_path):
    """A copy, without the fleet's logs."""
    return Path(shutil.copytree(three_nights, tmp_path / "workspace"))


def runs_of(workspace):
    return sorted((workspace / "runs").iterdir())


def test_an_untouched_archive_verifies_with_us_and_without(workspace):
    assert (cli("verify", workspace).returncode, rmareport.verify(runs_of(workspace)[1]).problems) == (0, [])
    tool = require(shutil.which("sha256sum"), "sha256sum")
    checked = subprocess.check_output([tool, "-c", "SHA256SUMS"], cwd=runs_of(workspace)[0], text=True)
    assert checked.count(": OK") == len(list(runs_of(workspace)[0].iterdir())) - 1
    assert len(list((workspace / "inputs").iterdir())) == 3  # the register, and two versions of the log


@pytest.mark.sample
def test_a_change_to_any_archived_file_is_caught_and_named(workspace):
    files = [path for part in ("runs", "inputs") for path in (workspace / part).rglob("*") if path.is_file()]
    assert len(files) > 30
    for path in (*files, workspace / "HEAD"):
        content = path.read_bytes()
        for place in (4, len(content) // 2):  # in a gzip file, the first is a header that no checksum covers
            path.write_bytes(content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :])
            assert any(path.name in problem for problem in rmareport.verify(workspace).problems), path
        path.unlink()
        assert any(path.name in problem for problem in rmareport.verify(workspace).problems), path
        path.write_bytes(content)
    (runs_of(workspace)[0] / "extra.txt").touch()
    done = cli("verify", workspace)
    assert (done.returncode, done.stdout) == (1, f"{runs_of(workspace)[0].name}: extra.txt was added\n")


@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_removed_run_is_caught_and_the_next_run_does_not_hide_it(position, workspace):
    removed = runs_of(workspace)[position]
    shutil.rmtree(removed)
    assert [removed.name in problem for problem in rmareport.verify(workspace).problems] == [True]
    assert night(workspace.parent, FIRST).folder.name.startswith("00004")
    assert [removed.name in problem for problem in rmareport.verify(workspace).problems] == [True]


def test_a_damaged_input_is_stored_again_when_the_source_still_has_it(tmp_path):
    blob = tmp_path / "workspace/inputs" / f"{night(tmp_path, FIRST).manifest.inputs[1].sha256}.gz"
    blob.write_bytes(b"rotten")
    assert rmareport.replay(night(tmp_path, FIRST).folder).is_identical
    assert ["a damaged copy that a run has replaced" in problem for problem in rmareport.verify(tmp_path).problems] == [
        True
    ]


def test_signatures(tmp_path, monkeypatch):
    ours, theirs = make_key(tmp_path / "ours"), make_key(tmp_path / "theirs")
    monkeypatch.setenv("RMAREPORT_SIGNING_KEY", str(tmp_path / "ours"))
    signed = night(tmp_path / "fleet", FIRST).folder
    assert (
        rmareport.verify(signed, public_key=ours).signed,
        len(rmareport.verify(signed, public_key=theirs).problems),
    ) == (1, 1)
    if openssl := shutil.which("openssl"):
        arguments = [
            "pkeyutl",
            "-verify",
            "-pubin",
            "-inkey",
            ours,
            "-rawin",
            "-in",
            "manifest.json",
            "-sigfile",
            "manifest.sig",
        ]
        subprocess.run([openssl, *arguments], cwd=signed, check=True)
    monkeypatch.setenv("RMAREPORT_SIGNING_KEY", str(shutil.copy(tmp_path / "ours", signed.parent.parent)))
    with pytest.raises(ConfigError, match="inside the workspace"):
        night(tmp_path / "fleet", FIRST)
    monkeypatch.delenv("RMAREPORT_SIGNING_KEY")
    unsigned = night(tmp_path / "fleet", FIRST).folder
    assert rmareport.verify(unsigned, public_key=ours).problems == [f"{unsigned.name}: manifest.sig is missing"]


def test_replay_needs_only_the_archive(workspace, tmp_path):
    (workspace / "warehouse.duckdb").unlink()
    done = cli("replay", runs_of(workspace)[0], "--keep", tmp_path / "again")
    assert (done.returncode, done.stdout, (tmp_path / "again/report.pdf").exists()) == (
        0,
        "results.json is identical.\n",
        True,
    )


def test_replay_shows_differences_against_its_tolerance(workspace, monkeypatch):
    table = metrics.metrics_table
    monkeypatch.setattr(
        metrics, "metrics_table", lambda *given: table(*given).with_columns(pl.col("mtbm_hours") * 1.0001)
    )
    monkeypatch.setattr("rmareport.archive.runs.versions", lambda _: {"numpy": "99"})
    strict, lenient = rmareport.replay(workspace), rmareport.replay(workspace, tolerance=0.001)
    assert (strict.differences[0][0], strict.versions["numpy"][1]) == ("fleet.mtbm_hours", "99")
    assert (lenient.is_identical, lenient.differences) == (False, [])


def test_a_lost_warehouse_is_rebuilt_with_its_history(workspace):
    history = pl.read_parquet(workspace / "history/runs.parquet")
    assert history["failures"].to_list() == [2, 2, 3]
    (workspace / "warehouse.duckdb").unlink()
    shutil.rmtree(workspace / "history")
    assert cli("rebuild", workspace).returncode == 0
    assert pl.read_parquet(workspace / "history/runs.parquet").equals(history)
    assert duckdb.connect(workspace / "warehouse.duckdb").execute("SELECT count(*) FROM stops").fetchall() == [(3,)]


def test_diff_tells_records_settings_and_time_apart(workspace):
    first, second, third = runs_of(workspace)
    assert rmareport.diff(first, second).why.replace("\u00a0", " ") == "only time passing (1 day)"
    changes = rmareport.diff(second, third)
    assert (changes.new_records, changes.corrected_records, changes.removed_records) == (2, 1, 1)
    (move,) = (move for move in changes.moves if (move.subject, move.figure) == ("fan", "downtime_hours"))
    assert (move.before, move.after, move.why.split(";")[0]) == (24, 120, "1 corrected record")
    assert json.loads((third / "changes.json").read_bytes()) == changes.model_dump(mode="json")
    costed = night(workspace.parent, FIRST, settings="[[component]]\nplanned_cost = 9\nfailure_cost = 5")
    printed = cli("diff", first, costed.folder).stdout
    assert "changed settings (component)" in printed and "from “no advice” to “run to failure”" in printed


def test_explain_traces_lives_and_downtime_to_work_orders(workspace):
    found = rmareport.explain(runs_of(workspace)[0], asset="a")
    assert found["lives"].select("censoring", "lower", "rule", "end_rows").row(0) == (
        "complete", 40, "it failed at a known time", "events.csv:2 (order WO1); events.csv:3 (order WO2)"
    )  # fmt: skip
    assert found["events"].select("order", "line", "downtime_hours").rows() == [("WO1", 2, 48), ("WO2", 3, 24)]
    printed = cli("explain", workspace, "--class", "fan", "--component", "seal").stdout
    assert "Downtime: 120 h" in printed and "events.csv:4 (order WO3)" in printed


@pytest.mark.sample
def test_an_exported_bag_is_valid_and_verifies_and_replays_elsewhere(workspace, tmp_path):
    rmareport.export(workspace, tmp_path / "audit.zip")
    shutil.rmtree(workspace)
    zipfile.ZipFile(tmp_path / "audit.zip").extractall(tmp_path / "away")
    bagit.Bag(str(tmp_path / "away/audit")).validate()
    assert rmareport.verify(tmp_path / "audit.zip").problems == rmareport.verify(tmp_path / "away/audit").problems == []
    assert rmareport.replay(tmp_path / "audit.zip").is_identical
    next((tmp_path / "away").rglob("rejected.csv")).write_text("")
    with pytest.raises(InputError, match=r"rejected\.csv was changed"):
        rmareport.replay(tmp_path / "away/audit")


def test_a_stored_workspace_of_warehouse_format_1_is_migrated_whole(tmp_path):
    """Its first night accumulated an export that has since been overwritten."""
    unpack_stored_fleet("format-1", tmp_path)
    workspace = tmp_path / "fleet/workspace"
    (tmp_path / "fleet/orders.csv").write_text("id,asset,type,start,end\n9,7,failure,2024-12-30,2024-12-31\n")
    published = run(tmp_path / "fleet")
    assert (published.results.fleet.failures, rmareport.verify(workspace).problems) == (5, [])
    assert pl.read_parquet(workspace / "history/runs.parquet")["failures"].to_list() == [4, 5]
    corrected = ["groups[0].forecast.failures.value", "quality.blanked_value.title"]  # since that run was made
    assert [where for where, _, _ in rmareport.replay(runs_of(workspace)[0]).differences] == corrected


def test_a_stored_workspace_of_warehouse_format_3_goes_on_whole(tmp_path):
    """Two nights, with a register, a life table and a system. The first night's export has been overwritten."""
    unpack_stored_fleet("format-3", tmp_path)
    workspace = tmp_path / "fleet/workspace"
    first, second = runs_of(workspace)
    assert rmareport.replay(second).differences == [] and rmareport.diff(first, second).new_records == 1
    (tmp_path / "fleet/events.csv").write_text(HEADER + "WO5,B,seal,failure,2024-07-01,2024-07-02\n")
    assert (run(tmp_path / "fleet").results.fleet.failures, rmareport.verify(workspace).problems) == (4, [])
    assert pl.read_parquet(workspace / "history/runs.parquet")["failures"].to_list() == [2, 3, 4]


def test_a_stored_workspace_of_warehouse_format_4_goes_on_whole(tmp_path):
    """Two nights of start and end rows, with a lookup. One stop of 3 days spans both exports."""
    unpack_stored_fleet("format-4", tmp_path)
    workspace = tmp_path / "fleet/workspace"
    assert rmareport.replay(runs_of(workspace)[1]).differences == []
    (tmp_path / "fleet/alarms.csv").write_text("asset,start,edge,code\nC,2024-06-01,start,8\nC,2024-06-02,end,8\n")
    fleet = run(tmp_path / "fleet").results.fleet
    assert (fleet.assets, fleet.failures, fleet.downtime_hours) == (5, 2, (2 + 3 + 1) * 24)
    assert rmareport.verify(workspace).problems == []


def test_a_stored_workspace_of_warehouse_format_5_goes_on_whole(tmp_path):
    """Two nights, with a reused id, three parts that failed at once, and a column that is not read."""
    unpack_stored_fleet("format-5", tmp_path)
    workspace = tmp_path / "fleet/workspace"
    assert rmareport.replay(runs_of(workspace)[1]).differences == []
    fleet = run(tmp_path / "fleet").results.fleet
    assert (fleet.assets, fleet.failures, fleet.downtime_hours) == (3, 3 + 1 + 1, 1 + 0.5 + 1.5 + 0.5)
    assert rmareport.verify(workspace).problems == []


def test_a_stored_workspace_of_warehouse_format_6_goes_on_whole(tmp_path):
    """Two nights, with makers in the register and sites in the log. The first night's export has been overwritten."""
    unpack_stored_fleet("format-6", tmp_path)
    workspace = tmp_path / "fleet/workspace"
    assert rmareport.replay(runs_of(workspace)[1]).differences == []
    sites = {asset.asset: asset.site for asset in run(tmp_path / "fleet").results.assets}
    assert sites == {"A": "North", "B": None, "C": "South", "D": None}
    assert rmareport.verify(workspace).problems == []


def test_a_stored_workspace_of_warehouse_format_7_goes_on_whole(tmp_path):
    """Two nights, whose parts are read from texts by a vocabulary. The first has been pruned."""
    unpack_stored_fleet("format-7", tmp_path)
    workspace = tmp_path / "fleet/workspace"
    assert rmareport.replay(runs_of(workspace)[1]).differences == []
    failures = {group.component: group.failures for group in run(tmp_path / "fleet").results.groups}
    assert failures == {"hydraulic hose": 1, "tyre": 4}
    verified = rmareport.verify(workspace)
    assert (verified.problems, verified.runs, verified.pruned) == ([], 3, 1)


@pytest.mark.parametrize("part", ["workspace", "warehouse"])
def test_what_a_newer_release_wrote_is_refused(part, workspace):
    if part == "workspace":
        (workspace / "FORMAT").write_text("99")
    else:
        with duckdb.connect(workspace / "warehouse.duckdb") as connection:
            connection.execute("INSERT INTO schema_version VALUES (99)")
    with pytest.raises(InputError, match=r"has format 99.*upgrade rmareport"):
        night(workspace.parent, FIRST)


@pytest.mark.sample
def test_a_damaged_earlier_run_does_not_stop_the_next(workspace):
    damaged = runs_of(workspace)[-1]
    (damaged / "records.parquet").write_text("rotten")
    published = night(workspace.parent, FIRST, formats=["html"])
    assert results_of(published)["rows"]["used"] == 3
    assert f"{damaged.name}, could not be read" in (published.folder / "summary.html").read_text(encoding="utf-8")


def test_replay_overlooks_a_fault_in_an_earlier_run_but_none_in_its_own(workspace):
    _, second, third = runs_of(workspace)
    shutil.rmtree(second)
    assert rmareport.replay(third).is_identical
    (third / "notes on the run before it.txt").touch()
    with pytest.raises(InputError, match=r"notes on the run before it\.txt was added"):
        rmareport.replay(third)


def test_diff_refuses_an_edited_run(workspace):
    _, second, third = runs_of(workspace)
    (third / "results.json").write_text((third / "results.json").read_text().replace('"failures": 3', '"failures": 1'))
    with pytest.raises(InputError, match=r"results\.json is not as it was published"):
        rmareport.diff(second, third)


def test_diff_names_a_borrowed_shape_and_takes_no_later_record_for_a_removed_one(tmp_path):
    days = ("01-20", "02-25", "03-10", "05-02", "05-20")
    events = "".join(f"A{n},A,seal,failure,2024-{at},2024-{at}\n" for n, at in enumerate(days))
    events += "B1,B,seal,failure,2024-02-02,2024-02-03\n"
    changes = rmareport.diff(night(tmp_path, events).folder, night(tmp_path, events, "2024-05-10").folder)
    assert changes.why.startswith("1 later record left out;")
    assert {move.why.split(";")[0] for move in changes.moves if move.subject == "fan · seal"} == {
        "another assumed shape"
    }
