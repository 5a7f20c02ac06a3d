"""Fit the families to a sample by maximum likelihood, rank them, and put bounds on them."""

import itertools
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import special

from rmareport.stats.inference.bootstrap import CALIBRATED_UP_TO, Calibrated, Resamples
from rmareport.stats.inference.estimates import Estimated
from rmareport.stats.inference.likelihood import Likelihood, Top, maximum
from rmareport.stats.inference.region import Fisher, Uncertainty, likelihood_region, standard_steps
from rmareport.stats.lives import Array, Lives
from rmareport.stats.models.model import LifeModel, quietly
from rmareport.stats.models.standard import FAMILIES

FEW_FAILURES = 20  # below this, plain bounds are measurably too narrow
CLEARLY_BETTER = 6.0  # in AICc: the data are 20 times as likely


@dataclass(frozen=True)
class Fit:
    lives: Lives
    likelihood: Likelihood
    top: Top
    is_shape_fixed: bool
    model: LifeModel
    engine: Literal["lifelines", "rmareport"] = "rmareport"
    _bounds: dict[tuple[float, str], Uncertainty] = field(default_factory=dict, repr=False)

    @property
    def log_likelihood(self) -> float:
        return float(self.top.terms.value[0])

    @property
    def aicc(self) -> float | None:
        """−2 ln L + 2k + 2k(k + 1) / (n − k − 1), for k parameters and n lives."""
        k, n = 1 if self.is_shape_fixed else 2, self.lives.total
        return -2 * self.log_likelihood + 2 * k + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else None

    @cached_property
    def resamples(self) -> Resamples:
        return Resamples(self.lives, self.likelihood, self.top, self.is_shape_fixed)

    def estimated(self, confidence: float, method: str = "likelihood") -> Estimated:
        """With two-sided bounds at `confidence`."""
        if (confidence, method) not in self._bounds:
            self._bounds[confidence, method] = self._uncertainty(confidence, method)
        return Estimated(self.model, self._bounds[confidence, method])

    def _uncertainty(self, confidence: float, method: str) -> Uncertainty:
        root = max(float(special.ndtri((1 + confidence) / 2)), 0.01)
        if method == "fisher":
            return Fisher(self.likelihood, self.top, root, self.is_shape_fixed)
        if method == "bootstrap" and self.lives.failures <= CALIBRATED_UP_TO and self.resamples.are_enough:
            return Calibrated(self.resamples, confidence)
        return likelihood_region(self.likelihood, self.top, root, self.is_shape_fixed)

    def careful(self, confidence: float, method: str = "likelihood") -> Estimated:
        """For a verdict, which must not rest on bounds that are known to be too narrow."""
        return self.estimated(confidence, "bootstrap" if self.lives.failures < FEW_FAILURES else method)

    def draws(self, normals: Array, _lean: int = 0) -> LifeModel:
        """Models spread as the fit's uncertainty is: normal in (a, ln b), from two rows of standard normal numbers."""
        da, db = standard_steps(self.top, self.is_shape_fixed) @ normals
        return self.likelihood.model(self.top.a + da, self.top.b * np.exp(db / self.top.b))


def fit_family(lives: Lives, family: str, shape: float | None = None) -> Fit | None:
    """None where no maximum exists."""
    found = maximum(lives, family, shape and 1 / shape)
    if found is None:
        return None
    likelihood, top = found
    is_shape_fixed = bool(shape or FAMILIES[family].fixed_sigma)
    return Fit(lives, likelihood, top, is_shape_fixed, likelihood.model(float(top.a[0]), float(top.b[0])))


def fit_families(lives: Lives) -> dict[str, Fit]:
    return {family: fit for family in FAMILIES if (fit := fit_family(lives, family))}


def preferred(fits: dict[str, Fit]) -> str | None:
    """Weibull, unless another two-parameter family is clearly better. The exponential is a Weibull, so never is."""
    rivals = [
        name for name, fit in fits.items() if not fit.is_shape_fixed and not _overshoots(fit, fits.get("weibull"))
    ]
    lead = {"weibull": CLEARLY_BETTER / 2}
    return max(rivals, key=lambda family: fits[family].log_likelihood + lead.get(family, 0), default=None)


def _overshoots(fit: Fit, weibull: Fit | None) -> bool:
    """A long-tailed family can match the short lives best and still have a mean far above what whole lives show."""
    if weibull is None or weibull.model.cdf(fit.lives.lower.max()) < 0.95:
        return False
    return bool(fit.model.mean() > 1.5 * weibull.model.mean())


def _skip_first_search() -> Callable[[Array], None]:
    """lifelines runs Nelder-Mead to find a start for L-BFGS-B. That is most of its time, and the start is known."""
    steps = itertools.count()

    def callback(_: Array) -> None:
        if next(steps) == 0:
            raise StopIteration

    return callback


@quietly
def by_lifelines(fit: Fit) -> Fit:
    """The same fit with lifelines' parameters, provided that it reaches the top. It starts there, on rescaled times."""
    import lifelines
    from lifelines.exceptions import ConvergenceError

    lives, family, sigma = fit.lives, fit.model.family, fit.model.sigma
    fitter = {
        "weibull": lifelines.WeibullFitter,
        "lognormal": lifelines.LogNormalFitter,
        "exponential": lifelines.ExponentialFitter,
        "loglogistic": lifelines.LogLogisticFitter,
    }[family]()
    fitter._scipy_fit_callback = _skip_first_search()
    unit = np.exp(fit.model.mu)
    start = {"lognormal": [0.0, sigma], "exponential": [1.0]}.get(family, [1.0, 1 / sigma])
    shared = {"entry": lives.entry / unit, "weights": lives.count, "initial_point": np.array(start), "timeline": [1.0]}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if lives.ranged.any():
                fitter.fit_interval_censoring(lives.lower / unit, lives.upper / unit, **shared)
            else:
                fitter.fit(lives.lower / unit, lives.exact, **shared)
    except (ConvergenceError, ValueError, TypeError, np.linalg.LinAlgError):
        return fit
    if family == "lognormal":
        offset, sigma = fitter.mu_, fitter.sigma_
    elif family == "loglogistic":
        offset, sigma = np.log(fitter.alpha_), 1 / fitter.beta_
    else:
        offset, sigma = np.log(fitter.lambda_), 1 / getattr(fitter, "rho_", 1.0)
    model = LifeModel(family, float(fit.model.mu + offset), float(sigma))
    reached = fit.likelihood.at(*fit.likelihood.coordinates(model)).value[0]
    is_at_top = fit.log_likelihood - reached < 1e-9 * max(1, lives.failures) and abs(offset) < 2e-5
    return replace(fit, model=model, engine="lifelines") if is_at_top else fit
