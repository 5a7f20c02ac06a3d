"""How often 90% bounds hold the true shape and B10. Samples that would not get a full fit are drawn again."""

import argparse

import numpy as np
from samples import KINDS, sampler
from scipy import stats
from threadpoolctl import threadpool_limits

from rmareport.stats.inference.fitting import fit_family

SHAPE = 2.0
B10 = {"weibull": stats.weibull_min.ppf(0.1, SHAPE), "gamma": stats.gamma.ppf(0.1, SHAPE, scale=1 / SHAPE)}
METHODS = ("fisher", "likelihood", "bootstrap")


def holds(bounded, truth):
    return (bounded.lower or 0) <= truth <= (bounded.upper or np.inf)


def coverage(kind, failures, samples, family="weibull"):
    sample = sampler(kind, failures, SHAPE, np.random.default_rng([failures, KINDS.index(kind)]), family)
    held = []
    while len(held) < samples:
        lives = sample()
        if lives.failures >= 3 and (fit := fit_family(lives, family)):
            estimates = [fit.estimated(0.9, method) for method in METHODS]
            of_shape = [holds(estimated.shape(), SHAPE) for estimated in estimates]
            held.append(of_shape + [holds(estimated.b_life(10), B10[family]) for estimated in estimates])
    return np.mean(held, axis=0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--failures", type=int, nargs="+", default=[5, 10, 30])
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--family", choices=B10, default="weibull")
    arguments = parser.parse_args()
    print("| Failures | Censoring |", " | ".join(f"{q}, {m}" for q in ("Shape", "B10") for m in METHODS), "|")
    print("|---" * 8 + "|")
    with threadpool_limits(1):
        for failures in arguments.failures:
            for kind in arguments.kinds:
                shares = coverage(kind, failures, arguments.samples, arguments.family)
                print(f"| {failures} | {kind} |", " | ".join(f"{share:.1%}" for share in shares), "|", flush=True)
