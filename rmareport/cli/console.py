"""What commands print. Results go to standard output, and everything else to standard error."""

import json
import re
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

_SECONDS_BETWEEN_UPDATES = 0.5


def printable(text: str) -> str:
    """The text with its control characters replaced. A user's files may hold some, which would steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def say(text: str = "") -> None:
    """Print a line of the result, on standard output."""
    print(printable(text))


def tell(text: str) -> None:
    """Print a line that is no part of the result, on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def is_at_terminal() -> bool:
    """Whether a person can both see a question and answer it."""
    return sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()


def ask(question: str) -> str:
    """The line that is typed in answer. At the end of input, that is empty."""
    print(printable(question), end=" ", file=sys.stderr, flush=True)
    return sys.stdin.readline()


def complain(text: str) -> None:
    tell(f"Error: {text}")


def say_json(content: Any) -> None:
    print(json.dumps(content, indent=1, allow_nan=False))


def say_table(rows: Sequence[Sequence[object]], indent: str = "") -> None:
    texts = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        say(indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


@contextmanager
def counts_shown(step: str) -> Iterator[None]:
    """At a terminal a spinner carries the count. Elsewhere, as in a log, each count is a line of its own."""
    from rich.console import Console
    from rich.text import Text

    from rmareport.foundation.progress import SECONDS_BETWEEN_LOG_LINES, progress_shown

    if not sys.stderr.isatty():
        with progress_shown(lambda line: tell(f"{step}: {line}"), SECONDS_BETWEEN_LOG_LINES):
            yield
        return
    with (
        Console(stderr=True).status(step) as spinner,
        progress_shown(lambda line: spinner.update(Text(printable(f"{step}: {line}"))), _SECONDS_BETWEEN_UPDATES),
    ):
        yield


@contextmanager
def progress(step: str) -> Iterator[None]:
    """Say how far a long step has got, and then how long it took."""
    began = time.perf_counter()
    with counts_shown(step):
        yield
    tell(f"{step:<8} {time.perf_counter() - began:5.1f} s")
