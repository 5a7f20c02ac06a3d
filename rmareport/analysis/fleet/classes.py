"""The result of each class of asset: its metrics, its repair times, and what a reader must be warned of."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from rmareport.analysis.fleet.repairs import RepairFit, maintainability
from rmareport.config import Config
from rmareport.results.base import Estimate
from rmareport.results.findings import Finding, finding
from rmareport.results.fleet import ClassResult, Metrics
from rmareport.results.groups import GroupResult
from rmareport.wording.sentences import worded

# An asset's logged span is always shorter than its service, so only a larger ratio of the two MTBFs is worth a note.
NOTABLE_MTBF_RATIO = 1.25


def class_results(
    class_metrics: pl.DataFrame, groups: list[GroupResult], repair_fits: dict[str, RepairFit], config: Config
) -> list[ClassResult]:
    groups_of = defaultdict(list)
    for group in groups:
        groups_of[group.class_].append(group)
    results = []
    for row in class_metrics.sort("class").iter_rows(named=True):
        name = row["class"]
        metrics = Metrics.from_row(row)
        repairs = repair_fits.get(name)
        undetected = _undetected_downtime(groups_of[name])
        cautions = list(_cautions(metrics, groups_of[name], knows_presence=config.knows_presence))
        result = ClassResult(
            **dict(metrics),
            class_=name,
            maintainability=maintainability(repairs, config.confidence, config.bounds) if repairs else None,
            undetected_downtime_hours=undetected,
            availability_with_undetected=_availability_with(undetected, metrics),
            warnings=[worded(caution) for caution in cautions],
            findings=cautions,
        )
        results.append(result)
    return results


def _undetected_downtime(groups: list[GroupResult]) -> Estimate | None:
    """The sum over a class's hidden components. Their downtime seldom overlaps, and adding errs on the safe side."""
    estimates = [group.inspection.undetected_downtime_hours for group in groups if group.inspection]
    if not estimates:
        return None

    def total(hours: list[float | None]) -> float | None:
        return None if None in hours else sum(filter(None, hours))

    return Estimate(
        value=total([estimate.value for estimate in estimates]),
        lower=total([estimate.lower for estimate in estimates]),
        upper=total([estimate.upper for estimate in estimates]),
    )


def _availability_with(undetected: Estimate | None, metrics: Metrics) -> float | None:
    if undetected is None or undetected.value is None or metrics.operational_availability is None:
        return None
    return max(metrics.operational_availability - counted_hours(undetected.value, metrics) / metrics.period_hours, 0)


def counted_hours(calendar_hours: float, metrics: Metrics) -> float:
    """How much counts of a time that is spread evenly over the calendar, as that of undetected failures is."""
    if not metrics.calendar_hours:
        return calendar_hours
    return calendar_hours * (metrics.period_hours / metrics.calendar_hours)


def _cautions(metrics: Metrics, groups: list[GroupResult], *, knows_presence: bool) -> Iterator[Finding]:
    mtbf = metrics.mtbf_hours.value
    logged_mtbf = metrics.logged_mtbf_hours
    if not knows_presence and mtbf and logged_mtbf and mtbf > NOTABLE_MTBF_RATIO * logged_mtbf:
        yield finding("mtbf_presumes_presence", mtbf_hours=mtbf, logged_mtbf_hours=logged_mtbf)
    uneven = [group for group in groups if _has_changing_rate(group)]
    if 2 * sum(group.failures for group in uneven) > metrics.failures:
        clusters = any(group.pattern == "early_failures" for group in uneven)
        yield finding("rate_is_not_constant", failures_cluster=clusters)
    if metrics.untimed_events and metrics.downtime_hours is not None:
        yield finding("events_without_an_end", events=metrics.untimed_events)


def _has_changing_rate(group: GroupResult) -> bool:
    return group.pattern != "not_shown" or (group.trend is not None and group.trend.verdict != "no_trend")
