"""Judge a run's figures for its reports: what has got better or worse, and what a reader must be warned of."""

from typing import get_args

from rmareport.analysis.fleet.classes import NOTABLE_MTBF_RATIO
from rmareport.analysis.fleet.worth import worth_together
from rmareport.results.comparison import FigureComparison
from rmareport.results.fleet import ClassResult, Metrics, Results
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

# A change of up to this share is no news, even in a fleet so large that it is beyond chance.
MUCH_THE_SAME = 0.1
# From this share of the assets on, those that have fallen silent add enough false uptime to mislead.
MANY_SILENT_ASSETS = 0.1
# Some failures really are put right at once. From this share on, it is likelier that the times were not logged.
MANY_SAME_DAY_FAILURES = 0.25
# Below this share of the fleet, its size would mislead as the number of assets behind a period's failures.
NEARLY_ALL_ASSETS = 0.9


def find_headlines(results: Results) -> Headlines:
    """The verdicts on `results`, which must already hold their actions."""
    return Headlines(
        against_previous_period=_against_previous_period(results.comparison),
        caveats=_caveats(results),
        why_no_change_of_plan=_why_no_change_of_plan(results),
        classes=[_class_headlines(class_) for class_ in results.classes],
        worth_together=worth_together(results.actions),
    )


def _against_previous_period(comparison: list[FigureComparison]) -> PeriodComparison:
    """The verdicts of the comparison, in the four words that this key has. Any other verdict is None."""
    verdicts = {entry.figure: entry.verdict for entry in comparison if entry.verdict in get_args(Comparison)}
    return PeriodComparison.model_validate(verdicts)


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
