"""For the management summary."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Literal

from rmareport.results.comparison import notes_on
from rmareport.results.fleet import PeriodResult, Results
from rmareport.results.groups import GroupResult
from rmareport.results.headlines import Comparison, Headlines
from rmareport.wording import figures

_LONG_PERIOD_DAYS = 100


@dataclass(frozen=True)
class Tile:
    """A figure of the current period. Where the period before has one too, the last three fields compare them."""

    text: str
    is_known: bool
    earlier_text: str | None = None
    verdict: Comparison | Literal["the_same", "not_comparable"] | None = None
    has_risen: bool = False


def tiles(results: Results, headlines: Headlines, now: PeriodResult) -> dict[str, Tile]:
    """The tiles of the period `now`, by the name of their figure."""
    before = results.fleet_period("previous")
    values = _tile_values(now)
    earlier_values = _tile_values(before) if before else {}
    # An earlier figure that cannot be compared is not shown, since a reader would compare it all the same.
    withheld = {entry.figure for entry in results.comparison if entry.verdict == "not_comparable"}
    verdicts = dict(headlines.against_previous_period)
    writers: dict[str, Callable[[float | None], str]] = {
        "operational_availability": figures.percent,
        "mtbf_hours": figures.age,
        "mttr_hours": partial(figures.age, digits=2),
        "downtime_hours": figures.whole,
        "cost": partial(figures.money, currency=results.currency),
    }
    return {
        name: Tile(writers[name](value), is_known=True, verdict="not_comparable")
        if name in withheld
        else _tile(value, earlier_values.get(name), verdicts[name], writers[name])
        for name, value in values.items()
    }


def _tile_values(period: PeriodResult) -> dict[str, float | None]:
    return {
        "operational_availability": period.operational_availability,
        "mtbf_hours": period.mtbf_hours.value,
        "mttr_hours": period.mttr_hours,
        "downtime_hours": period.downtime_hours,
        "cost": period.cost,
    }


def _tile(
    value: float | None, earlier: float | None, verdict: Comparison | None, write: Callable[[float | None], str]
) -> Tile:
    """Two figures that read alike once they are rounded are called the same, whatever lies in their further digits."""
    if value is None or earlier is None:
        return Tile(write(value), is_known=value is not None)
    return Tile(
        write(value),
        is_known=True,
        earlier_text=write(earlier),
        verdict="the_same" if write(value) == write(earlier) else verdict,
        has_risen=value > earlier,
    )


def comparison_notes(results: Results, most: int) -> list[str]:
    return notes_on(results.comparison)[:most]


def length_in_days(period: PeriodResult) -> str:
    """Two digits do for a short period. A long one gets more, so that 365 days are not called 360."""
    days = (period.end - period.start) / timedelta(days=1)
    return figures.number(round(days, 1), 2 if days < _LONG_PERIOD_DAYS else 4)


def kinds_without_a_model(results: Results) -> int:
    return sum(group.basis not in ("fit", "given") for group in results.groups)


def some_kinds(count: int, results: Results) -> str:
    """Such as "3 of the 11 kinds of part"."""
    kinds = len(results.groups)
    noun = "part" if any(group.component for group in results.groups) else "asset"
    if count == kinds:
        return f"this kind of {noun}" if kinds == 1 else f"all {kinds:,} kinds of {noun}"
    return f"{count:,} of the {kinds:,} kinds of {noun}"


def groups_with_most_failures(results: Results, most: int) -> list[GroupResult]:
    failed = [group for group in results.groups if group.failures]
    return sorted(failed, key=lambda group: -group.failures)[:most]


def warning_titles(results: Results, most: int) -> list[str]:
    """The checks that warn of something. That of rejected rows is left out, since the page counts those rows."""
    warnings = [check for check in results.quality if check.count and check.severity == "warning"]
    return [check.title for check in warnings if check.name != "rejected_row"][:most]
