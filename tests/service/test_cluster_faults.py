"""A real Dask cluster on loopback that loses its workers or its scheduler while it has work."""

import operator
import subprocess
import sys
import time
from contextlib import ExitStack

import psutil
import pytest
from distributed import Client
from kit import free_port

from rmareport.errors import UnavailableError
from rmareport.service import cluster

pytestmark = pytest.mark.server

LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def dask(tmp_path, monkeypatch):
    """The address of a scheduler with one worker, and the two processes by name."""
    monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", 5.0)
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    arguments = {"scheduler": ("--port", str(port)), "worker": (address, "--no-nanny", "--nthreads", "1")}
    with ExitStack() as stack:
        processes = {}
        for name, own in arguments.items():
            log = stack.enter_context((tmp_path / f"{name}.log").open("w"))
            command = [sys.executable, "-m", "dask", name, *own, *LOCAL]
            process = processes[name] = psutil.Popen(command, cwd=tmp_path, stdout=log, stderr=subprocess.STDOUT)
            stack.callback(process.wait, 60)
            stack.callback(lambda process=process: process.poll() is None and process.kill())
        with Client(address, timeout=200, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=200)
        yield address, processes


@pytest.mark.parametrize(("victim", "fate"), [("worker", "kill"), ("scheduler", "kill"), ("scheduler", "suspend")])
def test_a_cluster_that_is_lost_midway_is_worth_another_try(victim, fate, dask):
    address, processes = dask
    with cluster.dask_workers(address) as mapper:
        results = iter(mapper(time.sleep, [0, 3600, 3600], 0))
        next(results)
        getattr(processes[victim], fate)()
        with pytest.raises(UnavailableError, match="out of reach, or has no worker"):
            next(results)


def test_a_long_batch_is_waited_for_and_its_own_error_is_not_blamed_on_the_cluster(dask):
    with cluster.dask_workers(dask[0]) as mapper:
        assert list(mapper(time.sleep, [cluster._PATIENCE_SECONDS + 1], 0)) == [None]
        with pytest.raises(TypeError):
            list(mapper(operator.neg, [1, "a"], 0))
