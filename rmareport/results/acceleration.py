"""What an accelerated test shows of the life at the conditions of use."""

from rmareport.results.base import Record


class Acceleration(Record):
    """How life depends on the stresses of a test."""
