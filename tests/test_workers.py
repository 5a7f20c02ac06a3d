"""Results do not depend on who computes them: one process, several, or a Dask cluster that loses a worker."""

import os
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
from kit import free_port, run, write_fleet

from rmareport import parallel, steps
from rmareport.service.cluster import dask_workers


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    rng = np.random.default_rng(0)
    rows = (f"g{n % 70},{t:.3f},{int(t < 1.2)}\n" for n, t in enumerate(rng.weibull(2, 70 * 30)))
    folder = write_fleet(
        tmp_path_factory.mktemp("fleet"), '[[lives]]\npath = "l.csv"', l_csv="class,time,event\n" + "".join(rows)
    )
    return folder, (run(folder).folder / "results.json").read_bytes()


def test_two_processes(fleet, tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "_WORTH_STARTING", 0)
    monkeypatch.setattr(
        parallel,
        "in_process",
        lambda function, items: [function(item) for item in items if function.__name__ != "analyse_batch"],
    )
    assert (run(fleet[0], tmp_path, workers=2).folder / "results.json").read_bytes() == fleet[1]


def test_a_dask_cluster_with_a_worker_killed_midway(fleet, tmp_path):
    from distributed import Client

    port = free_port()
    address, quiet = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    with ExitStack() as stack:

        def start(name, *arguments):
            (tmp_path / name).mkdir()  # a folder of its own: nothing of the fleet or the workspace is there
            command = [sys.executable, "-m", "dask", *arguments, *quiet]
            process = stack.enter_context(
                subprocess.Popen(
                    command, cwd=tmp_path / name, stderr=subprocess.DEVNULL, env=os.environ | {"DO_NOT_TRACK": "1"}
                )
            )
            stack.callback(process.kill)
            return process

        start("scheduler", "scheduler", "--port", str(port))
        workers = [start(name, "worker", address, "--no-nanny", "--nthreads", "1", "--name", name) for name in "ab"]
        watcher = stack.enter_context(Client(address, timeout=120, set_as_default=False))
        watcher.wait_for_workers(2, timeout=120)
        mapper, lost = stack.enter_context(dask_workers(address)), []

        def losing_a_worker(function, items, seconds):
            for result in mapper(function, items, seconds):
                if not lost:
                    names = {place: about["name"] for place, about in watcher.scheduler_info()["workers"].items()}
                    place, batches = max(watcher.processing().items(), key=lambda pair: len(pair[1]))
                    workers["ab".index(names[place])].kill()
                    lost.append(len(batches))
                yield result

        job = steps.make_job(fleet[0], tmp_path / "workspace", None, ["html"])
        with job.workspace.locked():
            steps.load(job)
            steps.derive(job)
            steps.analyse(job, losing_a_worker)
            folder = steps.publish(job, losing_a_worker)
    assert lost[0] > 0 and (folder / "results.json").read_bytes() == fleet[1]
