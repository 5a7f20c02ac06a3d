"""Find a text file that stops in the middle of a line. Its last row may look whole, with 38 in place of 3856.36."""

import gzip
import mmap
import zlib
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from rmareport.archive.inputs import Input, private_copy
from rmareport.archive.runs import Run
from rmareport.archive.workspace import Workspace
from rmareport.config import Config
from rmareport.errors import InputError
from rmareport.results.findings import finding
from rmareport.steps.nights.changes import SuspectChange, suspect

_BYTES_AT_EACH_END = 2**16
_LINE_ENDS = (b"\n", b"\r", b"\x1a")  # Old programs end a file with the last.
# Gzip, bzip2, xz, zip, old workbooks and Parquet, which show for themselves when they are cut short.
_BINARY_OPENINGS = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1")
# A person may leave out the last line's end. A program that has written it so many times will do so again.
_EXPORTS_THAT_MAKE_A_HABIT = 3
_RUNS_SEARCHED = 30


def cut_endings(
    tonight: Sequence[Input], before: Sequence[Input], config: Config, workspace: Workspace, scratch: Path
) -> Iterator[SuspectChange]:
    for item in tonight:
        earlier = [each for each in before if (each.source_index, each.name) == (item.source_index, item.name)]
        is_new = all(each.sha256 != item.sha256 for each in earlier)
        if not (item.path and earlier and is_new) or item.source_index == config.vocabulary_index:
            continue
        last_line = _unended_line(private_copy(item, workspace, scratch))
        if last_line and _begins_a_longer_line(last_line, earlier[-1], workspace, scratch):
            yield suspect(finding("input_cut_within_a_row", file=item.name), item.name, 1)
        elif last_line and _has_always_ended_its_lines(item.name, workspace):
            yield suspect(finding("input_lacks_its_last_line_end", file=item.name), item.name, 1)


def _unended_line(path: Path) -> bytes | None:
    """The last line of a text file, with the line end before it, if it has none after it."""
    with path.open("rb") as file:
        if file.read(_BYTES_AT_EACH_END).startswith(_BINARY_OPENINGS):
            return None
        file.seek(max(path.stat().st_size - _BYTES_AT_EACH_END, 0))
        tail = file.read()
    line_start = max(tail.rfind(b"\n"), tail.rfind(b"\r"))
    return None if _ends_a_line(tail) or line_start < 0 else tail[line_start:]


def _ends_a_line(tail: bytes) -> bool:
    """In UTF-16, a byte of 0 may follow the line end."""
    return tail.rstrip(b"\0 \t").endswith(_LINE_ENDS)


def _begins_a_longer_line(line: bytes, earlier: Input, workspace: Workspace, scratch: Path) -> bool:
    """Whether the earlier version has a line that begins so, and none that is just that."""
    with (
        suppress(InputError, ValueError),  # The archived copy is damaged, or empty.
        private_copy(earlier, workspace, scratch).open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        is_whole = content[-len(line) :] == line or any(content.find(line + end) >= 0 for end in _LINE_ENDS)
        return content.find(line) >= 0 and not is_whole
    return False


def _has_always_ended_its_lines(name: str, workspace: Workspace) -> bool:
    versions: dict[str, None] = {}
    for folder in reversed(workspace.published()[-_RUNS_SEARCHED:]):
        with suppress(InputError):
            versions |= {item.sha256: None for item in reversed(Run(folder).manifest.inputs) if item.name == name}
    latest = [sha256 for sha256 in versions if workspace.archived(sha256).exists()][:_EXPORTS_THAT_MAKE_A_HABIT]
    return len(latest) == _EXPORTS_THAT_MAKE_A_HABIT and all(_ends_a_line(_tail_of(each, workspace)) for each in latest)


def _tail_of(sha256: str, workspace: Workspace) -> bytes:
    with suppress(gzip.BadGzipFile, EOFError, zlib.error), gzip.open(workspace.archived(sha256)) as content:
        return b"".join(deque(iter(lambda: content.read(_BYTES_AT_EACH_END), b""), maxlen=2))
    return b""
