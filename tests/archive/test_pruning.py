"""`prune` and `pin`."""

import gzip
import itertools
import os
import shutil
from pathlib import Path

import polars as pl
import pytest
from kit import cli, day, log, run, write_fleet

import rmareport
from rmareport import ConfigError, InputError, UnavailableError
from rmareport.archive.runs import hashes
from rmareport.archive.signing import KEY_VARIABLE, make_key
from rmareport.archive.workspace import Workspace
from rmareport.service.outbox import Outbox

SETTINGS = '[[events]]\npath = "whole.csv"\n[[events]]\npath = "recent.csv"\naccumulate = true\n'
DAYS = (20, 25, 50, 55, 80)  # two in January, two in February and one in March


@pytest.fixture(scope="module")
def five_nights(tmp_path_factory):
    """Each night adds a failure to an export of the whole history, and one to an export of that night alone."""
    folder = tmp_path_factory.mktemp("pruned")
    make_key(folder / "key")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(KEY_VARIABLE, str(folder / "key"))
        for count, today in enumerate(DAYS, 1):
            whole = log([("A", "", "failure", at - 2, at - 1) for at in DAYS[:count]])
            recent = log([("B", "", "failure", today - 3, today - 1)])
            fleet = write_fleet(folder / "fleet", SETTINGS, whole_csv=whole, recent_csv=recent)
            run(fleet, as_of=day(today), formats=["html"] if count == 1 else ["json"])
    return folder


@pytest.fixture
def workspace(five_nights, tmp_path):
    return Workspace(shutil.copytree(five_nights / "fleet", tmp_path / "fleet") / "workspace")


def whole_runs(workspace):
    return [int(folder.name[:5]) for folder in workspace.published() if (folder / "lives.parquet").exists()]


@pytest.mark.sample
def test_pruned_runs_verify_and_stay_in_the_history_and_kept_ones_replay(workspace, five_nights):
    done = cli("prune", workspace.folder, "--keep-last", 2)
    assert (done.returncode, whole_runs(workspace)) == (0, [4, 5])
    first = workspace.published()[0]
    assert sorted(os.listdir(first)) == [  # noqa: PTH208
        "PRUNED", "SHA256SUMS", "manifest.json", "manifest.sig", "results.json.gz", "rmareport.toml",
    ]  # fmt: skip
    assert len(list(workspace.inputs.glob("*.gz"))) == 2 + 5  # The accumulated files all stay.
    found = rmareport.verify(workspace.folder, public_key=five_nights / "key.pub")
    assert (found.problems, found.runs, found.signed, found.pruned) == ([], 5, 5, 3)
    assert rmareport.replay(workspace.published()[3]).is_identical
    assert "report.html" not in (workspace.folder / "index.html").read_text(encoding="utf-8")
    workspace.warehouse.unlink()
    shutil.rmtree(workspace.folder / "history")
    run(workspace.folder.parent, as_of=day(81))
    assert pl.read_parquet(workspace.folder / "history/runs.parquet")["failures"].to_list() == [2, 4, 6, 8, 10, 10]
    for command in (["replay", first], ["diff", first, workspace.folder], ["plot", first, "x.html", "--class", "all"]):
        assert "has been pruned" in cli(*command).stderr


def test_monthly_keeps_and_pins(workspace):
    runs = workspace.published()
    assert cli("pin", runs[0]).returncode == 0
    done = rmareport.prune(workspace.folder, keep_last=1, keep_monthly=2)
    assert done.kept == {runs[0].name: "pinned", runs[3].name: "monthly", runs[4].name: "latest"}
    assert (done.pruned, whole_runs(workspace)) == ([runs[1].name, runs[2].name], [1, 4, 5])
    assert rmareport.replay(runs[0]).is_identical
    with pytest.raises(ConfigError, match="pruned already"):
        rmareport.pin(runs[1])
    rmareport.pin(runs[0], remove=True)
    assert rmareport.prune(workspace.folder, keep_last=3).pruned == []  # Three whole runs are left.
    assert rmareport.prune(workspace.folder, keep_last=2).pruned == [runs[0].name]


def test_a_run_that_still_owes_its_messages_is_kept(workspace):
    second = workspace.published()[1]
    Outbox(workspace).promise(second)
    assert (rmareport.prune(workspace.folder, keep_last=1).kept[second.name], whole_runs(workspace)) == (
        "undelivered",
        [2, 5],
    )


def test_a_dry_run_changes_nothing_and_foretells_the_real_one(workspace):
    before = hashes(workspace.folder)
    foretold = rmareport.prune(workspace.folder, keep_last=1, dry_run=True)
    assert hashes(workspace.folder) == before
    assert rmareport.prune(workspace.folder, keep_last=1) == foretold


def test_nothing_is_pruned_during_a_run_or_beside_a_run_that_was_tampered_with(workspace):
    with workspace.locked(), pytest.raises(UnavailableError, match="Another run"):
        rmareport.prune(workspace.folder, keep_last=1)
    (workspace.published()[2] / "quality.csv").write_text("all is well")
    with pytest.raises(InputError, match=r"quality\.csv was changed"):
        rmareport.prune(workspace.folder, keep_last=1)
    assert whole_runs(workspace) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("tamper", "problem"),
    [
        (lambda runs: (runs[0] / "results.json.gz").write_bytes(gzip.compress(b"{}")), "results.json.gz was changed"),
        (lambda runs: (runs[0] / "results.json.gz").unlink(), "results.json.gz was removed"),
        (lambda runs: (runs[0] / "report.html").write_text("forged"), "report.html was changed"),
        (lambda runs: (runs[0] / "PRUNED").unlink(), "lives.parquet was removed"),
        (lambda runs: (runs[4] / "PRUNED").touch(), "is marked as pruned"),
        (lambda runs: shutil.rmtree(runs[1]), "was removed"),
    ],
)
def test_pruning_hides_no_tampering(tamper, problem, workspace):
    rmareport.prune(workspace.folder, keep_last=1)
    tamper(workspace.published())
    assert problem in " ".join(rmareport.verify(workspace.folder).problems)


class Killed(BaseException):
    pass


def test_a_kill_before_any_step_loses_nothing(workspace, monkeypatch):
    """Each try is ended just before its second change on the disk, so that every state in between is seen."""
    results = [rmareport.open_run(folder).results for folder in workspace.published()]

    def ending(real, steps):
        def step(path, *arguments, **options):
            is_news = path.name != "PRUNED" or not path.exists()
            if is_news and {"runs", "inputs"} & {*path.parts} and next(steps):
                raise Killed
            return real(path, *arguments, **options)

        return step

    for kills in itertools.count():
        with monkeypatch.context() as patch:
            steps = itertools.count()
            for name in ("touch", "unlink"):
                patch.setattr(Path, name, ending(getattr(Path, name), steps))
            try:
                rmareport.prune(workspace.folder, keep_last=3)
                break
            except Killed:
                assert rmareport.verify(workspace.folder).problems == [], kills
                assert [rmareport.open_run(folder).results for folder in workspace.published()] == results
    assert (kills > 15, whole_runs(workspace), rmareport.verify(workspace.folder).problems) == (True, [3, 4, 5], [])
