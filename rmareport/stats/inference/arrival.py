"""Lives of which a share were dead on arrival: R(t) is the share that arrive working, times the model's R(t)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from rmareport.stats.inference.estimates import Bounded, Estimated
from rmareport.stats.lives import Array


@dataclass(frozen=True)
class WithDeadOnArrival(Estimated):
    """`model` is of the items that arrive working, and `working` is their share."""

    working: tuple[float, float, float] = (1.0, 1.0, 1.0)  # the estimate and its bounds

    def reliability(self, t: float) -> Bounded:
        return self._times_working(super().reliability(t))

    def mean(self) -> Bounded:
        return self._times_working(super().mean())

    def b_life(self, percent: float) -> Bounded:
        """0 where the dead alone are that many. Each bound takes the share's own bound, and so errs wide."""
        of_working = (100 - (100 - percent) / share if share else 0 for share in self.working)
        ages = [Estimated.b_life(self, each)[side] if each > 0 else 0.0 for side, each in enumerate(of_working)]
        has_figure = (not self.is_bound_only, bool(self.uncertainty) or self.is_bound_only, bool(self.uncertainty))
        return Bounded(*(age if exists else None for age, exists in zip(ages, has_figure, strict=True)))

    def reliability_band(self, times: Array) -> tuple[Array, Array] | None:
        band = super().reliability_band(times)
        return None if band is None else (band[0] * self.working[1], band[1] * self.working[2])

    def _times_working(self, figure: Bounded) -> Bounded:
        """The two are independent, so on a log scale the distances to their bounds add in squares."""
        share, least, most = self.working
        if not figure.value:
            return Bounded(figure.value, figure.lower and figure.lower * least, figure.upper and figure.upper * most)
        bounds = [
            bound and figure.value * share * np.exp(sign * np.hypot(np.log(bound / figure.value), np.log(own / share)))
            for bound, own, sign in ((figure.lower, least, -1), (figure.upper, most, 1))
        ]
        return Bounded(figure.value * share, *(bound and float(bound) for bound in bounds))


def with_dead_on_arrival(estimated: Estimated, dead: int, arrived: int, confidence: float) -> Estimated:
    """`dead` of the `arrived` failed at age 0. The share has Jeffreys bounds."""
    if not dead:
        return estimated
    tails = np.array([(1 - confidence) / 2, (1 + confidence) / 2])
    least, most = special.betaincinv(arrived - dead + 0.5, dead + 0.5, tails)
    working = 1 - dead / arrived, float(least), float(most)
    return WithDeadOnArrival(estimated.model, estimated.uncertainty, estimated.is_bound_only, working)
