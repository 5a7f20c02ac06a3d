"""What the actions are worth together.

Each change of interval is on items of its own, so those add up. Any other action may prevent the same failures as they
or the rest do. So the actions together are sure to save only the larger of that sum and the best single one.
"""

import math
from collections.abc import Sequence

from rmareport.results.base import Estimate
from rmareport.results.decisions import Action
from rmareport.results.headlines import WorthTogether
from rmareport.results.patterns import Saving


def worth_together(actions: Sequence[Action]) -> WorthTogether | None:
    """The `actions` are in their order of worth. A saving that is not yet shown does not count."""
    with_worth = [each for each in actions if each.kind != "consider" and _has_worth(each)]
    if not with_worth:
        return None
    best = with_worth[0]
    changes = [each for each in with_worth if each.kind in ("replace", "stop_replacing")]
    if changes and _money(changes) >= _money([best]):
        return WorthTogether(
            saving=Saving(money=_sum_of([each.worth for each in changes])),
            changes_of_interval=len(changes),
            is_at_least=len(with_worth) > len(changes),
            is_uncertain=2 * _money([each for each in changes if each.certainty == "low"]) > _money(changes),
        )
    return WorthTogether(
        saving=Saving(money=best.worth, downtime_hours=best.worth_hours, failures=best.worth_failures),
        changes_of_interval=0,
        is_at_least=len(with_worth) > 1,
        is_uncertain=best.certainty == "low",
    )


def _money(actions: Sequence[Action]) -> float:
    return sum(action.worth.value or 0 for action in actions)


def _has_worth(action: Action) -> bool:
    return any((each.value or 0) > 0 for each in (action.worth, action.worth_hours, action.worth_failures))


def _sum_of(savings: Sequence[Estimate]) -> Estimate:
    """The savings rest on different lives, so their distances to each bound add up as independent errors do."""
    value = sum(each.value or 0 for each in savings)

    def distance(bounds: list[float | None]) -> float:
        gaps = (
            math.nan if bound is None else bound - (each.value or 0)
            for each, bound in zip(savings, bounds, strict=True)
        )
        return math.hypot(*gaps)

    return Estimate(
        value=value,
        lower=value - distance([each.lower for each in savings]),
        upper=value + distance([each.upper for each in savings]),
    )
