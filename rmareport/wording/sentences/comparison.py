"""The current period against the one before: the reason for each verdict, and who made a real change."""

from datetime import datetime, timedelta

from rmareport.results.comparison import ChangePoint, Contributor
from rmareport.wording import figures

# For each figure, how to say that the loss behind it has fallen, and that it has risen.
_CHANGES = {
    "operational_availability": ("Availability has been higher", "Availability has been lower"),
    "mtbf_hours": ("Failures have come less often", "Failures have come more often"),
    "mttr_hours": ("Repairs have been quicker", "Repairs have taken longer"),
    "downtime_hours": ("Less time has been lost", "More time has been lost"),
    "cost": ("Costs have been lower", "Costs have been higher"),
}
# The summary has room for so many names, of so many letters.
_MOST_NAMES = 3
_LONGEST_NAME = 40
# Where the bounds on a date lie further apart than this, one date would claim too much.
_ABOUT_ONE_DATE = timedelta(days=31)
# From this share on, a percentage would only invite the question of how a part can be more than the whole.
_NEARLY_ALL = 0.95


def comparison_beyond_chance(confidence: float) -> str:
    return f"The change is beyond chance at {_level(confidence)} confidence, allowing for clusters and long tails."


def comparison_within_chance(confidence: float) -> str:
    return f"At {_level(confidence)} confidence, chance alone can move this fleet's figure as far."


def comparison_of_small_change(limit: float, is_of_time_lost: bool) -> str:
    return f"The {'time lost' if is_of_time_lost else 'figure'} moved by at most {_level(limit)}."


def comparison_explained_by_size(growth: float) -> str:
    way = "more" if growth > 1 else "less"
    return f"The fleet had {figures.percent(abs(growth - 1), 1)} {way} time in service. The rest may be chance."


def comparison_without_previous_period() -> str:
    return "No asset was there in the period before."


def comparison_without_figure(has_previous: bool, has_current: bool) -> str:
    if has_previous or has_current:
        return f"The log does not give this figure for the {'current' if has_previous else 'previous'} period."
    return "The log gives this figure for neither period."


def comparison_without_basis() -> str:
    return "A period with no time running, or with more credits than costs, cannot be compared."


def comparison_over_logged_spans() -> str:
    return (
        "The periods are not compared: each asset counts only from its first record to its last, "
        "so the fleet seems to shrink towards the end. A register of assets would settle it."
    )


def comparison_with_stale_feed() -> str:
    return "The periods are not compared: a feed has gone quiet, so the latest records may be missing."


def comparison_across_gap(start: datetime, end: datetime, timezone: str) -> str:
    return (
        f"The periods are not compared: the log has a gap from {figures.day(start, timezone)} "
        f"to {figures.day(end, timezone)}, in which records may be missing."
    )


def comparison_with_turnover(share: float, is_guessed: bool) -> str:
    said = f"The periods are not compared: assets came and went, so that {share:.0%} of the fleet was not the same"
    return f"{said}, as far as the log shows. Their dates in a register would settle it." if is_guessed else f"{said}."


def comparison_with_silent_assets() -> str:
    return "The periods are not compared: many assets have fallen silent, and may have left the fleet."


def comparison_with_assets_gone(count: int) -> str:
    return (
        f"The periods are not compared: {count:,} assets have records in the earlier one and none since, "
        "far more than chance would give. They may have left, or their records may be missing."
    )


def comparison_with_assets_come(count: int) -> str:
    return (
        f"The periods are not compared: {count:,} assets first appear in the later one, "
        "far more than chance would give. If they are new, give their dates in a register."
    )


def comparison_with_unfinished_repairs() -> str:
    return "The time to repair is not compared: it may only seem shorter because long repairs are not yet finished."


def comparison_with_open_stops(count: int) -> str:
    return (
        f"The time lost is not compared: its rise rests on orders still open on {figures.plural(count, 'asset')}. "
        "Check that those are really down."
    )


def comparison_with_blanks(is_cost: bool, previous: float, current: float) -> str:
    figure, amount = ("cost", "a cost") if is_cost else ("time lost", "a duration")
    return f"The {figure} is not compared: {current:.0%} of the records have {amount}, against {previous:.0%} before."


def comparison_with_late_records(is_cost: bool) -> str:
    late = "costs may not all be booked" if is_cost else "records may not all be in"
    return f"An improvement in only the last third of the period is not counted, since its {late} yet."


def comparison_explained(
    figure: str,
    has_risen: bool,
    classes: list[Contributor],
    assets: list[Contributor],
    since: ChangePoint | None,
    timezone: str,
    may_be_age: bool,
) -> str:
    sentences = [f"{_CHANGES[figure][has_risen]}{_since(since, timezone)}."]
    makers = [
        _made(named, one, many)
        for named, one, many in ((classes, "class", "classes"), (assets, "asset", "assets"))
        if named
    ]
    sentences.append(
        f"The change comes from {' and from '.join(makers)}." if makers else "No one class or asset stands out."
    )
    if may_be_age:
        sentences.append(f"The assets began new together, so this may be {'ageing' if has_risen else 'running in'}.")
    return " ".join(sentences)


def _since(since: ChangePoint | None, timezone: str) -> str:
    if since is None:
        return ""
    if since.upper - since.lower <= _ABOUT_ONE_DATE:
        return f" since about {figures.day(since.value, timezone)}"
    return f" since some time between {figures.day(since.lower, timezone)} and {figures.day(since.upper, timezone)}"


def _made(contributors: list[Contributor], one: str, many: str) -> str:
    named = contributors[:_MOST_NAMES]
    *others, last = (
        each.name if len(each.name) <= _LONGEST_NAME else f"{each.name[:_LONGEST_NAME]}…" for each in named
    )
    names = f"{many} {', '.join(others)} and {last}" if others else f"{one} {last}"
    share = sum(each.share for each in named)
    return f"the {names} ({'nearly all' if share >= _NEARLY_ALL else f'{share:.0%}'} of it)"


def _level(share: float) -> str:
    return f"{figures.number(100 * share, 4)}%"
