"""Compare the current period's headline figures with those of the period before."""

from rmareport.config import Config
from rmareport.results.comparison import FigureComparison
from rmareport.results.fleet import Results
from rmareport.warehouse.connection import Connection


def compare_with_previous_period(connection: Connection, config: Config, results: Results) -> list[FigureComparison]:
    return []
