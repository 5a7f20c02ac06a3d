"""For the lists of actions."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from rmareport.report.views.lists import Excerpt
from rmareport.results.decisions import Action
from rmareport.results.fleet import Results
from rmareport.results.patterns import Saving
from rmareport.wording import figures


@dataclass(frozen=True)
class Worth:
    figure: str
    of_what: str
    bounds: str


def for_summary(results: Results, most: int) -> Excerpt[Action]:
    """The most useful actions, in their order, but never all of one kind. Alarms have their own place on the page.

    At first two places are kept from any one kind, for the other changes of plan. If those do not fill them, one is,
    and spares may take it, unless their number is of low certainty and there is something better to say.
    """
    all_but_alarms = [action for action in results.actions if action.kind != "mend_data"]
    changes_of_plan = results.changes_of_plan
    fillers = [
        action
        for action in all_but_alarms
        if not (changes_of_plan and action.kind == "stock" and action.certainty == "low")
    ]
    chosen: dict[int, Action] = {}
    kinds: Counter[str] = Counter()
    for candidates, kept_places in ((changes_of_plan, 2), (fillers, 1)):
        for action in candidates:
            has_room = len(chosen) < most and kinds[action.kind] < max(most - kept_places, 1)
            if has_room and action.rank not in chosen:
                chosen[action.rank] = action
                kinds[action.kind] += 1
    rows = [chosen[rank] for rank in sorted(chosen)]
    return Excerpt(rows, most, total=len(all_but_alarms), is_cut=len(rows) < len(all_but_alarms))


def worth(action: Action, currency: str) -> Worth | None:
    if action.extra_cost:
        return Worth(f"Costs {figures.money(action.extra_cost, currency, 2)}", "a year", "more than today")
    saving = Saving(money=action.worth, downtime_hours=action.worth_hours, failures=action.worth_failures)
    return worth_of_saving(saving, currency)


def worth_of_saving(saving: Saving, currency: str) -> Worth | None:
    """In money, or else in hours down, or else in failures."""
    if saving.money.value is not None:
        figure, bounds = figures.bounded_money(saving.money, currency)
        return Worth(figure, "a year" if currency else "in cost a year", bounds)
    if saving.downtime_hours.value is not None:
        figure, bounds = figures.bounded_number(saving.downtime_hours, 2)
        return Worth(f"{figure}\u00a0h", "down a year", bounds)
    if saving.failures.value is not None:
        figure, bounds = figures.bounded_number(saving.failures, 2)
        return Worth(figure, "failure a year" if figure == "1" else "failures a year", bounds)
    return None


def have_worths(actions: Sequence[Action]) -> bool:
    return any(worth(action, "") for action in actions)


def doubts(results: Results) -> list[str]:
    """The faults of the data that have lowered any action's certainty."""
    return list(dict.fromkeys(doubt for action in results.actions for doubt in action.doubts))
