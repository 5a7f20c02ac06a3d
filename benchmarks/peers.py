"""The same fits by other means. Prints the seconds for each group, without the time to import."""

import sys
import time
import warnings

import numpy as np
import polars as pl


def surpyval_fits():
    """Four families, and likelihood-ratio bounds on the Weibull's scale, shape and B10."""
    from surpyval import Exponential, LogLogistic, LogNormal, Weibull

    def fit(entry, lower, upper):
        is_right, is_left, is_exact = np.isinf(upper), lower == 0, lower == upper
        censoring = np.select([is_exact, is_right, is_left], [0, 1, -1], 2)
        x = np.c_[np.where(is_left, upper, lower), np.where(is_right, lower, upper)]
        data = {"x": x if (censoring == 2).any() else x[:, 0], "c": censoring} | ({"tl": entry} if entry.any() else {})
        weibull, *_ = (family.fit(**data) for family in (Weibull, LogNormal, Exponential, LogLogistic))
        for name in ("alpha", "beta"):
            weibull.param_cb(name, alpha_ci=0.1, method="lr")
        weibull.quantile_cb(0.1, alpha_ci=0.1, method="lr")

    return fit


def surpyval_mixtures():
    """Two Weibull populations, with its default bounds on B10."""
    from surpyval import MixtureModel, Weibull

    def fit(lower, upper):
        MixtureModel.fit(lower, c=np.isinf(upper).astype(int), dist=Weibull, m=2).quantile_cb(0.1, alpha_ci=0.1)

    return fit


def surpyval_stress_tests():
    """Weibull and lognormal regressions, and likelihood-ratio bounds on the Weibull's parameters and its B10 in use."""
    from surpyval import LogNormalAFT, WeibullAFT

    def fit(lower, upper, load):
        data = {"x": lower, "Z": load[:, None], "c": np.isinf(upper).astype(int)}
        weibull, _ = (family.fit(**data) for family in (WeibullAFT, LogNormalAFT))
        for name in weibull.parameter_names:
            weibull.param_cb(name, alpha_ci=0.1, method="lr")
        weibull.quantile_cb(0.1, Z=np.zeros((1, 1)), alpha_ci=0.1, method="lr")

    return fit


def lifelines_fits():
    """Four families, with no likelihood-ratio bounds."""
    from lifelines import ExponentialFitter, LogLogisticFitter, LogNormalFitter, WeibullFitter

    def fit(entry, lower, upper):
        for fitter in (WeibullFitter, LogNormalFitter, ExponentialFitter, LogLogisticFitter):
            if (np.isfinite(upper) & (lower < upper)).any():
                fitter().fit_interval_censoring(lower, upper, entry=entry)
            else:
                fitter().fit(lower, lower == upper, entry=entry)

    return fit


if __name__ == "__main__":
    peer, path, count = sys.argv[1:]
    warnings.simplefilter("ignore")
    peers = (surpyval_fits, surpyval_mixtures, surpyval_stress_tests, lifelines_fits)
    fit = {each.__name__: each for each in peers}[peer]()
    groups = [g.drop("group").to_numpy().T for g in pl.read_csv(path).partition_by("group")[: int(count) + 1]]
    fit(*groups[0])
    began = time.perf_counter()
    for group in groups[1:]:
        fit(*group)
    print((time.perf_counter() - began) / (len(groups) - 1))
