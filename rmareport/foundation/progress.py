"""How far a long step has got. Whoever runs the step chooses where that is shown, and by default it is nowhere."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")

SECONDS_BETWEEN_LOG_LINES = 20
# The pace of less than this share of a job says too little about the rest.
_LEAST_SHARE_TO_JUDGE_BY = 0.02
# From so many seconds on, the time left is given in minutes.
_MINUTES_FROM = 90


@dataclass(frozen=True)
class _Listener:
    show: Callable[[str], object]
    seconds_between: float


_LISTENER: ContextVar[_Listener | None] = ContextVar("progress", default=None)


@contextmanager
def progress_shown(show: Callable[[str], object], seconds_between: float) -> Iterator[None]:
    """Within this, `show` is given a line on each count that has gone on for so long, and again as often."""
    token = _LISTENER.set(_Listener(show, seconds_between))
    try:
        yield
    finally:
        _LISTENER.reset(token)


def counted(
    items: Iterable[Item],
    what: str,
    total: int | None = None,
    size_of: Callable[[Item], int] = lambda _: 1,
    *,
    are_alike: bool = True,
) -> Iterator[Item]:
    """The same items, counted as each is finished with. Only if they `are_alike` can the time left be told."""
    listener = _LISTENER.get()
    began = last_shown = time.monotonic()
    done = 0
    for item in items:
        yield item
        done += size_of(item)
        now = time.monotonic()
        if listener and now - last_shown >= listener.seconds_between:
            listener.show(progress_line(what, done, total, now - began if are_alike else None))
            last_shown = now


def progress_line(what: str, done: int, total: int | None, seconds_so_far: float | None) -> str:
    """Such as "400 of 2,000 groups analysed, about 3 min left"."""
    if total is None:
        return f"{done:,} {what}"
    count = f"{done:,} of {total:,} {what}"
    if seconds_so_far is None or not _LEAST_SHARE_TO_JUDGE_BY * total <= done < total:
        return count
    left = seconds_so_far * (total - done) / done
    return f"{count}, about {f'{left / 60:.0f} min' if left >= _MINUTES_FROM else f'{max(left, 1):.0f} s'} left"
