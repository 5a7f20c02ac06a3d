"""The current period's headline figures against those of the period before."""

from rmareport.results.base import Record


class FigureComparison(Record):
    """One headline figure in the two periods."""
