"""How the summary and the report open. A manager may read no further, so these use no jargon."""

from rmareport.wording import figures
from rmareport.wording.figures import plural

_FIGURES = {
    "operational_availability": "availability",
    "mtbf_hours": "the time between failures",
    "mttr_hours": "the time to repair",
    "downtime_hours": "the time out of service",
    "cost": "the cost",
}


def opening_of_alarm() -> str:
    return "The data have a fault, so how the fleet is doing cannot be said until the alarm below is dealt with."


def opening_of_lives(failures: int, kinds: int, wearing_out: int) -> str:
    seen = f"The data hold {plural(failures, 'failure')}"
    if kinds == 1:
        return f"{seen}, which {'show' if wearing_out else 'do not show'} that the item wears out."
    verb = "is" if wearing_out < 2 else "are"
    return f"{seen} of {kinds:,} kinds of item, of which {wearing_out or 'none'} {verb} shown to wear out."


def opening_of_period(
    days: str, failures: int, availability: float | None, better: list[str], worse: list[str], is_compared: bool
) -> str:
    available = f"was available {figures.percent(availability)} of the time and " if availability is not None else ""
    state = (
        f"In the last {days} days the fleet {available}had {plural(failures, 'failure') if failures else 'no failure'}"
    )
    changes = [f"{_listed(names)} got {way}" for way, names in (("worse", worse), ("better", better)) if names]
    if changes:
        return f"{state}; {', while '.join(changes)}."
    return f"{state}, with no clear change on the {days} days before." if is_compared else f"{state}."


def _listed(names: list[str]) -> str:
    *others, last = (_FIGURES[name] for name in names)
    return f"{', '.join(others)} and {last}" if others else last


def opening_without_worth(has_changes: bool) -> str:
    if has_changes:
        return "There are things to do, but the data cannot put a worth on them."
    return "Nothing calls for a change in how it is maintained."


def opening_of_worth(worth: str, bounds: str, changes_of_interval: int, is_at_least: bool, is_uncertain: bool) -> str:
    would = "may, with low certainty," if is_uncertain else "would"
    saving = f"about {figures.in_sentence((worth, bounds))}"
    if not is_at_least:
        return f"{'Together the actions' if changes_of_interval > 1 else 'The best action'} {would} save {saving}."
    if changes_of_interval > 1:
        return f"Together, {changes_of_interval} changes of interval {would} save {saving}; other actions add to that."
    return f"Together the actions {would} save at least as much as the best one alone, which is {saving}."


def opening_of_extra_cost(cost: float, currency: str) -> str:
    return f"Keeping the targets would cost about {figures.money(cost, currency, 2)} a year more."


def opening_of_overload(needed: float, limit: int) -> str:
    needs = f"it needs about {figures.number(needed, 2)} jobs a week"
    return f"But the plan cannot be kept: {needs}, and the limit is {limit:,}."
