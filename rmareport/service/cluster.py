"""Map batches over a Dask cluster, through prefect-dask. A batch carries all that it needs, so workers share no
disk."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rmareport.errors import ConfigError, UnavailableError
from rmareport.foundation.parallel import Mapper, pipelined, single_threaded

_IN_FLIGHT_EACH = 3


def _work(packed: bytes) -> Any:
    return single_threaded(*pickle.loads(packed))


@contextmanager
def dask_workers(address: str) -> Iterator[Mapper]:
    """If a worker dies, Dask gives its batches to the others."""
    try:
        from prefect_dask.client import PrefectDaskClient
    except ImportError:
        raise ConfigError('A Dask scheduler needs the dask extra: pip install ".[dask]".') from None

    def mapper(function: Callable[[Any], Any], items: Iterable[Any], seconds: float) -> Iterator[Any]:
        try:
            with PrefectDaskClient(address, set_as_default=False) as client:
                client.wait_for_workers(1, timeout=120)
                ahead = _IN_FLIGHT_EACH * sum(client.nthreads().values())
                # As bytes, so that Dask does not search each batch for futures.
                yield from pipelined(
                    lambda item: client.submit(_work, pickle.dumps((function, item)), pure=False), items, ahead
                )
        except OSError as error:
            raise UnavailableError(
                f"The Dask scheduler at {address} is out of reach, or has no worker: {error}"
            ) from None

    yield mapper
