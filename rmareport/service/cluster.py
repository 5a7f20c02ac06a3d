"""Map batches of work over a Dask cluster, through prefect-dask.

A batch carries all that it needs, so the workers need no shared disk.
"""

import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rmareport.errors import ConfigError, UnavailableError
from rmareport.foundation.parallel import Mapper, pipelined, single_threaded

# So many batches are sent ahead for each of the cluster's threads: enough that none waits, and few enough to hold.
_BATCHES_FOR_EACH_THREAD = 3
_WAIT_FOR_A_WORKER_SECONDS = 120


def _work(packed: bytes) -> Any:
    return single_threaded(*pickle.loads(packed))


@contextmanager
def dask_workers(address: str) -> Iterator[Mapper]:
    """Give a mapper that works on the cluster at `address`. If a worker dies, Dask gives its batches to the others."""
    try:
        from prefect_dask.client import PrefectDaskClient
    except ImportError:
        raise ConfigError('A Dask scheduler needs the dask extra: pip install ".[dask]".') from None

    def mapper(function: Callable[[Any], Any], items: Iterable[Any], seconds: float) -> Iterator[Any]:
        try:
            with PrefectDaskClient(address, set_as_default=False) as client:
                client.wait_for_workers(1, timeout=_WAIT_FOR_A_WORKER_SECONDS)
                ahead = _BATCHES_FOR_EACH_THREAD * sum(client.nthreads().values())
                # Each batch goes as bytes, so that Dask does not search it for futures.
                yield from pipelined(
                    lambda item: client.submit(_work, pickle.dumps((function, item)), pure=False), items, ahead
                )
        except OSError as error:
            raise UnavailableError(
                f"The Dask scheduler at {address} is out of reach, or has no worker: {error}"
            ) from None

    yield mapper
