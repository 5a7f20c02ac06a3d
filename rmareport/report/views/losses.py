"""For the Pareto charts."""

from dataclasses import dataclass
from itertools import accumulate

from rmareport.results.fleet import Share


@dataclass(frozen=True)
class Bar:
    loss: Share
    width_percent: float  # The first bar, which is the longest, has 100.
    cumulative_percent: float


def bars(losses: list[Share]) -> list[Bar]:
    shares_so_far = accumulate(loss.share for loss in losses)
    return [
        Bar(loss, width_percent=100 * loss.amount / losses[0].amount, cumulative_percent=100 * share_so_far)
        for loss, share_so_far in zip(losses, shares_so_far, strict=True)
    ]


def is_one_bar(losses: list[Share]) -> bool:
    return len(losses) == 1


def has_modes(losses: list[Share]) -> bool:
    return any(loss.mode for loss in losses)
