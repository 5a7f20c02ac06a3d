"""Find where a log's losses come from."""

from rmareport.config import Config
from rmareport.results.fleet import Results
from rmareport.results.patterns import Patterns
from rmareport.warehouse.connection import Connection


def with_patterns(connection: Connection, config: Config, results: Results) -> Results:
    return results.with_fields(patterns=Patterns())
