"""Map batches of work over a Dask cluster, through prefect-dask.

A batch carries all that it needs, so the workers need no shared disk.
"""

import pickle
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from rmareport.errors import ConfigError, UnavailableError
from rmareport.foundation.parallel import Mapper, pipelined, single_threaded

# So many batches are sent ahead for each of the cluster's threads: enough that none waits, and few enough to hold.
_BATCHES_FOR_EACH_THREAD = 3
# A cluster may be without workers, or its scheduler silent, for this long. A batch itself may take any time.
_PATIENCE_SECONDS = 120.0
_SECONDS_BETWEEN_CHECKS = 1.0


def _work(packed: bytes) -> Any:
    return single_threaded(*pickle.loads(packed))


def _threads(client: Any) -> int:
    """How many threads the cluster's workers have. If it has no worker, wait a while for one."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        if client.status != "running":
            raise ConnectionError("the connection was lost")
        if threads := sum(client.nthreads(callback_timeout=_PATIENCE_SECONDS).values()):
            return int(threads)
        if time.monotonic() > deadline:
            raise TimeoutError(f"no worker came within {_PATIENCE_SECONDS:g} s")
        time.sleep(_SECONDS_BETWEEN_CHECKS)


@dataclass(frozen=True)
class _Batch:
    """A batch that was sent to the cluster. Dask itself would wait for ever for a worker to do it."""

    client: Any
    future: Any

    def result(self) -> Any:
        while not self.future.done():
            try:
                self.future.exception(timeout=_SECONDS_BETWEEN_CHECKS)  # This waits, but fetches no result.
            except TimeoutError:
                _threads(self.client)
        return self.future.result(timeout=_PATIENCE_SECONDS)


@contextmanager
def _connected(client: Any) -> Iterator[Any]:
    """Close the client afterwards. A scheduler that does not answer the farewell costs no finished work."""
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=_PATIENCE_SECONDS)


@contextmanager
def dask_workers(address: str) -> Iterator[Mapper]:
    """Give a mapper that works on the cluster at `address`. If a worker dies, Dask gives its batches to the others."""
    try:
        from distributed import KilledWorker
        from distributed.client import ClosedClientError
        from prefect_dask.client import PrefectDaskClient
    except ImportError:
        raise ConfigError('A Dask scheduler needs the dask extra: pip install ".[dask]".') from None

    def mapper(function: Callable[[Any], Any], items: Iterable[Any], seconds: float) -> Iterator[Any]:
        try:
            with _connected(PrefectDaskClient(address, set_as_default=False)) as client:

                def submit(item: Any) -> _Batch:
                    # Each batch goes as bytes, so that Dask does not search it for futures.
                    return _Batch(client, client.submit(_work, pickle.dumps((function, item)), pure=False))

                yield from pipelined(submit, items, _BATCHES_FOR_EACH_THREAD * _threads(client))
        except KilledWorker:
            raise UnavailableError(
                f"One batch has outlived several workers of the Dask scheduler at {address}. They may lack memory."
            ) from None
        except (OSError, CancelledError, ClosedClientError) as error:
            reason = str(error).partition("\n")[0] or "it did not answer"
            raise UnavailableError(
                f"The Dask scheduler at {address} is out of reach, or has no worker: {reason}"
            ) from None

    yield mapper
