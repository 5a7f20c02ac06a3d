"""What each action tells its reader to do, and the evidence for it. A manager reads these, so they use no jargon."""

from rmareport.results.decisions import ScheduledInterval
from rmareport.wording import figures
from rmareport.wording.figures import plural


def action_mend_data(title: str) -> str:
    return f"{title}."


def action_meet_requirement(subject: str, name: str) -> str:
    return f"Act on {subject}, which misses its requirement “{name}”."


def action_replace(
    items: str, policy: str, interval: str, current_interval: str | None, is_current_from_log: bool
) -> str:
    is_repaired = policy == "minimal_repair"
    if current_interval is None:
        today = "only repairing it" if is_repaired else "waiting for it to fail"
    else:
        today = f"about every {current_interval}" if is_current_from_log else f"every {current_interval}"
    verb = "Overhaul" if is_repaired else "Replace"
    return f"{verb} {items} {figures.every(interval)}, instead of {today}."


def evidence_to_replace(near_best: str, lives: str, meaning: str | None, is_from_observed_curve: bool) -> str:
    how_it_fails = "The advice is from the lives as observed, without a model." if is_from_observed_curve else meaning
    return f"{how_it_fails or 'It wears out.'} An interval of {near_best} does nearly as well. {lives}"


def evidence_to_keep_target(target: float, lives: str) -> str:
    return f"It wears out. At this interval at least {figures.percent(target, 1)} last, as the target asks. {lives}"


def action_cure_early_failures(items: str, share: float, within: str) -> str:
    return (
        f"Cure the early failures of {items}: about {figures.odds_of_failing(share)} within {within} of being fitted."
    )


def evidence_of_early_failures(a_year: float | None, is_priced: bool) -> str:
    count = f"That is about {figures.number(a_year, 2)} failures a year. " if a_year else ""
    worth = " The worth is what curing them all would save." if is_priced else ""
    return f"{count}No interval prevents them: look at how it is fitted, and at who supplies it.{worth}"


def action_stop_replacing(items: str, current_interval: str) -> str:
    return f"Stop replacing {items} every {current_interval}; wait until it fails."


def evidence_to_stop_replacing(fails_early: bool, lives: str) -> str:
    why = "New ones fail more often than old ones." if fails_early else "It costs more than it saves."
    return f"{why} {lives}"


def action_consider_replacing(items: str, interval: str) -> str:
    return f"Keep an eye on {items}: replacing it every {interval} may pay."


def action_inspect(items: str, interval: str, current_interval: str | None) -> str:
    today = f", instead of every {current_interval}" if current_interval else ""
    return f"Inspect {items} {figures.every(interval)}{today}."


def evidence_to_inspect(undetected_share: float | None, allowed_share: float, lives: str) -> str:
    return (
        f"It has lain failed unnoticed for about {figures.percent(undetected_share)} of the time; "
        f"the target allows {figures.percent(allowed_share, 1)}. {lives}"
    )


def action_stock(label: str, spares: int, days: float) -> str:
    return f"{figures.plain_label(label)}: hold {plural(spares, 'spare')} for the next {days:g} days."


def evidence_to_stock(service_level: float | None) -> str:
    return f"That is enough with a chance of {figures.percent(service_level, 1)}, if upkeep stays as it is."


def warning_of_new_plan(under_plan: float | None, today: float | None) -> str:
    if under_plan is None:
        return "This is for today's practice, and the maintenance plan would change it."
    parts = f"about {figures.rough_count(under_plan)} parts in its first year, against {figures.rough_count(today)}"
    return f"This is for today's practice. The maintenance plan takes {parts}."


# The findings below are parts of the sentences above.


def items_to_act_on(class_: str, component: str | None) -> str:
    """A fleet whose files name no classes has the one class "all"."""
    asset = "asset" if class_ == "all" else class_
    return f"the {component} of each {asset}" if component else f"each {asset}"


def age_to_act_at(age: float | None, unit: str, clock: str) -> str:
    """Two digits are as many as an estimated age deserves."""
    return figures.age(age, unit, clock, digits=2)


def interval_to_schedule(every: float, unit: str, clock: str) -> str:
    return figures.interval(every, unit, clock)


def ages_nearly_as_good(first: float, last: float | None, scheduled: ScheduledInterval, clock: str) -> str:
    """The range is in the unit of the scheduled interval."""
    scale = figures.scale_of_interval(scheduled.every, scheduled.unit, clock, scheduled.age)
    return figures.range_of_ages(first, last, scale)


def interval_in_use(interval: float | None, unit: str, clock: str, is_from_log: bool) -> str:
    """An interval seen in the log is an estimate. One from the settings keeps its digits, as 8,760 h must."""
    if is_from_log:
        return age_to_act_at(interval, unit, clock)
    return figures.age(interval, unit, clock, digits=3 if (interval or 0) < 1000 else 5)


def lives_behind_action(failures: int, survivors: int) -> str:
    others = f", and on {plural(survivors, 'item')} that had not failed" if survivors else ""
    return f"Based on {plural(failures, 'failure')}{others}."
