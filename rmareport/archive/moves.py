"""Which of the headline figures moved between two runs, in the order in which a reader should see them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from rmareport.archive.causes import Causes
from rmareport.results.changes import Move
from rmareport.results.findings import Finding, finding
from rmareport.results.fleet import Metrics, Results
from rmareport.wording import figures
from rmareport.wording.sentences import worded

# A relative move that is no larger than this is the rounding of floating-point numbers.
_ROUNDING_ERROR = 1e-9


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


class _Order(NamedTuple):
    """Moves that survive rounding come first. Within those, the fleet's lead, and the rest follow by size."""

    is_hidden_by_rounding: bool
    has_class: bool
    minus_size: float


def moves_between(old: Results, new: Results, causes: Causes) -> list[Move]:
    old_headlines = _headlines(old)
    new_headlines = _headlines(new)
    moves: list[tuple[_Order, Move]] = []
    for key, headline in (old_headlines | new_headlines).items():
        before = old_headlines[key].value if key in old_headlines else None
        after = new_headlines[key].value if key in new_headlines else None
        size = _relative_size(before, after)
        if size <= _ROUNDING_ERROR:
            continue
        before_text = headline.as_text(before)
        after_text = headline.as_text(after)
        move = Move(
            subject=key.subject,
            figure=key.figure,
            before=before,
            after=after,
            text=worded(_describe(key.subject, headline.measure, before_text, after_text)),
            why=worded(causes.why(key.class_, key.subject)),
        )
        order = _Order(before_text == after_text, key.class_ is not None, -size if key.class_ else 0)
        moves.append((order, move))
    return [move for _, move in sorted(moves, key=lambda ordered: ordered[0])]


def _relative_size(before: float | None, after: float | None) -> float:
    """The move as a share of the larger value. A figure that became known, or unknown, has moved by all of it."""
    if before == after:
        return 0.0
    if before is None or after is None:
        return 1.0
    return abs(after - before) / max(abs(after), abs(before))


def _describe(subject: str, measure: str, before: str, after: str) -> Finding:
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
        found[_Key(group.class_, group.label, "b10")] = _Headline(group.b10.value, "b10", as_age)
        found[_Key(group.class_, group.label, "interval")] = _Headline(group.pm.interval.value, "interval", as_age)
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
        _Headline(metrics.cost, "cost", partial(figures.money, currency=currency, digits=4)),
    ):
        yield _Key(class_, class_ or "The fleet", headline.measure), headline
