"""The verdict on one figure, in periods that are alike enough to be compared."""

from dataclasses import dataclass

from rmareport.analysis.fleet.comparison.doubts import doubts
from rmareport.analysis.fleet.comparison.losses import Loss, Periods, bounds_of_figure
from rmareport.analysis.fleet.headlines import MUCH_THE_SAME
from rmareport.results.base import Estimate
from rmareport.results.comparison import HeadlineFigure, Verdict
from rmareport.results.findings import Finding, finding
from rmareport.stats.inference.two_periods import Pair
from rmareport.stats.numerics import risk_on_one_side


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    reason: Finding
    ratio: Estimate


def judge(figure: HeadlineFigure, values: Pair, loss: Loss, periods: Periods, confidence: float) -> Judgement:
    """The first verdict that fits a figure with these `values`, behind which lies this `loss`."""
    alpha = risk_on_one_side(confidence)
    bare_ratio = ratio_of(values)
    if min(loss.totals) < 0 or min(loss.exposures) <= 0:
        return Judgement("not_comparable", finding("comparison_without_basis"), bare_ratio)
    loss_lower, loss_upper = loss.bounds(alpha)
    lower, upper = bounds_of_figure(figure, loss, (loss_lower, loss_upper))
    ratio = Estimate(value=bare_ratio.value, lower=lower, upper=upper)
    if _is_small(figure, values):
        is_of_time_lost = figure == "operational_availability"
        reason = finding("comparison_of_small_change", limit=MUCH_THE_SAME, is_of_time_lost=is_of_time_lost)
        return Judgement("much_the_same", reason, ratio)
    if not (lower > 1 or upper < 1):
        return Judgement("may_be_chance", finding("comparison_within_chance", confidence=confidence), ratio)
    if figure in ("downtime_hours", "cost"):
        holds_for_each_asset = loss_lower > 1 if lower > 1 else loss_upper < 1
        if not holds_for_each_asset:
            growth = loss.exposures.current / loss.exposures.previous
            return Judgement("may_be_chance", finding("comparison_explained_by_size", growth=growth), ratio)
    if doubt := next(doubts(figure, loss, periods, alpha), None):
        return Judgement("not_comparable", doubt, bare_ratio)
    verdict: Verdict = "worse" if loss.has_risen else "better"
    return Judgement(verdict, finding("comparison_beyond_chance", confidence=confidence), ratio)


def ratio_of(values: Pair) -> Estimate:
    return Estimate(value=values.current / values.previous if values.previous > 0 else None)


def _is_small(figure: HeadlineFigure, values: Pair) -> bool:
    """A change in availability is measured against the time lost, since a fall from 99% to 98% doubles that."""
    beside = 1 - values.previous if figure == "operational_availability" else values.previous
    return abs(values.current - values.previous) <= MUCH_THE_SAME * beside
