"""For the sections on classes and on their maintainability."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from rmareport.report.views.lists import Excerpt, first
from rmareport.results.findings import Finding, finding
from rmareport.results.fleet import ClassResult, Metrics, PeriodResult, Results
from rmareport.results.headlines import Headlines, WhyUnknown
from rmareport.wording import figures
from rmareport.wording.clocks import TIME_ON_CLOCK
from rmareport.wording.figures import age, in_sentence, percent, whole
from rmareport.wording.sentences import worded

_WHY_UNKNOWN: dict[WhyUnknown, str] = {
    "no_time_observed": "no time observed",
    "no_failure": "no failure yet",
    "no_maintenance": "no maintenance yet",
    "no_replacement": "no replacement yet",
    "no_durations": "the log has no durations",
    "some_work_untimed": "some work has no duration",
    "no_timed_preventive_work": "no timed preventive work",
    "no_delays": "no delays logged",
}
_HOURS_OF = {"active": "h of active work", "elapsed": "h elapsed"}


@dataclass(frozen=True)
class MetricRow:
    """A metric beside the division that gives it, all as text."""

    label: str
    value: str
    numerator: str
    denominator: str


@dataclass(frozen=True)
class MetricTable:
    rows: list[MetricRow]
    unknown: list[tuple[str, list[str]]]  # Each reason comes with the labels of the metrics that it leaves unknown.


def by_failures(results: Results) -> list[ClassResult]:
    return sorted(results.classes, key=lambda class_: -class_.failures)


def are_several(results: Results) -> bool:
    return len(results.classes) > 1


def known_columns(rows: Sequence[Metrics]) -> set[str]:
    """Those of the columns that need durations or costs for which at least one row has a figure."""
    columns = {
        "downtime": [row.downtime_hours for row in rows],
        "mttr": [row.mttr_hours.value for row in rows],
        "availability": [row.operational_availability for row in rows],
        "cost": [row.cost for row in rows],
    }
    return {name for name, values in columns.items() if any(value is not None for value in values)}


def headings(leading: list[str], columns: set[str]) -> list[str]:
    """Those of a table whose rows end in the cells of templates/metrics.html.j2."""
    optional = {"mttr": ">MTTR", "downtime": ">Downtime", "availability": ">Availability", "cost": ">Cost"}
    return [*leading, ">MTBF", *(heading for name, heading in optional.items() if name in columns)]


def warnings_said_once(results: Results, most_classes: int) -> list[tuple[str, Excerpt[str]]]:
    """Each kind of warning, with the classes that it applies to."""
    by_code = defaultdict(list)
    for class_ in by_failures(results):
        for each in class_.findings:
            by_code[each.code].append((class_.class_, each))
    return [
        (worded(_for_all([each for _, each in found])), first([name for name, _ in found], most_classes))
        for found in by_code.values()
    ]


def _for_all(alike: list[Finding]) -> Finding:
    code = alike[0].code
    if code == "events_without_an_end":
        return finding("events_without_an_end", events=sum(each.values["events"] for each in alike))
    if code == "rate_is_not_constant":
        return finding("rate_is_not_constant", failures_cluster=any(each.values["failures_cluster"] for each in alike))
    return finding("mtbfs_presume_presence") if code == "mtbf_presumes_presence" and len(alike) > 1 else alike[0]


def unknown_in_all(classes: Sequence[ClassResult], headlines: Headlines) -> list[tuple[str, list[str]]]:
    """The metrics that all these classes lack for the same reason, so that it need be said only once."""
    first_class, *others = (metric_table(class_, headlines, "").unknown for class_ in classes)
    return [lack for lack in first_class if all(lack in other for other in others)]


def with_fitted_repairs(results: Results) -> list[ClassResult]:
    """The classes whose repair times have been fitted, with the most repairs first."""
    return sorted((class_ for class_ in results.classes if class_.maintainability), key=lambda class_: -class_.repairs)


def with_poor_repair_fits(headlines: Headlines) -> set[str]:
    return {judged.class_ for judged in headlines.classes if judged.repair_times_fit_poorly}


def clock(metrics: Metrics | PeriodResult) -> str:
    """The time that its MTBF, its downtime and its availability are in, such as "scheduled time"."""
    return TIME_ON_CLOCK[metrics.mtbf_clock]


def clock_if_mixed(metrics: Metrics, results: Results) -> str:
    """The note beside an MTBF in a table. It is empty where the whole fleet is on one clock, which is said once."""
    return clock(metrics) if results.fleet and results.fleet.mtbf_clock == "mixed" else ""


def mttr_label(metrics: Metrics) -> str:
    return "MTTR (elapsed)" if metrics.repair_basis == "elapsed" and metrics.repairs else "MTTR"


def metric_table(class_: ClassResult, headlines: Headlines, meter_unit: str) -> MetricTable:
    why_unknown = next(judged.unknown_metrics for judged in headlines.classes if judged.class_ == class_.class_)
    rows = _reliability_rows(class_) | _maintenance_rows(class_) | _availability_rows(class_)
    known = [row for name, row in rows.items() if name not in why_unknown]
    if class_.usage:
        known.append(_usage_row(class_, meter_unit))
    labels_by_reason = defaultdict(list)
    for name, row in rows.items():
        if name in why_unknown:
            labels_by_reason[_WHY_UNKNOWN[why_unknown[name]]].append(row.label)
    return MetricTable(known, sorted(labels_by_reason.items()))


def _uptime(metrics: Metrics) -> str:
    """Where the log has no durations, all the time observed stands in for the uptime."""
    return f"{whole(metrics.uptime_hours)} h {'observed' if metrics.downtime_hours is None else 'up'}"


def _reliability_rows(metrics: Metrics) -> dict[str, MetricRow]:
    failures = f"{whole(metrics.failures)} failures"
    rate = in_sentence(figures.bounded_number(metrics.failure_rate, 2))
    return {
        "mtbf_hours": MetricRow(
            f"MTBF ({clock(metrics)})", in_sentence(figures.bounded_age(metrics.mtbf_hours)), _uptime(metrics), failures
        ),
        "failure_rate": MetricRow("Failure rate", f"{rate} per h", failures, _uptime(metrics)),
    }


def _maintenance_rows(metrics: Metrics) -> dict[str, MetricRow]:
    actions = f"{whole(metrics.actions)} actions"
    maintenance_hours = (metrics.corrective_hours or 0) + (metrics.preventive_hours or 0)
    return {
        "mttr_hours": MetricRow(
            mttr_label(metrics),
            in_sentence(figures.bounded_age(metrics.mttr_hours)),
            f"{whole(metrics.repair_hours)} {_HOURS_OF[metrics.repair_basis]}",
            f"{whole(metrics.repairs)} finished repairs",
        ),
        "mpmt_hours": MetricRow(
            "MPMT",
            age(metrics.mpmt_hours),
            f"{whole(metrics.timed_preventive_hours)} {_HOURS_OF[metrics.preventive_basis]}",
            f"{whole(metrics.timed_preventive)} preventive actions",
        ),
        "mean_active_hours": MetricRow(
            "Mean active time", age(metrics.mean_active_hours), f"{whole(metrics.active_hours)} h of work", actions
        ),
        "mtbm_hours": MetricRow("MTBM", age(metrics.mtbm_hours), _uptime(metrics), actions),
        "mtbr_hours": MetricRow(
            "MTBR", age(metrics.mtbr_hours), _uptime(metrics), f"{whole(metrics.replacements)} replacements"
        ),
        "mdt_hours": MetricRow(
            "MDT", age(metrics.mdt_hours), f"{whole(maintenance_hours)} h down for maintenance", actions
        ),
        "ldt_hours": MetricRow(
            "LDT", age(metrics.ldt_hours), f"{whole(metrics.logistics_hours)} h of logistics delay", actions
        ),
        "adt_hours": MetricRow(
            "ADT", age(metrics.adt_hours), f"{whole(metrics.admin_hours)} h of administrative delay", actions
        ),
    }


def _availability_rows(metrics: Metrics) -> dict[str, MetricRow]:
    observed = f"{whole(metrics.period_hours)} h {'scheduled' if metrics.mtbf_clock == 'scheduled' else 'observed'}"
    not_under_repair = metrics.period_hours - (metrics.corrective_hours or 0)
    return {
        "inherent_availability": MetricRow(
            "Inherent availability", percent(metrics.inherent_availability, 3), "MTBF", "(MTBF + MTTR)"
        ),
        "achieved_availability": MetricRow(
            "Achieved availability", percent(metrics.achieved_availability, 3), "MTBM", "(MTBM + mean active time)"
        ),
        "operational_availability": MetricRow(
            "Operational availability", percent(metrics.operational_availability, 3), _uptime(metrics), observed
        ),
        "time_not_failed": MetricRow(
            "Time not failed",
            percent(metrics.time_not_failed, 3),
            f"{whole(not_under_repair)} h not under repair",
            observed,
        ),
    }


def _usage_row(metrics: Metrics, meter_unit: str) -> MetricRow:
    return MetricRow(
        "Usage between failures",
        in_sentence(figures.bounded_age(metrics.usage_between_failures, meter_unit, "meter")),
        f"{whole(metrics.usage)} {meter_unit}",
        f"{whole(metrics.metered_failures)} failures",
    )
