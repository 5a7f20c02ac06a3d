"""Run batches of work in this process or in several. Results come back in order, and are the same either way."""

import atexit
import gc
import importlib
import itertools
import multiprocessing
import operator
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from rmareport.errors import UnavailableError

# A mapper applies a function to each of its inputs, and gives the results in order. Its third argument is an estimate
# of the seconds that the whole job needs on one core.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any], float], Iterable[Any]]

Item = TypeVar("Item")

# Other processes are started for a job of this many seconds, since each spends about three on its imports.
_WORTH_STARTING = 5.0
# Once they run, they are given a job of this many seconds. A shorter one would not repay the sending of its inputs.
_WORTH_SHARING = 1.0
# Each process holds its own copy of the libraries, so no more than this many are used unless they are asked for.
_MOST_WORKERS_BY_DEFAULT = 8
_ITEMS_READ_AHEAD = 3


def single_threaded(function: Callable[[Any], Any], item: Any) -> Any:
    """Call the function with the numerical libraries held to one thread.

    Their threads would compete with the other workers, and would make the order of a sum depend on their number.
    """
    with _thread_pools(len(sys.modules)).limit(limits=1):
        return function(item)


@lru_cache(maxsize=1)
def _thread_pools(_modules_imported: int) -> Any:
    """To find the libraries' pools takes milliseconds. A new one can come only with a new import."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def in_process(function: Callable[[Any], Any], items: Iterable[Any], seconds: float = 0) -> Iterator[Any]:
    """The mapper that does all the work in this process."""
    return (single_threaded(function, item) for item in items)


def pipelined(submit: Callable[[Any], Any], items: Iterable[Any], ahead: int) -> Iterator[Any]:
    """Submit each item, with at most `ahead` unfinished, and yield the results in order. `submit` gives a future."""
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
        made = pipelined(lambda _: thread.submit(next, items, None), itertools.repeat(None), _ITEMS_READ_AHEAD)
        yield from itertools.takewhile(lambda item: item is not None, made)


@contextmanager
def processes(workers: int | None, warm: Sequence[str] = ()) -> Iterator[Mapper]:
    """Give a mapper that shares work between this process and others: `workers` in all, or one for each core.

    The others start only when a job repays that. A caller that expects a large job names some modules in `warm`; the
    others then start at once, and import those while the caller prepares. The first input of a job is always done in
    this process, so it need not be one that pickles.
    """
    count = workers or min(_usable_cores(), _MOST_WORKERS_BY_DEFAULT)
    pools: list[ProcessPoolExecutor] = []

    def start() -> None:
        pools.append(ProcessPoolExecutor(count - 1, multiprocessing.get_context("spawn"), _start_worker, (warm,)))

    def mapper(function: Callable[[Any], Any], items: Iterable[Any], seconds: float) -> Iterator[Any]:
        if count == 1 or seconds < (_WORTH_SHARING if pools else _WORTH_STARTING):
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
                pools[0].submit(int)  # A pool starts a process for each job that finds none idle.
        yield mapper
    finally:
        for pool in pools:
            pool.shutdown(cancel_futures=True)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Task(NamedTuple):
    """An input that a process has taken, and the place for its result."""

    item: Any
    future: Future[Any]


class _WorkQueue:
    """The inputs of one job, which several threads take in turn. `futures` has their results, in the same order."""

    def __init__(self, function: Callable[[Any], Any], items: Iterable[Any]) -> None:
        self.futures: deque[Future[Any]] = deque()
        self.stopped = threading.Event()
        self._function = function
        self._items = iter(items)
        self._lock = threading.Lock()

    def take(self) -> _Task | None:
        """The next task, or None if there is no more to do. An error in making an input takes its result's place."""
        with self._lock:
            if self.stopped.is_set():
                return None
            future: Future[Any] = Future()
            try:
                task = _Task(next(self._items), future)
            except StopIteration:
                return None
            except Exception as error:
                future.set_exception(error)
                task = None
            self.futures.append(future)
            return task

    def do(self, task: _Task, call: Callable[..., Any]) -> None:
        """Do a task through `call`, which takes a function and its arguments. After an error, no more are taken."""
        try:
            task.future.set_result(call(single_threaded, self._function, task.item))
        except Exception as error:
            self.stopped.set()
            task.future.set_exception(error)


def _shared(function: Callable[[Any], Any], items: Iterable[Any], pool: Executor, others: int) -> Iterator[Any]:
    """Whichever process is free takes the next input. A thread feeds each of the `others` in the `pool`."""
    queue = _WorkQueue(function, items)

    def feed_another_process() -> None:
        while task := queue.take():
            queue.do(task, lambda *call: pool.submit(*call).result())

    own_task = queue.take()  # This comes before the threads start, so that the first input stays in this process.
    with ThreadPoolExecutor(others) as threads:
        try:
            for _ in range(others):
                threads.submit(feed_another_process)
            while own_task:
                queue.do(own_task, operator.call)
                while queue.futures and queue.futures[0].done():
                    yield queue.futures.popleft().result()
                own_task = queue.take()
            while queue.futures:
                yield queue.futures.popleft().result()
        finally:
            queue.stopped.set()


def collect_garbage_seldom() -> None:
    """Have Python search for cycles less often. Call this only in a process that runs nothing but rmareport.

    By default it spends a fifth of a run searching the live results, and half a second more as the process ends.
    """
    gc.set_threshold(200_000, 30, 100)
    atexit.register(gc.freeze)


def _start_worker(modules: Sequence[str]) -> None:
    """Import the `modules`, and see that this worker ends with its parent, and at Ctrl-C without a traceback."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    collect_garbage_seldom()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()
    for module in modules:
        importlib.import_module(module)
