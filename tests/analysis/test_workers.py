"""Results do not depend on who computes them: one process or several."""

import os

import pytest
from kit import many_groups, run, wait_for

from rmareport.errors import InputError, UnavailableError
from rmareport.foundation import parallel


@pytest.mark.slow
def test_two_processes(tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "_WORTH_STARTING", 0)
    fleet = many_groups(tmp_path, 12)
    alone, shared = (run(fleet, tmp_path / str(n), workers=n).folder / "results.json" for n in (1, 2))
    assert shared.read_bytes() == alone.read_bytes()


def meet(job):
    """Returns only once two processes are inside it, so neither can do all the work."""
    number, folder = job
    (folder / str(os.getpid())).touch()
    wait_for(lambda: len(list(folder.iterdir())) == 2, 120, "the other process")
    if number < 0:
        raise InputError(f"bad {number}")
    return number, os.getpid()


@pytest.mark.parametrize("warm", [(), ("json",)])
def test_two_workers_are_this_process_and_one_more_and_keep_the_order(warm, tmp_path):
    with parallel.processes(2, warm) as mapper:
        numbers, places = zip(*mapper(meet, ((n, tmp_path) for n in range(40)), 60), strict=True)
    assert numbers == tuple(range(40)) and places[0] == os.getpid() and len(set(places)) == 2


def test_the_first_error_in_order_is_raised_whoever_meets_it(tmp_path):
    def broken():
        yield from ((n, tmp_path) for n in range(5))
        raise InputError("bad source")

    with parallel.processes(2) as mapper:
        with pytest.raises(InputError, match="bad -1"):
            list(mapper(meet, [(n, tmp_path) for n in (0, -1, -2, 3)], 60))
        with pytest.raises(InputError, match="bad source"):
            list(mapper(meet, broken(), 60))


def die_unless_in(job):
    if meet(job[:2])[1] != job[2]:
        os._exit(9)


def test_a_worker_that_dies_is_a_clear_error(tmp_path):
    with parallel.processes(2) as mapper, pytest.raises(UnavailableError, match="--workers 1"):
        list(mapper(die_unless_in, [(0, tmp_path, os.getpid())] * 2, 60))


def test_small_jobs_stay_in_this_process():
    with parallel.processes(8) as mapper:
        assert set(mapper(lambda _: os.getpid(), range(50), 2)) == {os.getpid()}
