"""Whether a total has changed from one period to the next, and when, where its amounts cluster and have a long tail.

The total is taken to vary as a Poisson count of lumps, all of one size. That size is its dispersion: its variance
divided by its mean. It is 1 for failures that come singly, 3 for failures that come in threes, and about as large as
the longest stop for a downtime that is mostly one stop.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from rmareport.stats.numerics import Array

# Each period is cut into this many blocks, which are about weeks in a period of 90 days.
BLOCKS = 12
# A level must last this many blocks to count as a step. A shorter one is a burst, and so part of the scatter.
_SHORTEST_LEVEL = 4
# The two levels use two degrees of freedom, and seeking the best place for the step uses about three more.
_DEGREES_OF_FREEDOM = 2 * BLOCKS - 5
# With fewer than these, Student's factor grows without limit, though so few lumps have wide bounds already.
_FEWEST_DEGREES = 2
# Above this, the correlation of neighbouring blocks is too poorly measured by so few of them to be taken at its word.
_MOST_CORRELATION = 0.6
# An asset's spells are sought in thirds of the time on each side of a step, which are about months.
_THIRDS = 3
# A spell that is cut by the edge of a third shows about half of its variance.
_SPELL_FACTOR = 2
# Two periods show few clusters, and the trials that show too few are those that would give a false verdict. So what
# clustering adds to the dispersion is counted this many times. benchmarks/comparisons.py measures the outcome.
_CLUSTER_MARGIN = 2
_WEEKDAYS = 7
# With Jeffreys' prior, each period is credited with half a lump, so that an empty one has bounds too.
_PRIOR_LUMPS = 0.5


class Pair(NamedTuple):
    previous: float
    current: float


@dataclass(frozen=True)
class Amounts:
    """What each event adds to a figure. `time` runs from 0 to 1 in the previous period, and on to 2 in the current."""

    time: Array
    asset: Array
    amount: Array
    days: float  # This is the length of a period.
    is_mean: bool = False  # The figure is the mean of the amounts, and not their sum over time.

    @property
    def is_current(self) -> Array:
        return self.time >= 1

    @property
    def totals(self) -> Pair:
        return Pair(float(self.amount[~self.is_current].sum()), float(self.amount[self.is_current].sum()))

    @property
    def counts(self) -> Pair:
        return Pair(float(np.sum(~self.is_current)), float(np.sum(self.is_current)))

    def where(self, keep: Array) -> "Amounts":
        return Amounts(self.time[keep], self.asset[keep], self.amount[keep], self.days, self.is_mean)

    def slice_of_each(self, slices: int) -> Array:
        """The slice in which each amount falls, where each period is cut into so many."""
        return np.minimum(self.time * slices, 2 * slices - 1).astype(int)

    def by_slice(self, slices: int, exposures: Pair) -> tuple[Array, Array]:
        """The total and the exposure of each slice. A credit counts by its size, since it adds as much scatter."""
        index = self.slice_of_each(slices)
        totals = np.bincount(index, np.abs(self.amount), 2 * slices)
        if self.is_mean:
            return totals, np.bincount(index, minlength=2 * slices).astype(float)
        return totals, np.repeat(exposures, slices) / slices


def dispersion(amounts: Amounts, exposures: Pair) -> float:
    """The dispersion of the single events, raised by the most that days, blocks or assets show beyond it."""
    if not amounts.amount.any():
        return 0.0
    of_events = dispersion_of_events(amounts)
    of_clusters = _dispersion_of_blocks(amounts, exposures)
    if not amounts.is_mean:
        of_clusters = max(of_clusters, _dispersion_of_days(amounts), _dispersion_of_assets(amounts, exposures))
    return of_events + _CLUSTER_MARGIN * max(of_clusters - of_events, 0)


def dispersion_of_events(amounts: Amounts) -> float:
    """Σx² / Σx, which holds if the events are independent. For a mean, x is measured from the mean in the squares."""
    centre = amounts.amount.mean() if amounts.is_mean else 0.0
    return float(np.sum((amounts.amount - centre) ** 2) / np.abs(amounts.amount).sum())


def _dispersion_of_days(amounts: Amounts) -> float:
    """Pearson's dispersion of the days about their weekday's mean, which holds what strikes many assets at once."""
    days = int(2 * amounts.days)
    if days < 2 * _WEEKDAYS:
        return 0.0
    day = np.minimum(amounts.time * amounts.days, days - 1).astype(int)
    totals = np.bincount(day, np.abs(amounts.amount), days)
    weekday = np.arange(days) % _WEEKDAYS
    expected = (np.bincount(weekday, totals) / np.bincount(weekday))[weekday]
    return float(np.sum((totals - expected) ** 2) / totals.sum() * days / (days - _WEEKDAYS))


def _dispersion_of_blocks(amounts: Amounts, exposures: Pair) -> float:
    """Pearson's dispersion of the blocks, which holds whatever strikes in one week, on one asset or on many.

    It is taken about the step that fits best, so that a real change does not pass for scatter. Where neighbouring
    blocks are correlated by r, it is raised by (1 + r) / (1 − r).
    """
    totals, exposure = amounts.by_slice(BLOCKS, exposures)
    first = _block_of_step(amounts, exposures)
    levels = (slice(None, first), slice(first, None))
    expected = np.concatenate([exposure[part] * _divided(totals[part].sum(), exposure[part].sum()) for part in levels])
    residuals = _divided(totals - expected, np.sqrt(expected))
    squares = np.sum(residuals**2)
    correlation = np.clip(_divided(np.sum(residuals[1:] * residuals[:-1]), squares), 0, _MOST_CORRELATION)
    # A block in which nothing can be expected shows no scatter.
    degrees = _DEGREES_OF_FREEDOM * np.mean(expected > 0)
    return float(squares / degrees * (1 + correlation) / (1 - correlation))


def _block_of_step(amounts: Amounts, exposures: Pair) -> int:
    """The first block after the one step, up or down, that fits the blocks best."""
    gains, _ = _steps(*amounts.by_slice(BLOCKS, exposures))
    return _SHORTEST_LEVEL + int(np.argmax(gains[_SHORTEST_LEVEL - 1 : 2 * BLOCKS - _SHORTEST_LEVEL]))


def _dispersion_of_assets(amounts: Amounts, exposures: Pair) -> float:
    """How unevenly the assets share in the change, which holds the bad spells of single assets.

    That an asset always fails more than others adds nothing. One that has gone bad and stays so is a real change, so
    the dispersion is limited by how much the assets swing on each side of the fleet's step.
    """
    _, asset = np.unique(amounts.asset, return_inverse=True)
    sizes = np.abs(amounts.amount)
    step = _block_of_step(amounts, exposures) / BLOCKS
    third = np.minimum(np.interp(amounts.time, [0, step, 2], [0, _THIRDS, 2 * _THIRDS]).astype(int), 2 * _THIRDS - 1)
    cells = np.zeros((asset.max() + 1, 2 * _THIRDS))
    np.add.at(cells, (asset, third), sizes)
    limit = _SPELL_FACTOR * _THIRDS * cells.reshape(-1, 2, _THIRDS).var(axis=2, ddof=1).sum() / sizes.sum()
    current, both = np.bincount(asset, sizes * amounts.is_current), np.bincount(asset, sizes)
    share = current.sum() / both.sum()
    if share in (0, 1):
        return float(limit)
    return float(min(np.sum((current - share * both) ** 2) / (share * (1 - share) * both.sum()), limit))


def lumps_in(amounts: Amounts, exposures: Pair, alpha: float) -> float:
    """How many independent, equal events the two periods are worth.

    The number is lowered by Student's factor at the one-sided risk `alpha`, since the dispersion is an estimate.
    """
    size = dispersion(amounts, exposures)
    if not size:
        return 0.0
    lumps = max(sum(amounts.totals), 0) / size
    # A few lumps cannot show their own size well, however many blocks they lie in.
    degrees = np.clip(min(lumps, len(amounts.amount)) / 2, _FEWEST_DEGREES, _DEGREES_OF_FREEDOM)
    return float(lumps * (special.ndtri(alpha) / special.stdtrit(degrees, alpha)) ** 2)


def ratio_bounds(totals: Pair, exposures: Pair, lumps: float, alpha: float) -> tuple[float, float]:
    """Bounds on the current total per exposure, divided by the previous one. The upper may be infinite.

    Given the number of lumps, the current period's share of them is binomial, and has Jeffreys' bounds.
    """
    if sum(totals) <= 0:
        return 0.0, np.inf
    previous, current = (lumps * total / sum(totals) + _PRIOR_LUMPS for total in totals)
    shares = special.betaincinv(current, previous, np.array([alpha, 1 - alpha]))
    lower, upper = shares / (1 - shares) * exposures.previous / exposures.current
    if not totals.previous:
        return float(lower), np.inf
    # With few lumps, the prior can draw a bound past the ratio that was seen.
    seen = totals.current / totals.previous * exposures.previous / exposures.current
    return float(min(lower, seen)), float(max(upper, seen))


def chance_of_share(lumps: Array, other_lumps: Array, share: Array) -> Array:
    """The chance of at least `lumps` among `lumps + other_lumps`, if each is one of the former with chance `share`."""
    return np.where(lumps > 0, special.betainc(np.maximum(lumps, np.finfo(float).tiny), other_lumps + 1, share), 1.0)


def change_point(
    amounts: Amounts, exposures: Pair, slices: int, has_risen: bool, confidence: float
) -> tuple[float, float, float] | None:
    """The likeliest time of one step up or down, and the earliest and the latest that fit nearly as well.

    The limit on the deviance, −2 ln(1 − √confidence), is Siegmund's for a change point.
    """
    gains, rises = _steps(*amounts.by_slice(slices, exposures))
    gains = np.where(rises == has_risen, gains, 0.0)
    if gains.max() <= 0:
        return None
    limit = -2 * np.log(1 - np.sqrt(confidence)) * dispersion(amounts, exposures)
    times = np.arange(1, 2 * slices) / slices
    plausible = times[gains >= gains.max() - limit]
    return float(times[np.argmax(gains)]), float(plausible[0]), float(plausible[-1])


def _steps(totals: Array, exposure: Array) -> tuple[Array, Array]:
    """For a step after each slice but the last: the Poisson deviance that it explains, and whether it is a rise."""
    before, exposure_before = np.cumsum(totals)[:-1], np.cumsum(exposure)[:-1]
    after, exposure_after = np.cumsum(totals[::-1])[-2::-1], np.cumsum(exposure[::-1])[-2::-1]
    rate_before, rate_after = _divided(before, exposure_before), _divided(after, exposure_after)
    without_step = special.xlogy(totals.sum(), totals.sum() / exposure.sum())
    gains = 2 * (special.xlogy(before, rate_before) + special.xlogy(after, rate_after) - without_step)
    return gains, rate_after > rate_before


def _divided(numerator: Array, denominator: Array) -> Array:
    """The quotient, or 0 where the denominator is 0."""
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.inf))
