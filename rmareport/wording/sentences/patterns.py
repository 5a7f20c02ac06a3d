"""The actions that follow from a log's patterns, and their evidence. A manager reads these."""

from datetime import date

from rmareport.wording import figures
from rmareport.wording.figures import percent, plural

# A name that is longer than this, such as a serial key, is cut so that the sentence keeps its end.
_LONGEST_NAME = 40
# A stop that is longer than this many hours reads better in days.
_MOST_HOURS = 72


def action_investigate(assets: list[str], unnamed: int) -> str:
    names = [*map(_shortened, assets), *([plural(unnamed, "other")] if unnamed else [])]
    noun, verb = ("asset ", "fails") if len(names) == 1 else ("assets ", "fail")
    # A bare number would read as a count.
    return f"Find out why {noun if assets[0].isdigit() else ''}{_listed(names)} {verb} so often."


def evidence_to_investigate(
    assets: int,
    failures: int,
    expected: float,
    share_of_assets: float,
    share_of_failures: float,
    share_of_downtime: float | None,
    share_of_cost: float | None,
    what_fails: str,
    others: int,
) -> str:
    who, whose = ("It", "its") if assets == 1 else ("They", "their")
    sentences = [
        f"{who} had {plural(failures, 'failure')}, where others of {whose} kind have about {_about(expected)}."
    ]
    if share_of_assets < 1:
        shares = {
            "failures": share_of_failures,
            "hours down after failures": share_of_downtime,
            "repair cost": share_of_cost,
        }
        losses = _listed([f"{percent(share)} of the {name}" for name, share in shares.items() if share is not None])
        sentences.append(f"That is {losses}, on {percent(share_of_assets)} of the assets in service.")
    if what_fails:
        sentences.append(what_fails)
    if others:
        sentences.append(f"The fleet report lists {others:,} more.")
    return " ".join(sentences)


def action_stop_repeats(classes: str, is_after_repair: bool) -> str:
    if is_after_repair:
        return f"Make repairs last{classes}: too many are soon followed by another failure."
    return f"Review the planned work{classes}: failures come soon after it."


def evidence_of_repeats(
    class_: str | None, is_after_repair: bool, within_days: int, jobs: int, followed: int, expected: float
) -> str:
    if is_after_repair:
        work, advice = "repairs", "Find the cause, and test the asset, before closing an order."
    else:
        work, advice = "planned jobs", "The work may cause these faults, or only bring them to light."
    return (
        f"{_for_class(class_)}{percent(followed / jobs)} of {jobs:,} {work} were followed by a failure 1 to "
        f"{within_days} days later; chance would give {percent(expected / jobs)} on the same assets. {advice}"
    )


def action_shorten_stops(classes: str, hours: float | None) -> str:
    if hours is None:
        return f"Shorten the longest stops{classes}."
    length = figures.age(hours / 24, "days", digits=2) if hours > _MOST_HOURS else figures.age(hours, digits=2)
    return f"Shorten the longest stops{classes}: escalate any repair that will take over {length}."


def evidence_of_long_stops(
    class_: str | None,
    long_stops: int,
    stops: int,
    share: float,
    component: str | None,
    component_share: float | None,
    waiting: str,
) -> str:
    part = f", and {_shortened(component)} had {percent(component_share)} of that" if component else ""
    return (
        f"{_for_class(class_)}{long_stops:,} of {stops:,} stops made {percent(share)} of the hours down after "
        f"failures{part}. {waiting}"
    )


def wait_in_long_stops(share: float | None, why_unknown: str | None) -> str:
    if share is not None:
        return f"Of their time, {percent(share)} was spent waiting."
    lack = "no delays or repair times" if why_unknown == "not_logged" else "delays or repair times for too few of them"
    return f"How much of it was waiting is unknown: the log has {lack}."


def action_review_dear_repairs(classes: str) -> str:
    return f"Review the few dearest repairs{classes}: find what failed, and what would have caught it sooner."


def evidence_of_dear_repairs(
    class_: str | None,
    dear_repairs: int,
    repairs: int,
    dearer_than: float,
    share: float,
    cost_a_year: float,
    currency: str,
) -> str:
    return (
        f"{_for_class(class_)}{dear_repairs:,} of {repairs:,} repairs cost over "
        f"{figures.money(dearer_than, currency, 2)} each, and made {percent(share)} of the repair cost. On the assets "
        f"now in service that is about {figures.money(cost_a_year, currency, 2)} a year. The log cannot show how much "
        "of it could be saved."
    )


def action_find_common_cause(classes: str) -> str:
    return f"Find what makes several assets fail at once{classes}."


def evidence_of_common_cause(
    class_: str | None,
    occasions: int,
    expected: float,
    within: str,
    at_one_site: bool,
    share: float,
    most_assets: int,
    worst_day: date,
    what_fails: str,
) -> str:
    where = " at one site" if at_one_site else ""
    when = "in one hour" if within == "hour" else "on one day"
    by_chance = "less than one" if expected < 1 else f"about {_about(round(expected))}"
    return (
        f"{_for_class(class_)}{plural(occasions, 'time')}, unusually many assets{where} failed {when}; chance would "
        f"give {by_chance}. That adds up to {percent(share)} of the failures. The most was {most_assets:,}, on "
        f"{worst_day.day} {worst_day:%b %Y}. {what_fails} Look for what they share, or for orders entered in a batch."
    ).replace("  ", " ")


def redundancy_is_overstated(class_: str, share: float) -> str:
    assets = "assets" if class_ == "all" else f"{_shortened(class_)} assets"
    return f"Its redundancy is overstated: {percent(share)} of the failures of {assets} strike several at once."


# The findings below are parts of the sentences above.


def classes_to_act_on(first: str, others: int) -> str:
    """A fleet whose files name no classes has the one class "all"."""
    if not others:
        return "" if first == "all" else f" ({_shortened(first)})"
    return f" ({_shortened(first)}, and {others:,} other {'class' if others == 1 else 'classes'})"


def what_fails_most(names: list[str], shares: list[float]) -> str:
    parts = [f"{_shortened(name)} ({percent(share)})" for name, share in zip(names, shares, strict=True)]
    return f"Most often: {', '.join(parts)}." if parts else ""


def _for_class(class_: str | None) -> str:
    return f"{_shortened(class_)}: " if class_ else ""


def _about(count: float) -> str:
    return figures.number(count, 2)


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _listed(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
