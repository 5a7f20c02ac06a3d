"""Run batches of work in this process or in several. Results come back in order, and are the same either way."""

import atexit
import gc
import importlib
import itertools
import multiprocessing
import operator
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from rmareport.errors import UnavailableError

# Takes a function, its inputs, and an estimate of the seconds that they need on one core.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any], float], Iterable[Any]]

Item = TypeVar("Item")

_WORTH_STARTING = 5.0  # seconds of work; another process spends about three on its imports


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


def read_ahead(items: Iterator[Item]) -> Iterator[Item]:
    """The same items, each made in a thread while the caller works on the one before. No item may be None."""
    with ThreadPoolExecutor(1) as thread:
        made = pipelined(lambda _: thread.submit(next, items, None), itertools.repeat(None), 3)
        yield from itertools.takewhile(lambda item: item is not None, made)


@contextmanager
def processes(workers: int | None, warm: Sequence[str] = ()) -> Iterator[Mapper]:
    """This process and others: `workers` in all, or one for each core. The others start only when a job repays that.

    The first input of a job is always done here, so it need not be one that pickles. A caller that expects a large
    job names the modules to `warm`: the others then start at once, and import those while it prepares.
    """
    count = workers or min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)
    pools: list[ProcessPoolExecutor] = []

    def start() -> None:
        pools.append(ProcessPoolExecutor(count - 1, multiprocessing.get_context("spawn"), _start_worker, (warm,)))

    def mapper(function: Callable[[Any], Any], items: Iterable[Any], seconds: float) -> Iterator[Any]:
        if count == 1 or seconds < (1 if pools else _WORTH_STARTING):
            yield from in_process(function, items)
            return
        if not pools:
            start()
        try:
            yield from _shared(function, items, pools[0], count - 1)
        except BrokenExecutor:
            raise UnavailableError(
                "A worker process died, perhaps for lack of memory. Run again with --workers 1. "
                'A script that asks for workers must call rmareport under `if __name__ == "__main__":`.'
            ) from None

    try:
        if warm and count > 1:
            start()
            for _ in range(count - 1):
                pools[0].submit(int)  # a pool starts a process for each job that finds none idle
        yield mapper
    finally:
        for pool in pools:
            pool.shutdown(cancel_futures=True)


def _shared(function: Callable[[Any], Any], items: Iterable[Any], pool: Executor, others: int) -> Iterator[Any]:
    """Whichever process is free takes the next input. A thread stands for each of the other processes."""
    upcoming, taking, stopped = iter(items), threading.Lock(), threading.Event()
    promised: deque[Future[Any]] = deque()

    def take() -> tuple[Future[Any], Any] | None:
        with taking:
            result: Future[Any] = Future()
            try:
                job = None if stopped.is_set() else (result, next(upcoming))
            except StopIteration:
                return None
            except Exception as error:
                result.set_exception(error)
                job = None
            if job or result.done():
                promised.append(result)
            return job

    def do(job: tuple[Future[Any], Any], work: Callable[..., Any]) -> None:
        try:
            job[0].set_result(work(single_threaded, function, job[1]))
        except Exception as error:
            stopped.set()
            job[0].set_exception(error)

    def feed() -> None:
        while job := take():
            do(job, lambda *call: pool.submit(*call).result())

    job = take()
    with ThreadPoolExecutor(others) as threads:
        try:
            for _ in range(others):
                threads.submit(feed)
            while job:
                do(job, operator.call)
                while promised and promised[0].done():
                    yield promised.popleft().result()
                job = take()
            while promised:
                yield promised.popleft().result()
        finally:
            stopped.set()


def collect_garbage_seldom() -> None:
    """For a process that is all ours. By default Python spends a fifth of a run searching live results for cycles."""
    gc.set_threshold(200_000, 30, 100)
    atexit.register(gc.freeze)  # and half a second more as it ends


def _start_worker(modules: Sequence[str]) -> None:
    """It ends with its parent, and at Ctrl-C without a traceback."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    collect_garbage_seldom()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()
    for module in modules:
        importlib.import_module(module)
