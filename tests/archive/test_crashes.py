"""Runs that are killed, that meet a full disk, or that start together."""

import shutil
import signal
import subprocess
import sys

import pytest
from kit import cli_process, log, pumps, results_of, run, wait_for

import rmareport
from rmareport.archive.workspace import Workspace

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")]

MONDAY = [("A", "seal", "failure", 30, 31), ("A", "seal", "failure", 90, 92)]
TUESDAY = [("A", "seal", "failure", 200, 201)]
# Run with the named function changed: it says so, and waits to be killed, either before it starts or once it is done.
PAUSED_RUN = """
import importlib, pathlib, sys, time
import rmareport
fleet, place, name, when = sys.argv[1:]
module = importlib.import_module(place)
real = getattr(module, name)
def paused(*arguments):
    if when == "after":
        real(*arguments)
    pathlib.Path(fleet, "paused").touch()
    time.sleep(300)
setattr(module, name, paused)
rmareport.run(fleet, formats=["json"])
"""


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """A fleet after Monday's run, with Tuesday's export written over Monday's; and Tuesday's undisturbed results."""
    fleet = pumps(tmp_path_factory.mktemp("monday"), MONDAY, "accumulate = true")
    run(fleet)
    (fleet / "events.csv").write_text(log(TUESDAY))
    expected = results_of(run(shutil.copytree(fleet, tmp_path_factory.mktemp("calm") / "fleet")))
    assert expected["fleet"]["failures"] == 3
    return fleet, expected


def assert_recovers(fleet, expected):
    assert rmareport.verify(fleet).problems == []
    assert results_of(run(fleet)) == expected
    assert rmareport.verify(fleet).problems == []
    index = (fleet / "workspace/index.html").read_text(encoding="utf-8")
    assert all(folder.name in index for folder in Workspace(fleet / "workspace").published())


@pytest.mark.parametrize(
    "where",
    [
        "rmareport.archive.ledger write_whole before",  # load: archived, but not yet in the ledger
        "rmareport.warehouse.loading store after",
        "rmareport.warehouse.deriving put after",  # derive: half of the tables are new
        "rmareport.steps.pipeline export after",  # analyse
        "rmareport.archive.runs flush before",  # publish: sealed, but not yet moved
        "rmareport.steps.pipeline update_catalogue before",  # publish: moved, but not yet in HEAD or the index
    ],
)
def test_sigkill(where, nights, tmp_path):
    fleet = shutil.copytree(nights[0], tmp_path / "fleet")
    with subprocess.Popen([sys.executable, "-c", PAUSED_RUN, fleet, *where.split()]) as process:
        try:
            wait_for(lambda: (fleet / "paused").exists() or process.poll() is not None, 120, "the pause")
            if "ledger" in where:  # while it is there, a second run must stand back
                second = cli_process("run", fleet)
                assert (second.returncode, "Another run is using" in second.stderr) == (1, True)
        finally:
            process.kill()
    assert process.returncode == -signal.SIGKILL
    if "ledger" not in where:  # once loaded, Tuesday's rows outlive the next export
        (fleet / "events.csv").write_text(log([]))
        assert run(shutil.copytree(fleet, tmp_path / "wednesday")).results.fleet.failures == 3
        (fleet / "events.csv").write_text(log(TUESDAY))
    assert_recovers(fleet, nights[1])


@pytest.mark.parametrize("largest_file", [0, 2_000, 8_000])
def test_a_write_that_the_system_refuses(largest_file, nights, tmp_path):
    import resource

    fleet = shutil.copytree(nights[0], tmp_path / "fleet")
    done = cli_process(
        "run",
        fleet,
        "--formats",
        "json",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file,) * 2),
    )
    assert (done.returncode, "Traceback" in done.stderr, "too large" in done.stderr) == (1, False, True), done.stderr
    assert_recovers(fleet, nights[1])


def test_a_disk_that_fills_while_the_reports_are_written(nights, tmp_path, monkeypatch):
    fleet = shutil.copytree(nights[0], tmp_path / "fleet")

    def fill(issue, *_):
        (issue.folder / "report.html").write_text("<html>")
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(rmareport.UnavailableError, match="Free some space"):
        patch.setattr("rmareport.steps.publishing.write_reports", fill)
        run(fleet)
    assert len(Workspace(fleet / "workspace").published()) == 1
    assert_recovers(fleet, nights[1])


def test_two_runs_started_at_once(nights, tmp_path):
    fleet = shutil.copytree(nights[0], tmp_path / "fleet")
    command = [sys.executable, "-m", "rmareport", "run", fleet, "--formats", "json"]
    processes = [subprocess.Popen(command, stderr=subprocess.PIPE, text=True) for _ in range(2)]
    refusals = sum("Another run is using" in process.communicate()[1] for process in processes)
    assert sorted(process.returncode for process in processes) == [0, refusals]
    assert len(Workspace(fleet / "workspace").published()) == 3 - refusals
    assert_recovers(fleet, nights[1])
