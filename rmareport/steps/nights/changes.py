"""A change in the inputs that may be damage."""

from rmareport.results.base import Record
from rmareport.results.findings import Finding
from rmareport.wording.sentences import worded


class SuspectChange(Record):
    """`kind` is the finding's code, with the field where it has one. `rows` is how many rows it concerns."""

    file: str
    kind: str
    rows: int
    text: str


def suspect(found: Finding, file: str, rows: int, field: str | None = None) -> SuspectChange:
    return SuspectChange(file=file, kind=f"{found.code} {field or ''}".strip(), rows=rows, text=worded(found))
