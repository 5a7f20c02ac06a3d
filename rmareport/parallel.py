"""Run batches of work in this process or in several. Results come back in order, and are the same either way."""

import multiprocessing
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from rmareport.errors import UnavailableError

# Takes a function, its inputs, and an estimate of the seconds that they need on one core.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any], float], Iterable[Any]]

_WORTH_STARTING = 8.0  # seconds of work; a worker spends about three on its imports


def single_threaded(function: Callable[[Any], Any], item: Any) -> Any:
    """BLAS threads would fight the other workers, and would make the order of a sum depend on their number."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return function(item)


def in_process(function: Callable[[Any], Any], items: Iterable[Any], seconds: float = 0) -> Iterator[Any]:
    return (single_threaded(function, item) for item in items)


def pipelined(submit: Callable[[Any], Any], items: Iterable[Any], ahead: int) -> Iterator[Any]:
    """Results in order, with at most `ahead` inputs in flight. `submit` gives something with `result()`."""
    waiting: deque[Future[Any]] = deque()
    for item in items:
        waiting.append(submit(item))
        if len(waiting) >= ahead:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


@contextmanager
def processes(workers: int | None) -> Iterator[Mapper]:
    """Up to `workers` processes, or one for each core. They start only when a job is large enough to repay that."""
    count = workers or min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)
    pools: list[ProcessPoolExecutor] = []

    def mapper(function: Callable[[Any], Any], items: Iterable[Any], seconds: float) -> Iterator[Any]:
        if count == 1 or seconds < (1 if pools else _WORTH_STARTING):
            yield from in_process(function, items)
            return
        if not pools:
            pools.append(ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _end_with_parent))
        try:
            yield from pipelined(lambda item: pools[0].submit(single_threaded, function, item), items, 3 * count)
        except BrokenExecutor:
            raise UnavailableError(
                "A worker process died, perhaps for lack of memory. Run again with --workers 1. "
                'A script that asks for workers must call rmareport under `if __name__ == "__main__":`.'
            ) from None

    try:
        yield mapper
    finally:
        for pool in pools:
            pool.shutdown(cancel_futures=True)


def _end_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
