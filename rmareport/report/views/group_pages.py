"""For one group's own page: its actions, the small table of its facts, and the order of its charts."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import NamedTuple

from rmareport.report.views import families, groups
from rmareport.results.decisions import Action
from rmareport.results.fleet import Results
from rmareport.results.groups import GroupResult
from rmareport.stats.models.families import REFERENCE_FAMILY
from rmareport.wording import figures
from rmareport.wording.figures import in_sentence, number, percent, whole

_EFFECTS = {"helps": "raises", "harms": "lowers", "no_effect": "does not change"}


class Fact(NamedTuple):
    label: str
    text: str


def actions_on(group: GroupResult, results: Results) -> list[Action]:
    """The actions on the group as a whole that have a worth. Those on its segments are in their table."""
    kinds = ("replace", "stop_replacing", "early_failures")
    return [action for action in results.actions if action.kind in kinds and action.subject == group.label]


def does_reason_add_anything(group: GroupResult) -> bool:
    """Costs would help only where the items wear out, and early failures are reason enough not to replace."""
    pm = group.pm
    if pm.verdict == "no_costs":
        return group.pattern == "wear_out"
    return not (pm.verdict == "run_to_failure" and group.pattern == "early_failures" and pm.source == "model")


def charts_in_order(group: GroupResult, drawn: Collection[str]) -> list[str]:
    """Those that bear most on the decision come first, since a printed page leaves out what it has no room for."""
    has_trend = group.trend is not None and group.trend.verdict != "no_trend"
    over_time = ("cumulative", "hazard") if has_trend else ("hazard", "cumulative")
    return [name for name in ("cost", "reliability", "probability", *over_time, "timeline") if name in drawn]


def are_few(drawn: Collection[str]) -> bool:
    """So few charts would leave most of a printed page empty, unless they are drawn larger."""
    return len(drawn) <= 2


def facts(group: GroupResult, results: Results) -> list[Fact]:
    return [*_of_lives(group, results), *_of_costs(group, results.currency), *_of_checks(group)]


def _age(group: GroupResult, age: float | None) -> str:
    return figures.age(age, group.unit, group.clock)


def _of_lives(group: GroupResult, results: Results) -> Iterator[Fact]:
    lives = group.lives
    counts = {
        "failed at a known age": lives.complete,
        "between two inspections": lives.interval,
        "before the first inspection": lives.left,
        "still working when last seen": lives.right,
        "of unknown age": lives.unknown_age,
    }
    late = (
        f" Of them, {whole(lives.late_entry)} count only from a later age, as after a repair."
        if lives.late_entry
        else ""
    )
    yield Fact(
        "Lives", ("; ".join(f"{whole(count)} {how}" for how, count in counts.items() if count) or "None") + f".{late}"
    )
    bias = (
        f" Corrected for bias, the Weibull shape is {number(group.shape_corrected)}." if group.shape_corrected else ""
    )
    yield Fact("Model", f"{_family(group)}{group.reason}{bias}")
    if proof := group.zero_failure:
        rate = in_sentence(figures.bounded_number(proof.jeffreys_rate, 2))
        one_sided = f"The bounds above are one-sided, at {results.confidence * 100:g}%."
        yield Fact("Failure rate", f"{rate} per {group.unit.removesuffix('s')}, by Jeffreys' method. {one_sided}")
        longer = f"another {_age(group, proof.more_time_each)} from each item, or " if proof.more_time_each else ""
        needs = f"It takes {longer}{whole(proof.more_units)} more missions without a failure."
        yield Fact(f"To show {percent(proof.target, 1)}", needs if proof.more_units else "That is shown already.")
    if (given := group.given) and given.verdict == "consistent":
        seen = f"{whole(given.observed_failures)} failures seen, {number(given.expected_failures, 2)} expected"
        yield Fact("Against the fleet", f"Not contradicted: {seen}.")


def _family(group: GroupResult) -> str:
    if group.basis not in ("fit", "given") or not group.model:
        return ""
    shape = in_sentence(figures.bounded_number(group.shape))
    has_shape = group.model == REFERENCE_FAMILY
    return f"{families.heading(group.model)}{f', with a shape of {shape}' if has_shape else ''}. "


def _of_costs(group: GroupResult, currency: str) -> Iterator[Fact]:
    pm, scale = group.pm, groups.scale_of_advice(group)
    if pm.cost_source:
        planned, failure = (figures.money(cost, currency) for cost in (pm.planned_cost, pm.failure_cost))
        text = f"{planned} planned, {failure} a failure ({pm.cost_source}){', discounted' if pm.discount else ''}."
        if pm.dead_on_arrival_cost:
            text += f" Items that are dead on arrival add {figures.money(pm.dead_on_arrival_cost, currency)} to each."
        yield Fact("Costs", text)
    if pm.scheduled and pm.interval.lower and pm.near_best_from and not group.segments:
        bounds = figures.range_of_ages(pm.interval.lower, pm.interval.upper, scale)
        yield Fact(
            "Cheapest age", f"By its bounds, {bounds}. The cost is within 5% of the least at {groups.near_best(group)}."
        )
    if pm.reliability_target:
        longest = in_sentence(
            figures.bounded(pm.interval_for_reliability, partial(scale, digits=2), partial(scale.bare, digits=2))
        )
        yield Fact("Reliability target", f"At least {percent(pm.reliability_target, 1)} last for {longest}.")
    if pm.interval_for_availability and pm.verdict == "replace":
        yield Fact("Least downtime", f"When replacing at {scale(pm.interval_for_availability, 2)}.")


def _of_checks(group: GroupResult) -> Iterator[Fact]:
    if (observed := group.pm.observed) and observed.model_interval:
        excess = f"On it, the model's cheapest age costs {percent(observed.excess_cost, 1)} more than the best"
        verdicts = {
            "too_rough": "It is too rough to test the model's cheapest age.",
            "beyond_ages_seen": f"It ends at {_age(group, observed.seen_to)}, before the model's cheapest age.",
            "agrees": f"{excess}, which is within chance or too little to matter.",
            "contradicts": f"{excess}, which is beyond chance.",
        }
        yield Fact("Observed curve", verdicts[observed.verdict])
    if group.burn_in and group.preventive_work:
        burn_in, renewal = _EFFECTS[group.burn_in], _EFFECTS[group.preventive_work]
        yield Fact("At the mission", f"Burn-in {burn_in} the reliability, and renewal halfway {renewal} it.")
    if trend := group.trend:
        shape = f"; power-law shape {in_sentence(figures.bounded_number(trend.shape))}" if trend.shape.value else ""
        verdict = "None shown" if trend.verdict == "no_trend" else trend.verdict.capitalize()
        yield Fact("Trend", f"{verdict}. Laplace z {number(trend.laplace_z, 2)}{shape}.")
