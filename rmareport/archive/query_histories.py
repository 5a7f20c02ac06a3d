"""Tell apart the accumulating queries on one database, so that each reads only its own earlier results.

A query's *history* is the list of those results. It goes by a *label*: the source's `history` setting, or else a hash
of the query's text. A *database* is here a kind of source with a `url_env`.
"""

import gzip
import hashlib
import re
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from itertools import groupby, product
from pathlib import Path
from typing import NamedTuple, Self

from rmareport.archive.runs import Run
from rmareport.archive.workspace import Workspace
from rmareport.config import Origin
from rmareport.config.fleet import CONFIG_NAME, parse_config
from rmareport.errors import RmaError

# The label of the results in a shared history that cannot be traced to any one query.
UNASSIGNED = "unassigned"

_LABEL_CHARACTERS = 8
_HISTORY_NAME = re.compile(r"(\w+) query ([\w-]+) on (\w+)")


class HistoryName(NamedTuple):
    """The name under which the ledger knows a query's history, as in "events query north on CMMS_URL"."""

    kind: str
    label: str
    url_env: str

    def __str__(self) -> str:
        return f"{self.kind} query {self.label} on {self.url_env}"

    @property
    def database(self) -> str:
        """This is also the name of a shared history, in which the first releases kept all of a database's queries."""
        return f"{self.kind} {self.url_env}"

    @classmethod
    def parse(cls, name: str) -> Self | None:
        match = _HISTORY_NAME.fullmatch(name)
        return cls(*match.groups()) if match else None

    @classmethod
    def by_text(cls, source: Origin) -> Self:
        return cls(source.kind, _label_of(str(source.query)), str(source.url_env))


def _label_of(query: str) -> str:
    """Spacing and line breaks do not count."""
    return hashlib.sha256(" ".join(query.split()).encode()).hexdigest()[:_LABEL_CHARACTERS]


class _Night(NamedTuple):
    """What one published run read from a shared history."""

    current: list[tuple[str, str]]  # Each query's text, and the hash of the result that it gave that night.
    earlier: list[str]  # The hashes of the results that the queries took from the archive, with their repeats.


class DividedHistory(NamedTuple):
    """A shared history, divided among its queries."""

    hashes: dict[str, list[str]]  # By label, each query's results in order of arrival.
    last_read: list[str]  # The labels of the queries that the last run had.


def divide_shared_history(database: str, listed: Sequence[str], workspace: Workspace) -> DividedHistory:
    """Give each result in a shared history to the query that returned it. `listed` has the ledger's hashes.

    A run that shared a history lists every earlier result under every query. But the last input of each query is the
    one that it returned that night, and so the runs' manifests and configurations show whose each result is.
    """
    by_text: dict[str, list[str]] = {}
    texts: list[str] = []
    for night in _nights(database, workspace):
        before, texts = texts, list(dict.fromkeys(text for text, _ in night.current))
        _follow_edits(by_text, before, texts)
        current = {sha256 for _, sha256 in night.current}
        _assign_unpublished([sha256 for sha256 in night.earlier if sha256 not in current], by_text, texts, workspace)
        for text, sha256 in night.current:
            by_text[text] = [*(other for other in by_text[text] if other != sha256), sha256]
    _assign_unpublished(listed, by_text, texts, workspace)
    known = set(listed)
    hashes = {
        _label_of(text) if text else UNASSIGNED: [sha256 for sha256 in history if sha256 in known]
        for text, history in by_text.items()
    }
    return DividedHistory(hashes, [_label_of(text) for text in texts] or [UNASSIGNED])


def _nights(database: str, workspace: Workspace) -> Iterator[_Night]:
    """The runs that read the shared history, oldest first. One that cannot be read is passed over."""
    for folder in workspace.published():
        with suppress(RmaError, OSError, IndexError):
            inputs = [item for item in Run(folder).manifest.inputs if item.accumulated_for == database]
            if not inputs:
                continue
            origins = parse_config((folder / CONFIG_NAME).read_bytes()).origins
            last = {item.source_index: item for item in inputs if origins[item.source_index].query}
            current = [(" ".join(str(origins[index].query).split()), item.sha256) for index, item in last.items()]
            yield _Night(current, [item.sha256 for item in inputs if item is not last.get(item.source_index)])


def _follow_edits(by_text: dict[str, list[str]], before: list[str], after: list[str]) -> None:
    """Hand the history of each text that has gone to the new text that is most like it. Any other begins empty."""
    gone = [text for text in before if text not in after]
    new = [text for text in after if text not in by_text]
    for old, edited in sorted(product(gone, new), key=_likeness, reverse=True):
        if old in by_text and edited not in by_text:
            by_text[edited] = by_text.pop(old)
    for text in after:
        by_text.setdefault(text, [])


def _likeness(texts: tuple[str, str]) -> float:
    return SequenceMatcher(a=texts[0], b=texts[1], autojunk=False).ratio()


def _assign_unpublished(
    listed: Sequence[str], by_text: dict[str, list[str]], texts: list[str], workspace: Workspace
) -> None:
    """Place the results that arrived in a run that was stopped before it could publish, and so has no manifest.

    Each night repeated the whole list for each query, so the results of one night are listed equally often, in the
    order of their queries. Where a night lacks some query's result, the order proves nothing, and the content decides.
    """
    placed = {sha256 for history in by_text.values() for sha256 in history}
    repeats = Counter(sha256 for sha256 in listed if sha256 not in placed)
    for _, group in groupby(repeats, key=repeats.__getitem__):
        night = list(group)
        if len(texts) == 1:
            owners = texts * len(night)
        elif len(texts) == len(night):
            owners = texts
        else:
            owners = [_likest_query(sha256, by_text, texts, workspace) for sha256 in night]
        for text, sha256 in zip(owners, night, strict=True):
            by_text.setdefault(text, []).append(sha256)


def _likest_query(sha256: str, by_text: dict[str, list[str]], texts: list[str], workspace: Workspace) -> str:
    """The text of the query whose latest result has the most lines in common with this one, or "" if none leads."""
    lines = _lines(workspace.archived(sha256))
    shared = {text: len(lines & _lines(workspace.archived(by_text[text][-1]))) for text in texts if by_text[text]}
    leaders = [text for text, count in shared.items() if count == max(shared.values())]
    return leaders[0] if len(leaders) == 1 and len(shared) == len(texts) else ""


def _lines(archived: Path) -> set[bytes]:
    try:
        with gzip.open(archived) as content:
            return set(content)
    except (OSError, EOFError, zlib.error):
        return set()
