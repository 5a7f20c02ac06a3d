"""Lives of which a share were dead on arrival: R(t) is the share that arrive working, times the model's R(t)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from rmareport.stats.inference.estimates import Bounded, Estimated
from rmareport.stats.numerics import Array, two_sided_tails


class WorkingShare(NamedTuple):
    value: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class WithDeadOnArrival(Estimated):
    """`model` is that of the items that arrive working, and `working` is their share."""

    working: WorkingShare

    def reliability(self, age: float) -> Bounded:
        return self._times_working_share(super().reliability(age))

    def mean(self) -> Bounded:
        return self._times_working_share(super().mean())

    def b_life(self, percent: float) -> Bounded:
        """It is 0 where the dead alone are that many. Each bound takes the share's own bound, and so errs wide."""
        has_bounds = self.uncertainty is not None
        return Bounded(
            None if self.is_bound_only else self._b_life_at(self.working.value, percent).value,
            self._b_life_at(self.working.lower, percent).lower if has_bounds or self.is_bound_only else None,
            self._b_life_at(self.working.upper, percent).upper if has_bounds else None,
        )

    def reliability_band(self, ages: Array) -> tuple[Array, Array] | None:
        band = super().reliability_band(ages)
        return None if band is None else (band[0] * self.working.lower, band[1] * self.working.upper)

    def _b_life_at(self, working_share: float, percent: float) -> Bounded:
        percent_of_working = 100 - (100 - percent) / working_share if working_share else 0
        return super().b_life(percent_of_working) if percent_of_working > 0 else Bounded(0.0, 0.0, 0.0)

    def _times_working_share(self, figure: Bounded) -> Bounded:
        """The figure and the share are independent, so on a log scale the distances to their bounds add in squares."""
        value, working = figure.value, self.working
        if not value:
            return Bounded(
                value, figure.lower and figure.lower * working.lower, figure.upper and figure.upper * working.upper
            )

        def combined(figure_bound: float | None, share_bound: float, sign: int) -> float | None:
            if not figure_bound:
                return figure_bound
            distance = np.hypot(np.log(figure_bound / value), np.log(share_bound / working.value))
            return float(value * working.value * np.exp(sign * distance))

        lower = combined(figure.lower, working.lower, -1)
        upper = combined(figure.upper, working.upper, 1)
        return Bounded(value * working.value, lower, upper)


def with_dead_on_arrival(estimated: Estimated, dead: int, arrived: int, confidence: float) -> Estimated:
    """Allow for the `dead` among the `arrived`, which failed at age 0. Their share has Jeffreys bounds."""
    if not dead:
        return estimated
    least, most = special.betaincinv(arrived - dead + 0.5, dead + 0.5, two_sided_tails(confidence))
    working = WorkingShare(1 - dead / arrived, float(least), float(most))
    return WithDeadOnArrival(estimated.model, estimated.uncertainty, estimated.is_bound_only, working=working)
