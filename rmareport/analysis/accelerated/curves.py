"""The points and lines behind the plots of an accelerated test."""

import numpy as np

from rmareport.analysis.accelerated.data import StressTest
from rmareport.analysis.accelerated.relation import reference_of
from rmareport.analysis.groups.curves import band
from rmareport.config import Config
from rmareport.results.evidence import Band
from rmareport.results.stress_curves import LevelCurves, LifeAgainstStress, StressCurves
from rmareport.stats.inference.accelerated.fit import Regression
from rmareport.stats.inference.accelerated.levels import stress_levels
from rmareport.stats.inference.nonparametric import plotting_positions
from rmareport.stats.models.families import family_named
from rmareport.stats.numerics import Array, Mask, ignoring_float_warnings

# These are as many points and marks as a small chart can show.
_CURVE_POINTS = 40
_MOST_MARKS = 400
# The lines span at least these shares failed, and reach this far in z beyond the points.
_LEAST_SHARES_DRAWN = (0.01, 0.9)
_MARGIN_IN_Z = 0.3
# Probability paper may be ruled at these shares failed. Those that come first are kept where there is little room.
_PAPER = (0.1, 0.5, 0.01, 0.9, 0.001, 1e-4, 1e-5, 1e-6, 0.99, 0.25, 0.03, 0.003)


@ignoring_float_warnings
def stress_curves(test: StressTest, regression: Regression, config: Config) -> StressCurves:
    standard = family_named(regression.family).standard
    levels = stress_levels(regression)
    positions = [plotting_positions(levels.lives_at(level).without_stresses()) for level in range(len(levels.x))]
    heights = standard.quantile(np.concatenate([_LEAST_SHARES_DRAWN, *(shares for _, shares in positions)]))
    z = np.linspace(heights.min() - _MARGIN_IN_Z, heights.max() + _MARGIN_IN_Z, _CURVE_POINTS)
    reference = reference_of(test, levels)
    return StressCurves(
        levels=[
            LevelCurves(
                stresses=test.stresses_at(x),
                points=_thinned(ages, standard.quantile(shares)),
                line=band(regression.models(x[None]).time_at(z), z),
            )
            for x, (ages, shares) in zip(levels.x, positions, strict=True)
        ],
        use=None if test.use is None else _line_with_bounds(regression, test.use, z, config),
        ticks=[(share, float(standard.quantile(share))) for share in _PAPER],
        against_stress=[_against_stress(test, regression, reference, place) for place in range(len(reference))],
    )


def _line_with_bounds(regression: Regression, x: Array, z: Array, config: Config) -> Band:
    """The line runs on beyond the heights `z`, so that its bounds fill the chart."""
    estimated = regression.fit_at(x).estimated(config.confidence, config.bounds)
    assert estimated.uncertainty is not None
    reach = np.ptp(z) / 3
    ages = estimated.model.time_at(np.linspace(z[0] - reach, z[-1] + reach, _CURVE_POINTS))
    return band(ages, estimated.model.z(ages), estimated.uncertainty.bounds(lambda models: models.z(ages[:, None])))


def _against_stress(test: StressTest, regression: Regression, reference: Array, place: int) -> LifeAgainstStress:
    """The lives against the stress at this place, each moved by the model to the reference in all the others."""

    def varying_only_this(x: Array) -> Array:
        stresses = np.tile(reference, (len(x), 1))
        stresses[:, place] = x
        return stresses

    own_x = regression.lives.x[:, place]
    lives = regression.moved_to(varying_only_this(own_x))
    # A failure that lies in a range is drawn at the middle of it.
    ages = np.where(lives.failed, (lives.lower + lives.upper) / 2, lives.lower)

    def marks(which: Mask) -> Band:
        return _thinned(own_x[which], ages[which])

    ends = np.array([min(own_x.min(), reference[place]), max(own_x.max(), reference[place])])
    models = regression.models(varying_only_this(ends))
    return LifeAgainstStress(
        covariate=test.covariates[place],
        failures=marks(lives.failed),
        suspensions=marks(~lives.failed),
        b10=band(ends, models.b_life(10)),
        median=band(ends, models.median()),
    )


def _thinned(x: Array, y: Array) -> Band:
    kept = np.linspace(0, len(x) - 1, min(len(x), _MOST_MARKS)).round().astype(int)
    return band(x[kept], y[kept])
