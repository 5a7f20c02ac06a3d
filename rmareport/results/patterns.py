"""What a log shows of where its losses come from, without any cost or life model."""

from rmareport.results.base import Record


class Patterns(Record):
    """The patterns that were looked for."""
