"""Turn the system's errors about files into errors for users."""

from collections.abc import Iterator
from contextlib import contextmanager

from polars.exceptions import PolarsError

from rmareport.errors import UnavailableError

# Systems and libraries word a full disk in several ways, and each has one of these in it.
_SIGNS_OF_A_FULL_DISK = ("space", "too large", "quota")


@contextmanager
def file_faults() -> Iterator[None]:
    """Raise an `UnavailableError` where a file cannot be read or written. This also works as a decorator."""
    try:
        yield
    except OSError as error:
        raise _unavailable(error.strerror or str(error), error.filename) from None
    except PolarsError as error:
        if "os error" not in str(error):
            raise
        raise _unavailable(str(error), None) from None


def _unavailable(reason: str, filename: str | None) -> UnavailableError:
    message = f"{filename}: {reason}." if filename else f"{reason}."
    if any(words in reason for words in _SIGNS_OF_A_FULL_DISK):
        message += " Free some space and run again; no published run is affected."
    return UnavailableError(message)
