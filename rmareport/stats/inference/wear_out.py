"""Whether the failures show wear-out: a likelihood-ratio test of a Weibull shape above 1, against a shape of 1."""

import numpy as np
from scipy import special

from rmareport.stats.inference.fit import CALIBRATED_UP_TO
from rmareport.stats.inference.location_scale.bootstrap import SAMPLES, Resamples
from rmareport.stats.inference.location_scale.fit import LocationScaleFit
from rmareport.stats.inference.location_scale.newton import SCALE_ONLY, maximise

# Small samples overstate the shape. So a simulation can overturn a root that lies from a little below the critical one
# to well above it, and the smaller the sample, the further above.
_SMALL_SAMPLE = 30
_DOUBTFUL_BELOW = -0.3
_DOUBTFUL_ABOVE = 0.6
_DOUBTFUL_ABOVE_IN_SMALL_SAMPLE = 2.8
# The seed is fixed, so the simulation's error is a bias. Up to this far above the critical root, more are drawn.
_CLOSE_CALL = 1


def wear_out_p_value(weibull: LocationScaleFit, level: float = 0.05) -> float:
    """The chance of this much sign of a shape above 1, if the shape is 1.

    It is simulated wherever that could move it across `level`, and comes from the normal distribution elsewhere.
    """
    maximum = weibull.maximum
    constant_rate = maximise(weibull.likelihood, maximum.a / maximum.b, np.ones(1), along=SCALE_ONLY)
    gain = max(weibull.log_likelihood - constant_rate.derivatives.value[0], 0)
    root = np.sign(maximum.b[0] - 1) * np.sqrt(2 * gain)

    samples = _samples_needed(weibull.lives.failures, root - special.ndtri(1 - level))
    if not samples:
        return float(special.ndtr(-root))
    resamples = Resamples(weibull.lives, weibull.likelihood, constant_rate.a[0], 1.0, False, samples)
    if not resamples.are_enough:
        return 1.0
    roots = resamples.signed_roots("shape")
    return float((1 + (roots >= root).sum()) / (1 + len(roots)))


def _samples_needed(failures: int, above_critical: float) -> int:
    """How many samples to simulate. It is 0 if the verdict is not in doubt."""
    is_small = failures < _SMALL_SAMPLE
    doubtful_above = _DOUBTFUL_ABOVE_IN_SMALL_SAMPLE if is_small else _DOUBTFUL_ABOVE
    if failures > CALIBRATED_UP_TO or not _DOUBTFUL_BELOW < above_critical < doubtful_above:
        return 0
    if above_critical > _CLOSE_CALL:
        return SAMPLES
    return 6 * SAMPLES if is_small else 2 * SAMPLES
