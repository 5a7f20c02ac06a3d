"""Whether a change that is beyond chance could come from unfinished records, and not from the fleet."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from rmareport.analysis.fleet.comparison.losses import MEASURES, Loss, Periods
from rmareport.analysis.fleet.headlines import MUCH_THE_SAME
from rmareport.results.comparison import HeadlineFigure
from rmareport.results.findings import Finding, finding
from rmareport.stats.inference.two_periods import Pair

# Orders are closed, and their costs booked, some weeks late. This share of the current period is taken to be settled.
_SETTLED_SHARE = 2 / 3
# The share of the records that have a cost or a duration wanders by about this much of itself, with nothing amiss.
_USUAL_WANDER = 0.1


def doubts(figure: HeadlineFigure, loss: Loss, periods: Periods, alpha: float) -> Iterator[Finding]:
    """Each reason why the change in this loss, which is beyond chance as it stands, gets no verdict."""
    rows = periods.rows_of(MEASURES[figure])
    if figure == "mttr_hours":
        if not loss.has_risen and not _holds_for_repairs_so_far(loss, periods, alpha):
            yield finding("comparison_with_unfinished_repairs")
        return
    if loss.has_risen and rows["is_open"].any() and not _holds_without_open_stops(loss, rows, periods, alpha):
        yield finding("comparison_with_open_stops", count=rows.filter("is_open")["asset_id"].n_unique())
    known = _shares_known(rows)
    if not _holds_for_known_amounts(loss, known, alpha):
        yield finding(
            "comparison_with_blanks", is_cost=figure == "cost", previous=known.previous, current=known.current
        )
    if not loss.has_risen and not _has_fallen_in_settled_part(loss):
        yield finding("comparison_with_late_records", is_cost=figure == "cost")


def _holds(loss: Loss, restated: Loss, alpha: float) -> bool:
    """Whether the restated loss has moved beyond chance too, and the same way."""
    if min(restated.exposures) <= 0:
        return False
    lower, upper = restated.bounds(alpha)
    return lower > 1 if loss.has_risen else upper < 1


def _holds_for_repairs_so_far(loss: Loss, periods: Periods, alpha: float) -> bool:
    """Repairs that were open when their period ended are counted so far, and then left out, as some exports do."""
    rows = periods.rows_of("repairs_so_far")
    both_ways = (periods.amounts_in(each, is_mean=True) for each in (rows, rows.filter(~pl.col("is_open"))))
    return all(_holds(loss, Loss(repairs.totals, repairs.counts, repairs), alpha) for repairs in both_ways)


def _holds_without_open_stops(loss: Loss, rows: pl.DataFrame, periods: Periods, alpha: float) -> bool:
    """An order that nobody has closed counts as downtime, though its asset may long have been running."""
    closed = periods.amounts_in(rows.filter(~pl.col("is_open")))
    return _holds(loss, Loss(closed.totals, loss.exposures, closed), alpha)


def _shares_known(rows: pl.DataFrame) -> Pair:
    """The share of each period's records that give their amount."""
    periods = (rows.filter(is_current=is_current)["amount"] for is_current in (False, True))
    return Pair(*(amounts.count() / amounts.len() if amounts.len() else 1.0 for amounts in periods))


def _holds_for_known_amounts(loss: Loss, known: Pair, alpha: float) -> bool:
    """Where one period has more blanks, the change must hold even if they hide amounts like the others."""
    if min(known) >= (1 - _USUAL_WANDER) * max(known):
        return True
    exposures = Pair(loss.exposures.previous * known.previous, loss.exposures.current * known.current)
    return _holds(loss, replace(loss, exposures=exposures), alpha)


def _has_fallen_in_settled_part(loss: Loss) -> bool:
    """The start of the current period is set against the same part of the previous one, and against all of it."""
    amounts = loss.amounts
    settled = amounts.where(amounts.time % 1 < _SETTLED_SHARE).totals
    before = max(settled.previous, _SETTLED_SHARE * amounts.totals.previous)
    return settled.current / loss.exposures.current < (1 - MUCH_THE_SAME) * before / loss.exposures.previous
