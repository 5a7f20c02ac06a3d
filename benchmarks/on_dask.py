"""Run a fleet with its groups on a Dask cluster of so many workers, on loopback.

Prints the seconds of the whole run, and those of them in which the cluster had work.
"""

import sys
import time

from distributed import LocalCluster

from rmareport.foundation.parallel import collect_garbage_seldom, in_process
from rmareport.service.cluster import dask_workers
from rmareport.steps import pipeline

if __name__ == "__main__":
    fleet, workspace, workers = sys.argv[1:]
    collect_garbage_seldom()
    job = pipeline.make_job(fleet, workspace, None, None)
    spread = 0.0
    with (
        LocalCluster(n_workers=int(workers), threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        dask_workers(cluster.scheduler_address) as on_cluster,
        job.workspace.locked(),
    ):

        def timed(function, items, seconds):
            global spread
            began = time.perf_counter()
            results = list(on_cluster(function, items, seconds))
            spread += time.perf_counter() - began
            return results

        began = time.perf_counter()
        pipeline.load(job)
        pipeline.derive(job)
        pipeline.analyse(job, timed)
        pipeline.publish(job, timed, in_process)
        whole = time.perf_counter() - began
    print("seconds", whole, spread)
