"""Whether the early part of a group's life model is something to cure."""

from rmareport.results.groups import LifeResult

# If most items fail "early", that is their ordinary life. A mixture finds such a part where some assets fail far more
# often than others.
_MOST_ITEMS = 0.5
# Without a price, fewer failures a year than this are not worth an inquiry.
_FEWEST_A_YEAR = 1


def has_early_failures_to_cure(group: LifeResult) -> bool:
    """A model that fits poorly cannot show them. The test of repeats, which needs no model, then speaks instead."""
    early, a_year = group.early_failures, group.pm.early_failures_a_year.value
    if early is None or group.goodness.is_poor or (early.share.value or 0) > _MOST_ITEMS:
        return False
    return a_year is None or a_year >= _FEWEST_A_YEAR or bool(a_year and group.pm.failure_cost)
