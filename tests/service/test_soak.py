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
