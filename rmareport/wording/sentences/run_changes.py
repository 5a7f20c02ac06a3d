"""What moved between two runs, and why: the sentences of `diff` and of changes.json."""

from rmareport.wording import figures

_MOST_SETTINGS_NAMED = 6
_VERDICTS = {"not_shown": "not yet shown", "no_costs": "no advice"}
_MEASURES = {
    "operational_availability": "availability",
    "failures": "failures",
    "mtbf_hours": "time between failures",
    "mttr_hours": "time to repair",
    "downtime_hours": "hours down",
    "cost": "cost",
    "b10": "the age by which one in ten fails",
    "interval": "the best replacement age",
    "scheduled_interval": "the interval in the plan",
    "demand_reliability": "reliability on demand",
    "reliability": "reliability",
}


def requirement_verdict_changed(subject: str, requirement: str, before: str | None, after: str | None) -> str:
    return f"{subject}: the requirement “{requirement}” went from {_verdict(before)} to {_verdict(after)}."


def advice_verdict_changed(subject: str, before: str | None, after: str | None) -> str:
    return f"{subject}: the advice went from {_verdict(before)} to {_verdict(after)}."


def headline_moved(subject: str, measure: str, before: str, after: str) -> str:
    return f"{subject}: {_MEASURES[measure]} went from {before} to {after}."


def headline_measured_otherwise(subject: str, measure: str, before: str, after: str) -> str:
    return f"{subject}: {_MEASURES[measure]} was {before}, and is now measured in another way, as {after}."


def headline_barely_moved(subject: str, measure: str, after: str) -> str:
    return f"{subject}: {_MEASURES[measure]} stayed near {after}."


def changed_by_causes(causes: list[str]) -> str:
    return "; ".join(causes)


def changed_by_new_records(count: int) -> str:
    return figures.plural(count, "new record")


def changed_by_corrected_records(count: int) -> str:
    return figures.plural(count, "corrected record")


def changed_by_removed_records(count: int) -> str:
    return figures.plural(count, "removed record")


def changed_by_later_records_left_out(count: int) -> str:
    return f"{figures.plural(count, 'later record')} left out"


def changed_by_assumed_shape() -> str:
    return "another assumed shape"


def changed_by_settings(names: list[str]) -> str:
    more = ", …" if len(names) > _MOST_SETTINGS_NAMED else ""
    return f"changed settings ({', '.join(names[:_MOST_SETTINGS_NAMED])}{more})"


def changed_by_versions(libraries: list[str]) -> str:
    return f"another version of {', '.join(libraries)}"


def changed_by_time(days: float) -> str:
    return f"time passing ({_time_passed(days)})"


def changed_by_time_alone(days: float) -> str:
    return f"only time passing ({_time_passed(days)})"


def changed_by_other_classes() -> str:
    return "changes in other classes"


def changed_by_nothing() -> str:
    return "nothing"


def _time_passed(days: float) -> str:
    length = figures.age(abs(days), "days")
    return f"{length} earlier" if days < 0 else length


def _verdict(verdict: str | None) -> str:
    if verdict is None:
        return "absent"
    return f"“{_VERDICTS.get(verdict, verdict.replace('_', ' '))}”"
