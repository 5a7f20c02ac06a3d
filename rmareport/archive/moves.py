"""Which of the headline figures moved between two runs, in the order in which a reader should see them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from rmareport.archive.causes import Causes
from rmareport.foundation.units import hours_in
from rmareport.results.changes import Move
from rmareport.results.findings import Finding, finding
from rmareport.results.fleet import Metrics, Results
from rmareport.wording import figures
from rmareport.wording.sentences import worded

# A relative move that is no larger than this is the rounding of floating-point numbers.
_ROUNDING_ERROR = 1e-9
# The same lives, fitted in another unit, give a figure that agrees to within this.
_REFITTING_ERROR = 1e-4


class _Key(NamedTuple):
    """What identifies a figure from one run to the next. The fleet and its systems have no class."""

    class_: str | None
    subject: str
    figure: str


@dataclass(frozen=True)
class _Headline:
    value: float | None
    measure: str  # What it measures, by its name in rmareport/wording/sentences/run_changes.py.
    as_text: Callable[[float | None], str]  # This rounds a value as the reports do, and adds its unit.
    unit: str | None = None  # An age has the unit and the clock of its group, and a cost its currency.
    clock: str | None = None


class _Order(NamedTuple):
    """Moves that survive rounding come first. Within those, the fleet's lead, and the rest follow by size."""

    is_hidden_by_rounding: bool
    has_class: bool
    minus_size: float


def moves_between(old: Results, new: Results, causes: Causes) -> list[Move]:
    old_headlines = _headlines(old)
    new_headlines = _headlines(new)
    moves = list(_moves_of_schedules(old, new, causes))
    for key, headline in (old_headlines | new_headlines).items():
        unknown = replace(headline, value=None)
        earlier, later = old_headlines.get(key, unknown), new_headlines.get(key, unknown)
        is_alike = (earlier.unit, earlier.clock) == (later.unit, later.clock)
        size = _relative_size(earlier, later)
        if size <= (_ROUNDING_ERROR if is_alike else _REFITTING_ERROR):
            continue
        # Like figures are written in one scale, so that they are easy to compare. Unlike ones each keep their own.
        before_text = (later if is_alike and later.value is not None else earlier).as_text(earlier.value)
        after_text = later.as_text(later.value)
        text = _describe(key.subject, earlier, later, before_text, after_text)
        move = Move(
            subject=key.subject,
            figure=key.figure,
            before=earlier.value,
            after=later.value,
            before_unit=earlier.unit,
            after_unit=later.unit,
            text=worded(text),
            why=worded(causes.why(key.class_, key.subject)),
            is_visible=before_text != after_text,
        )
        order = _Order(before_text == after_text, key.class_ is not None, -size if key.class_ else 0)
        moves.append((order, move))
    return [move for _, move in sorted(moves, key=lambda ordered: ordered[0])]


def _moves_of_schedules(old: Results, new: Results, causes: Causes) -> Iterator[tuple[_Order, Move]]:
    """An interval in the maintenance plan that has changed is the first thing that a planner needs to hear."""
    earlier = {each.label: each for group in old.groups for each in group.advised}
    for later in (each for group in new.groups for each in group.advised if each.label in earlier):
        former = earlier[later.label]
        before, after = former.pm.scheduled, later.pm.scheduled
        if not (before and after):
            continue
        before_text = figures.interval(before.every, before.unit, former.clock)
        after_text = figures.interval(after.every, after.unit, later.clock)
        if before_text != after_text:
            figure = "scheduled_interval"
            text = finding("headline_moved", subject=later.label, measure=figure, before=before_text, after=after_text)
            move = Move(
                subject=later.label,
                figure=figure,
                before=before.every,
                after=after.every,
                before_unit=before.unit,
                after_unit=after.unit,
                text=worded(text),
                why=worded(causes.why(later.class_, later.label)),
            )
            yield _Order(is_hidden_by_rounding=False, has_class=False, minus_size=-1), move


def _relative_size(earlier: _Headline, later: _Headline) -> float:
    """The move as a share of the larger value.

    A figure that became known or unknown, or that is now measured in another way, has moved by all of it.
    """
    before, after = earlier.value, later.value
    if before is None or after is None:
        return 0.0 if before == after else 1.0
    if _is_measured_otherwise(earlier, later):
        return 1.0
    if earlier.unit and later.unit:  # An age that is only written in another unit of time has not moved.
        before, after = before * (hours_in(earlier.unit) or 1), after * (hours_in(later.unit) or 1)
    return 0.0 if before == after else abs(after - before) / max(abs(after), abs(before))


def _is_measured_otherwise(earlier: _Headline, later: _Headline) -> bool:
    """Whether both figures are known, but one cannot be turned into the other's unit and clock."""
    if earlier.value is None or later.value is None:
        return False
    are_both_times = hours_in(earlier.unit or "") and hours_in(later.unit or "")
    return earlier.clock != later.clock or (earlier.unit != later.unit and not are_both_times)


def _describe(subject: str, earlier: _Headline, later: _Headline, before: str, after: str) -> Finding:
    measure = later.measure
    if _is_measured_otherwise(earlier, later):
        return finding("headline_measured_otherwise", subject=subject, measure=measure, before=before, after=after)
    if before == after:
        return finding("headline_barely_moved", subject=subject, measure=measure, after=after)
    return finding("headline_moved", subject=subject, measure=measure, before=before, after=after)


def _headlines(results: Results) -> dict[_Key, _Headline]:
    """The figures that are compared, for the fleet and for each class, group and system."""
    found: dict[_Key, _Headline] = {}
    if results.fleet:
        found.update(_metric_headlines(None, results.fleet, results.currency))
    for metrics in results.classes:
        found.update(_metric_headlines(metrics.class_, metrics, results.currency))
    for group in results.groups:
        as_age = figures.scale_for(group.b10.value, group.unit, group.clock)
        for measure, age in (("b10", group.b10.value), ("interval", group.pm.interval.value)):
            found[_Key(group.class_, group.label, measure)] = _Headline(age, measure, as_age, group.unit, group.clock)
        # A group without a component has the label of its class, whose count of failures then stands.
        failures = _Headline(group.failures, "failures", figures.whole)
        found.setdefault(_Key(group.class_, group.label, "failures"), failures)
    for demand in results.demands:
        reliability = _Headline(demand.reliability.value, "demand_reliability", figures.percent)
        found[_Key(demand.class_, demand.label, "reliability")] = reliability
    for system in results.systems:
        reliability = _Headline(system.reliability.value, "reliability", figures.percent)
        found[_Key(None, system.name, "reliability")] = reliability
    return found


def _metric_headlines(class_: str | None, metrics: Metrics, currency: str) -> Iterator[tuple[_Key, _Headline]]:
    for headline in (
        _Headline(metrics.operational_availability, "operational_availability", partial(figures.percent, digits=3)),
        _Headline(metrics.failures, "failures", figures.whole),
        _Headline(metrics.mtbf_hours.value, "mtbf_hours", figures.age),
        _Headline(metrics.mttr_hours.value, "mttr_hours", figures.age),
        _Headline(metrics.downtime_hours, "downtime_hours", figures.whole),
        _Headline(metrics.cost, "cost", partial(figures.money, currency=currency, digits=4), unit=currency or None),
    ):
        yield _Key(class_, class_ or "The fleet", headline.measure), headline
