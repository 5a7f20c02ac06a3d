"""What defines a kind of source."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import polars as pl

from rmareport.config import Source
from rmareport.ingest.evidence.claims import Case, Proposal
from rmareport.ingest.evidence.unread import Concern, Unread
from rmareport.ingest.values.fields import Fields


@dataclass(frozen=True)
class SourceKind:
    """What ingest must know about one kind of source. `KINDS`, in this package, lists them all."""

    settings: type[Source]  # its fields, and what else a configuration may say of it
    recognise: Callable[[Case], Iterable[Proposal]]  # the ways in which a table could be of this kind, if any
    read: Callable[[Fields], tuple[pl.DataFrame, pl.DataFrame]]  # one batch, as typed rows and their faults
    concern: Callable[[Unread], Concern | None] = lambda _: None  # why a column that is not read may matter
