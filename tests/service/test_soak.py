"""A short form of benchmarks/soak.py, with each kind of trouble once."""

import sys

import pytest


@pytest.mark.slow
@pytest.mark.server
@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")
def test_a_fortnight_of_bad_nights():
    import soak

    calm = ("none", False)
    bad_nights = [(trouble, number % 3 == 0) for number, trouble in enumerate((*soak.DAMAGE, *soak.MISHAPS))]
    outcome = soak.soak([calm] * 3 + bad_nights + [calm], seed=2, nights_between_prunings=7)
    assert outcome.faults == []
    assert outcome.alerts_due.total() >= 6


@pytest.mark.slow
@pytest.mark.server
@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")
def test_an_alert_outlives_a_disk_that_takes_nothing_while_deliveries_fail(tmp_path):
    import soak

    with soak.hooks() as server:
        study = soak.Soak(tmp_path, 2, 1, server)
        study.night(0, "none", False)
        server.is_down = True
        arguments = ["run", study.fleet, "--formats", "json", "--workers", 1, "--deliver"]
        status, said = soak.command(arguments, study.environment, largest_file=0)
        assert (status, "too large" in said, server.received["alerts"]) == (1, True, [])
        study.night(1, "none", False)
        assert sum("too large" in alert for alert in server.received["alerts"]) == 1
        assert list(study.workspace.folder.glob("outbox/*.piece")) == []
