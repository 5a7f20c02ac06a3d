"""The ranked list of what to do: alarms first, then by what each is worth in a year, then those without a price."""

import math
from collections.abc import Iterator
from typing import Literal

from rmareport.results.base import Estimate
from rmareport.results.decisions import Action
from rmareport.results.fleet import Results
from rmareport.results.groups import GroupResult
from rmareport.stats.inference.fit import FEW_FAILURES
from rmareport.wording import figures
from rmareport.wording.figures import plural

NEAR_ENOUGH = 0.05  # of today's cost: a smaller saving is not worth a change of plan
MOST_BAD_ACTORS = 10
_ORDER = ("replace", "stop_replacing", "requirement", "inspect", "investigate", "consider", "stock")


def ranked_actions(results: Results) -> list[Action]:
    by_spares = sorted(results.groups, key=lambda group: -(group.forecast.spares or 0))
    actions = [
        *(
            Action(
                kind="mend_data", subject=alarm.title, text=f"{alarm.title}.", evidence=alarm.advice, certainty="high"
            )
            for alarm in results.alarms
        ),
        *(action for group in by_spares for action in _for_group(group, results)),
        *_for_bad_actors(results),
        *(
            Action(
                kind="requirement",
                subject=r.subject,
                text=f"Act on {r.subject}, which misses its requirement “{r.name}”.",
                evidence=r.reason,
                certainty="high",
            )
            for r in results.requirements
            if r.verdict == "not_met"
        ),
    ]

    def priority(action: Action) -> tuple[bool, float, int]:
        worth = action.worth.value or 0 if action.kind != "consider" else 0
        return action.kind != "mend_data", -worth, _ORDER.index(action.kind) if action.kind in _ORDER else 0

    return [action.model_copy(update={"rank": rank}) for rank, action in enumerate(sorted(actions, key=priority), 1)]


def _certainty(group: GroupResult, worth: Estimate) -> Literal["high", "medium", "low"]:
    if group.advising.basis != "fit":
        return "low"
    is_shaky = group.goodness.is_poor or bool({"interval", "mttf"} & set(group.extrapolated))
    is_unsure = worth.value is not None and (worth.lower is None or worth.lower <= 0 or group.pm.lacks_downtime)
    is_unsure |= worth.value is None and group.lives.failures < FEW_FAILURES
    return "low" if is_shaky and is_unsure else "medium" if is_shaky or is_unsure else "high"


def _for_group(group: GroupResult, results: Results) -> Iterator[Action]:
    pm, worth = group.pm, group.pm.saving_vs_current
    what = f"the {group.component} of each {group.class_}" if group.component else f"each {group.class_}"
    what = what.replace("each all", "each asset") if group.class_ == "all" else what
    others = f"{group.lives.right:,} {'life' if group.lives.right == 1 else 'lives'}"
    counted = f"Based on {plural(group.lives.failures, 'failure')} and {others} that did not end in one."

    def span(value: float | None) -> str:
        return figures.age(value, group.unit, group.clock, 2)

    in_use = figures.age(
        pm.current_interval,
        group.unit,
        group.clock,
        2 if pm.current_source == "log" else 3 if (pm.current_interval or 0) < 1000 else 5,
    )
    pays = pm.current_cost_rate is None or (pm.cost_rate or 0) < (1 - NEAR_ENOUGH) * pm.current_cost_rate
    if pm.interval.value and pm.verdict == "replace" and pays:
        verb = "Overhaul" if pm.policy == "minimal_repair" else "Replace"
        today = (
            f"instead of {'about ' * (pm.current_source == 'log')}every {in_use}"
            if pm.current_interval
            else f"instead of {'only repairing it' if pm.policy == 'minimal_repair' else 'waiting for it to fail'}"
        )
        anywhere = (
            f"from {span(pm.near_best_from)} to {span(pm.near_best_to)}"
            if pm.near_best_to
            else f"from {span(pm.near_best_from)} on"
        )
        yield Action(
            kind="replace",
            subject=group.label,
            text=f"{verb} {what} every {span(pm.interval.value)}, {today}.",
            evidence=f"It wears out. Any interval {anywhere} does nearly as well. {counted}",
            worth=worth,
            certainty=_certainty(group, worth),
        )
    elif pm.verdict == "run_to_failure" and pm.current_does_harm:
        why = (
            "New ones fail more often than old ones."
            if group.pattern == "early_failures"
            else "It costs more than it saves."
        )
        text = f"Stop replacing {what} every {in_use}; wait until it fails."
        yield Action(
            kind="stop_replacing",
            subject=group.label,
            text=text,
            evidence=f"{why} {counted}",
            worth=worth,
            certainty=_certainty(group, worth),
        )
    elif pm.interval.value and pays and (worth.value is None or worth.value > 0):
        text = f"Keep an eye on {what}: replacing it every {span(pm.interval.value)} may pay."
        yield Action(kind="consider", subject=group.label, text=text, evidence=pm.reason, worth=worth, certainty="low")
    hidden = group.inspection
    interval = hidden.interval.value if hidden and hidden.is_target_set else None
    if hidden and interval and interval < 0.9 * (hidden.current_interval or math.inf):
        today = f", instead of every {span(hidden.current_interval)}" if hidden.current_interval else ""
        lost, allowed = (
            figures.percent(hidden.undetected_share.value),
            figures.percent(1 - hidden.availability_target, 1),
        )
        yield Action(
            kind="inspect",
            subject=group.label,
            text=f"Inspect {what} every {span(interval)}{today}.",
            evidence=(
                f"It has lain failed unnoticed for about {lost} of the time; the target allows {allowed}. {counted}"
            ),
            certainty=_certainty(group, Estimate()),
        )
    ahead = group.forecast
    if ahead.spares and group.basis != "zero_failure":
        have_left = any(c.name == "asset_falls_silent" and (c.share or 0) >= 0.1 for c in results.quality)
        missed = sum(not test.held for test in ahead.back_tests)
        yield Action(
            kind="stock",
            subject=group.label,
            text=f"{group.label}: hold {plural(ahead.spares, 'spare')} for the next {ahead.horizon_days:g} days.",
            evidence=(
                f"That is enough with a chance of {figures.percent(ahead.service_level, 1)}, if upkeep stays as it is."
            ),
            certainty="low" if missed > 1 or have_left else _certainty(group, Estimate()),
        )


def _for_bad_actors(results: Results) -> Iterator[Action]:
    for actor in results.bad_actors[:MOST_BAD_ACTORS]:
        priced = [
            (g.failures, g.pm.failure_cost)
            for g in results.groups
            if g.class_ == actor.class_ and g.pm.failure_cost and g.failures
        ]
        cost = sum(n * each for n, each in priced) / sum(n for n, _ in priced) if priced else None
        yield Action(
            kind="investigate",
            subject=actor.asset,
            text=f"Find out why {actor.asset} fails so often.",
            evidence=(
                f"It had {plural(actor.failures, 'failure')}, where others of its kind have about "
                f"{figures.number(actor.expected_failures, 2)}."
            )
            + (" The worth is what curing it would save." if cost else ""),
            worth=Estimate(**{end: excess * cost for end, excess in actor.excess_failures_a_year})
            if cost
            else Estimate(),
            certainty="high" if actor.p_value < 0.01 else "medium",
        )
