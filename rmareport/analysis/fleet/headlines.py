"""Judge a run's figures for its reports: what has got better or worse, and what a reader must be warned of."""

from rmareport.analysis.fleet.classes import NOTABLE_MTBF_RATIO
from rmareport.results.base import Estimate
from rmareport.results.fleet import ClassResult, Metrics, PeriodResult, Results
from rmareport.results.headlines import (
    Caveat,
    ClassHeadlines,
    Comparison,
    Headlines,
    PeriodComparison,
    WhyNoChange,
    WhyUnknown,
)
from rmareport.stats.inference.goodness import POOR_FIT

# A fleet's figures wander by about this share from one period to the next without anything having changed.
MUCH_THE_SAME = 0.1
# From this share of the assets on, those that have fallen silent add enough false uptime to mislead.
MANY_SILENT_ASSETS = 0.1
# Some failures really are put right at once. From this share on, it is likelier that the times were not logged.
MANY_SAME_DAY_FAILURES = 0.25
# Below this share of the fleet, its size would mislead as the number of assets behind a period's failures.
NEARLY_ALL_ASSETS = 0.9


def find_headlines(results: Results) -> Headlines:
    """The verdicts on `results`, which must already hold their actions."""
    current, previous = results.fleet_period("current"), results.fleet_period("previous")
    return Headlines(
        against_previous_period=compare_periods(current, previous) if current and previous else PeriodComparison(),
        caveats=_caveats(results),
        why_no_change_of_plan=_why_no_change_of_plan(results),
        classes=[_class_headlines(class_) for class_ in results.classes],
    )


def compare_periods(current: PeriodResult, previous: PeriodResult) -> PeriodComparison:
    return PeriodComparison(
        operational_availability=_compare_availability(
            current.operational_availability, previous.operational_availability
        ),
        mtbf_hours=_compare_mtbf(current.mtbf_hours, previous.mtbf_hours),
        mttr_hours=_compare_loss(current.mttr_hours, previous.mttr_hours),
        downtime_hours=_compare_loss(current.downtime_hours, previous.downtime_hours),
        cost=_compare_loss(current.cost, previous.cost),
    )


def _compare_loss(now: float | None, before: float | None) -> Comparison | None:
    """Compare a figure of which less is better."""
    if now is None or before is None:
        return None
    if _is_small(now - before, beside=before):
        return "much_the_same"
    return "better" if now < before else "worse"


def _compare_availability(now: float | None, before: float | None) -> Comparison | None:
    """A change is measured against the time lost, since a fall from 99% to 98% doubles that."""
    if now is None or before is None:
        return None
    if _is_small(now - before, beside=1 - before):
        return "much_the_same"
    return "better" if now > before else "worse"


def _compare_mtbf(now: Estimate, before: Estimate) -> Comparison | None:
    if now.value is None or before.value is None:
        return None
    if _is_small(now.value - before.value, beside=before.value):
        return "much_the_same"
    if _bounds_overlap(now, before):
        return "may_be_chance"
    return "better" if now.value > before.value else "worse"


def _is_small(change: float, beside: float) -> bool:
    return abs(change) <= MUCH_THE_SAME * abs(beside)


def _bounds_overlap(first: Estimate, second: Estimate) -> bool:
    if first.lower is None or first.upper is None or second.lower is None or second.upper is None:
        return False
    return first.lower < second.upper and second.lower < first.upper


def _caveats(results: Results) -> list[Caveat]:
    applies: dict[Caveat, bool] = {
        "silent_assets": has_many_silent_assets(results),
        "same_day_failures": _share_found(results, "same_day_failure") >= MANY_SAME_DAY_FAILURES,
        "absent_assets": _were_many_assets_absent(results),
        "presumed_presence": _does_presumed_presence_raise_mtbf(results),
    }
    return [caveat for caveat in applies if applies[caveat]]


def has_many_silent_assets(results: Results) -> bool:
    """Whether so many assets have stopped appearing in the log that they have probably left the fleet."""
    return _share_found(results, "asset_falls_silent") >= MANY_SILENT_ASSETS


def _share_found(results: Results, check_name: str) -> float:
    check = results.check(check_name)
    return check.share if check and check.share else 0.0


def _were_many_assets_absent(results: Results) -> bool:
    current = results.fleet_period("current")
    if current is None or results.fleet is None:
        return False
    return current.mean_assets < NEARLY_ALL_ASSETS * results.fleet.assets


def _does_presumed_presence_raise_mtbf(results: Results) -> bool:
    fleet = results.fleet
    if fleet is None or not results.presumes_presence:
        return False
    if not fleet.logged_mtbf_hours or fleet.mtbf_hours.value is None:
        return False
    return fleet.mtbf_hours.value > NOTABLE_MTBF_RATIO * fleet.logged_mtbf_hours


def _why_no_change_of_plan(results: Results) -> WhyNoChange | None:
    if results.changes_of_plan:
        return None
    if any(each.pattern == "early_failures" for group in results.groups for each in group.advised):
        return "early_failures"
    # Costs would not help a group whose ages count from when it was first seen, as no age is advised for it.
    if any(group.pm.verdict == "no_costs" and group.origin == "new" for group in results.groups):
        return "no_costs"
    return "nothing_found"


def _class_headlines(class_: ClassResult) -> ClassHeadlines:
    p_value = class_.maintainability.fit_p_value if class_.maintainability else None
    return ClassHeadlines(
        class_=class_.class_,
        unknown_metrics=_unknown_metrics(class_),
        repair_times_fit_poorly=p_value is not None and p_value < POOR_FIT,
    )


def _unknown_metrics(metrics: Metrics) -> dict[str, WhyUnknown]:
    """The name of each metric that has no figure, with what the log lacks for it. A bound counts as a figure."""
    lack_for_repairs: WhyUnknown = "no_durations" if metrics.failures else "no_failure"
    lack_for_work: WhyUnknown = "some_work_untimed" if metrics.actions else "no_maintenance"
    lack_for_downtime: WhyUnknown = "no_durations" if metrics.actions else "no_maintenance"
    figures_and_lacks: dict[str, tuple[float | None, WhyUnknown]] = {
        "mtbf_hours": (metrics.mtbf_hours.value or metrics.mtbf_hours.lower, "no_time_observed"),
        "failure_rate": (metrics.failure_rate.upper, "no_time_observed"),
        "mttr_hours": (metrics.mttr_hours.value, lack_for_repairs),
        "mpmt_hours": (metrics.mpmt_hours, "no_timed_preventive_work"),
        "mean_active_hours": (metrics.mean_active_hours, lack_for_work),
        "mtbm_hours": (metrics.mtbm_hours, lack_for_work),
        "mtbr_hours": (metrics.mtbr_hours, "no_replacement"),
        "mdt_hours": (metrics.mdt_hours, lack_for_downtime),
        "ldt_hours": (metrics.ldt_hours, "no_delays"),
        "adt_hours": (metrics.adt_hours, "no_delays"),
        "inherent_availability": (metrics.inherent_availability, lack_for_repairs),
        "achieved_availability": (metrics.achieved_availability, lack_for_work),
        "operational_availability": (metrics.operational_availability, "no_durations"),
        "time_not_failed": (metrics.time_not_failed, "no_durations"),
    }
    return {name: lack for name, (figure, lack) in figures_and_lacks.items() if figure is None}
