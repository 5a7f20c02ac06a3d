"""Find where a log's losses come from. docs/findings.md gives each method, and how well it does."""

from rmareport.analysis.fleet.patterns.joint_failures import find_joint_failures
from rmareport.analysis.fleet.patterns.long_stops import find_dear_repairs, find_long_stops
from rmareport.analysis.fleet.patterns.losses import class_losses, groups_out_of_service
from rmareport.analysis.fleet.patterns.redundancy import with_redundancy_doubted
from rmareport.analysis.fleet.patterns.repeats import find_repeats
from rmareport.analysis.fleet.patterns.worst_assets import review_bad_actors
from rmareport.config import Config
from rmareport.results.fleet import Results
from rmareport.results.patterns import Patterns
from rmareport.warehouse.connection import Connection, query


def with_patterns(connection: Connection, config: Config, results: Results) -> Results:
    """The results with their patterns, and with what those mean for the bad actors, systems and requirements."""
    if results.fleet is None:
        return results
    assets = query(connection, "asset_losses")
    groups = query(connection, "group_losses")
    losses = class_losses(assets, groups, config)
    actors, worst_assets = review_bad_actors(connection, results, assets, losses)
    patterns = Patterns(
        classes=list(losses.values()),
        out_of_service=groups_out_of_service(assets, groups, results.groups),
        worst_assets=worst_assets,
        repeats=find_repeats(connection, config, results.groups, losses),
        long_stops=find_long_stops(connection, config.confidence, losses),
        dear_repairs=find_dear_repairs(connection, config.confidence, losses),
        joint_failures=find_joint_failures(connection, results, losses),
    )
    return with_redundancy_doubted(results.with_fields(patterns=patterns, bad_actors=actors), config)
