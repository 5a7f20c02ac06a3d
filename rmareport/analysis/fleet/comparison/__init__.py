"""Compare the current period's headline figures with those of the period before.

`obstacles` says whether the periods can be compared at all. `losses` restates each figure as a total over an exposure,
`verdicts` tests that against chance, and `doubts` against unfinished records. `causes` explains a change that is left.
"""

from rmareport.analysis.fleet.comparison import causes
from rmareport.analysis.fleet.comparison.losses import MEASURES, Loss, Periods, loss_behind, value_of
from rmareport.analysis.fleet.comparison.obstacles import obstacles
from rmareport.analysis.fleet.comparison.verdicts import judge, ratio_of
from rmareport.config import Config
from rmareport.foundation.units import to_us
from rmareport.results.comparison import FigureComparison, HeadlineFigure
from rmareport.results.findings import Finding, finding
from rmareport.results.fleet import Results
from rmareport.stats.inference.two_periods import Pair
from rmareport.stats.numerics import risk_on_one_side
from rmareport.warehouse.connection import Connection, query
from rmareport.wording.sentences import worded

# A gap that takes less than this share out of a period moves no figure by half of what a verdict needs.
_HARMLESS_GAP = 0.05


def compare_with_previous_period(connection: Connection, config: Config, results: Results) -> list[FigureComparison]:
    """One entry for each headline figure, or none at all if the fleet has no current period."""
    previous, current = results.fleet_period("previous"), results.fleet_period("current")
    if current is None:
        return []
    if previous is None:
        reason = worded(finding("comparison_without_previous_period"))
        return [FigureComparison(figure=name, current=value_of(name, current), reason=reason) for name in MEASURES]
    edges = {"start_us": to_us(previous.start), "middle_us": to_us(current.start), "end_us": to_us(current.end)}
    amounts, assets = (query(connection, name, **edges) for name in ("comparison_amounts", "comparison_assets"))
    periods = Periods(previous, current, amounts, assets)
    least_us = _HARMLESS_GAP * (edges["end_us"] - edges["middle_us"])
    gaps = query(connection, "comparison_gaps", **edges, least_us=least_us)
    obstacle = next(obstacles(results, periods, gaps), None)
    return [_compare(figure, periods, obstacle, results) for figure in MEASURES]


def _compare(figure: HeadlineFigure, periods: Periods, obstacle: Finding | None, results: Results) -> FigureComparison:
    previous, current = value_of(figure, periods.previous), value_of(figure, periods.current)
    entry = FigureComparison(figure=figure, previous=previous, current=current)
    if previous is None or current is None:
        lack = finding("comparison_without_figure", has_previous=previous is not None, has_current=current is not None)
        is_never_logged = previous is None and current is None
        return entry.with_fields(reason=worded(lack if is_never_logged else obstacle or lack))
    values = Pair(previous, current)
    if obstacle:
        return entry.with_fields(ratio=ratio_of(values), verdict="not_comparable", reason=worded(obstacle))
    loss = loss_behind(figure, values, periods)
    judgement = judge(figure, values, loss, periods, results.confidence)
    entry = entry.with_fields(ratio=judgement.ratio, verdict=judgement.verdict, reason=worded(judgement.reason))
    return _explained(entry, loss, periods, results) if entry.has_changed else entry


def _explained(entry: FigureComparison, loss: Loss, periods: Periods, results: Results) -> FigureComparison:
    risk = risk_on_one_side(results.confidence)
    classes = causes.classes_behind(loss, periods, risk)
    assets = causes.assets_behind(loss, periods, risk)
    since = causes.since_when(loss, periods, results.confidence)
    explanation = finding(
        "comparison_explained",
        figure=entry.figure,
        has_risen=loss.has_risen,
        classes=classes,
        assets=assets,
        since=since,
        timezone=results.timezone,
        may_be_age=entry.figure == "mtbf_hours" and causes.began_new_together(results, periods),
    )
    return entry.with_fields(classes=classes, assets=assets, since=since, explanation=worded(explanation))
