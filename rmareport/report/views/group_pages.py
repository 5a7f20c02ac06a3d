"""For one group's own page: the small table of its facts, and as many charts as a sheet of paper has room for."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from rmareport.report.views import groups
from rmareport.results.base import Estimate
from rmareport.results.decisions import Action
from rmareport.results.fleet import Results
from rmareport.results.groups import GroupResult
from rmareport.wording import figures
from rmareport.wording.figures import in_sentence, number, percent, whole

_EFFECTS = {"helps": "raises", "harms": "lowers", "no_effect": "does not change"}
# These heights are in millimetres, under paper.css. They err on the high side, so that a page never spills over.
_ROOM_ON_A_PAGE = 250
_HEADING_AND_TILES = 42
_LINE, _SMALL_LINE, _ROW_PADDING, _BOX_PADDING, _TABLE_HEAD = 4.8, 4.0, 1.6, 5, 13
_ROW_OF_CHARTS, _LARGE_CHART = 57, 80
_LETTERS_IN_A_LINE, _LETTERS_IN_A_FACT = 105, 110


class Fact(NamedTuple):
    label: str
    text: str


@dataclass(frozen=True)
class ChartLayout:
    names: list[str]
    are_large: bool = False


def actions_on(group: GroupResult, results: Results) -> list[Action]:
    """The actions on the group as a whole that have a worth. Those on its segments are in their table."""
    kinds = ("replace", "stop_replacing", "early_failures")
    return [action for action in results.actions if action.kind in kinds and action.subject == group.label]


def chart_layout(group: GroupResult, results: Results, drawn: Collection[str], paper: bool) -> ChartLayout:
    """The charts that bear most on the decision come first. On paper, those for which there is no room are left out."""
    has_trend = group.trend is not None and group.trend.verdict != "no_trend"
    in_order = ("cost", "reliability", "probability", *("hazard", "cumulative")[:: -1 if has_trend else 1], "timeline")
    names = [name for name in in_order if name in drawn]
    if not paper:
        return ChartLayout(names)
    room = _ROOM_ON_A_PAGE - _height_of_text(group, results)
    if len(names) * _LARGE_CHART <= room:
        return ChartLayout(names, are_large=True)
    return ChartLayout(names[: 2 * max(int(room // _ROW_OF_CHARTS), 1)])


def _height_of_text(group: GroupResult, results: Results) -> float:
    def lines(text: str | None, letters: int = _LETTERS_IN_A_LINE) -> int:
        return math.ceil(len(text or "") / letters)

    decision = _LINE * (1 + lines(f"{group.meaning or ' ' * 60} {group.pm.reason}"))
    actions = sum(_LINE * lines(each.text, 70) for each in actions_on(group, results))
    in_facts = sum(_ROW_PADDING + _SMALL_LINE * lines(text, _LETTERS_IN_A_FACT) for _, text in facts(group, results))
    warnings = bool(group.warnings) * _BOX_PADDING + _LINE * sum(map(lines, group.warnings))
    segments = bool(group.segments) * (_TABLE_HEAD + 2 * _LINE) + 2.2 * _LINE * len(group.segments)
    further_fits = len(group.modes) + bool(group.modes_combined) + bool(group.with_on_condition)
    further = bool(further_fits) * _TABLE_HEAD + (_ROW_PADDING + 1.5 * _SMALL_LINE) * further_fits
    return _HEADING_AND_TILES + decision + actions + in_facts + warnings + segments + further


def facts(group: GroupResult, results: Results) -> list[Fact]:
    return [*_of_lives(group, results), *_of_costs(group, results.currency), *_of_checks(group)]


def _age(group: GroupResult, age: float | None, digits: int = 3) -> str:
    return figures.age(age, group.unit, group.clock, digits)


def _age_with_bounds(group: GroupResult, age: Estimate) -> str:
    return in_sentence(figures.bounded_age(age, group.unit, group.clock, digits=2))


def _of_lives(group: GroupResult, results: Results) -> Iterator[Fact]:
    lives = group.lives
    counts = {
        "failed at a known age": lives.complete,
        "between two inspections": lives.interval,
        "before the first inspection": lives.left,
        "still working when last seen": lives.right,
        "of unknown age": lives.unknown_age,
    }
    late = f" Of them, {whole(lives.late_entry)} were not watched from new." if lives.late_entry else ""
    yield Fact(
        "Lives", ("; ".join(f"{whole(count)} {how}" for how, count in counts.items() if count) or "None") + f".{late}"
    )
    bias = f" Corrected for bias, the shape is {number(group.shape_corrected)}." if group.shape_corrected else ""
    yield Fact("Model", group.reason + bias)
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


def _of_costs(group: GroupResult, currency: str) -> Iterator[Fact]:
    pm = group.pm
    if pm.cost_source:
        planned, failure = (figures.money(cost, currency) for cost in (pm.planned_cost, pm.failure_cost))
        text = f"{planned} planned, {failure} a failure ({pm.cost_source}){', discounted' if pm.discount else ''}."
        if pm.dead_on_arrival_cost:
            text += f" Items that are dead on arrival add {figures.money(pm.dead_on_arrival_cost, currency)} to each."
        yield Fact("Costs", text)
    if pm.scheduled and pm.interval.lower and pm.near_best_from and not group.segments:
        bounds = figures.range_of_ages(pm.interval.lower, pm.interval.upper, groups.scale_of_advice(group))
        yield Fact(
            "Cheapest age", f"By its bounds, {bounds}. The cost is within 5% of the least at {groups.near_best(group)}."
        )
    if pm.reliability_target:
        longest = _age_with_bounds(group, pm.interval_for_reliability)
        yield Fact("Reliability target", f"At least {percent(pm.reliability_target, 1)} last for {longest}.")
    if pm.interval_for_availability and pm.verdict == "replace":
        yield Fact("Least downtime", f"When replacing at {_age(group, pm.interval_for_availability, 2)}.")


def _of_checks(group: GroupResult) -> Iterator[Fact]:
    if (observed := group.pm.observed) and observed.model_interval:
        excess = f"There the model's cheapest age costs {percent(observed.excess_cost, 1)} more than the best"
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
