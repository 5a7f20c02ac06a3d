"""Worked examples and published results, each with the figure that rmareport gives for it.

The tests check every case, and validation.py sets them out as a page. A reference is text, and its last digit says how
closely it must be met.
"""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from math import inf

import rmareport
from rmareport import LifeModel, calc
from rmareport.stats.inference.nonparametric import survival_curve
from rmareport.stats.inference.rates import mean_time_between
from rmareport.stats.lives import Lives


@dataclass(frozen=True)
class Case:
    name: str
    reference: str  # figures, with spaces between them
    compute: Callable  # takes the folder of the public tables if `needs_tables`
    needs_tables: bool = False

    def figures(self, tables):
        """Each reference figure, ours, and whether they agree to within one unit of its last digit."""
        ours = self.compute(tables) if self.needs_tables else self.compute()
        return [
            (text, value, abs(value - float(text)) <= 10.0 ** Decimal(text).as_tuple().exponent)
            for text, value in zip(self.reference.split(), ours, strict=True)
        ]


def pick(answer, *names):
    return [answer[name] for name in names]


def bounds(estimate):
    return [estimate.value, estimate.lower, estimate.upper]


def weibull(group):
    return [group.fits.weibull.shape.value, group.fits.weibull.scale.value]


def one(table, **options):
    (group,) = rmareport.fit(table, **options)
    return group


@cache
def public(folder, name, **options):
    return one(folder / name, **options)


def defective(folder):
    group = public(folder, "lfp1370.txt")
    fit = group.fits.defective
    return [group.goodness.defective_share, group.shape.value, group.scale.value, fit.log_likelihood]


def item(shape):
    answer = calc.life(LifeModel.weibull(shape, 1000), mission=800, age=100, pm_every=500)
    return pick(answer, "reliability", "conditional_reliability", "reliability_with_pm")


REPAIRS = """50.4 56.2 72.6 73.3 76.1 78.5 80.6 83.4 84.6 89 92.2 96.1 99.7 102.5 103.7 104.8 105 106.8 107.3
109.2 115.3 122.7 128.3 131.1 141.3 166 166.1 168 170.6 174.4 178.4 184.5 187.2 189.7 193.4 203.5
204.1 204.4 215.3 215.8 216.4 222.6 231 231.4 237.3 238.6 243.7 244.7 252.1 252.2 253.2 263.6 273.3
295.1 305.2 310.4 340.7 349.4 355.8 363.6 371.4 382.1 383.5 385 414 420.5 426.5 431 457.4 462.9
559.1 643.8 789.3 830.7 840.2"""


def lot(times):
    group = one([float(t) for t in times.split()], method="rrx", mission=100_000)
    return [*weibull(group), group.mttf.value, 1 - group.reliability.value]


SUSPENDED = {"time": [30, 49, 82, 90, 96, 10, 45, 100], "event": list("FFFFFSSS")}


def table_case(name, reference, has_bounds=True):
    def compute(folder):
        group = public(folder, name, model="weibull")
        if not has_bounds:
            return weibull(group)
        fits = group.fits
        return [
            *bounds(fits.weibull.shape),
            fits.weibull.scale.value,
            *bounds(group.b10),
            fits.lognormal.mu.value,
            fits.lognormal.sigma.value,
        ]

    return Case(name, reference, compute, needs_tables=True)


def fisher(folder):
    fit = public(folder, "ShockAbsorber.txt", bounds="fisher", confidence=0.95).fits.weibull
    return [*bounds(fit.shape)[1:], *bounds(fit.scale)[1:]]


def accelerated(name, column, relation, use, model):
    def compute(folder):
        group = one(folder / name, covariates={column: relation}, at={column: use}, model=model)
        fit = group.acceleration
        coefficient = fit.covariates[0].coefficient
        return [fit.intercept.value, coefficient.value, group.distribution.sigma, fit.log_likelihood, group.b10.value]

    return compute


def few_among_many():
    fit = one({"time": [50, 400, 1000], "event": list("FFS"), "count": [1, 1, 100_000]}).fits.weibull
    return [fit.shape.value, fit.log_likelihood]


def replaced(planned_cost, failure_cost, model=None, **options):
    model = model or LifeModel.weibull(2.5, 1000)
    return calc.life(model, planned_cost=planned_cost, failure_cost=failure_cost, **options)["pm"]


def transformers(folder):
    model = LifeModel.weibull(*weibull(public(folder, "power_transformer.csv", model="weibull")))
    return [replaced(3, 11, model, discount_rate=0.04)["interval"]]


def alike(diagram, reliability):
    return calc.system(diagram, {"*": reliability})


BRIDGE = "parallel(series(a, c), series(b, d), series(a, e, d), series(b, e, c))"

# fmt: off
TOPICS = [
    ("One item", "Weibull: R(t) = exp(−(t/η)^β). Used: R(a + t)/R(a). Renewed every T: R(T)^N · R(t − NT).", [
        Case("η 1000, β 0.5, mission 800: new, used for 100, renewed every 500", "0.4088 0.5313 0.2851",
             lambda: item(0.5)),
        Case("The same with β 1", "0.4493 0.4493 0.4493", lambda: item(1)),
        Case("The same with β 3", "0.5993 0.4829 0.8590", lambda: item(3)),
        Case("β 3: MTTF, and availability with an MTTR of 246.89 min", "893.0 0.9954", lambda: [
            mttf := LifeModel.weibull(3, 1000).mean(), calc.availability(mtbf=mttf, mttr=246.89 / 60)["availability"]]),
        Case("Rate 0.1: R(10). Rate 0.2: B10. Rate 0.05: R(10), B10", "0.3679 0.5268 0.6065 2.107", lambda: [
            LifeModel.exponential(10).reliability(10), LifeModel.exponential(5).b_life(10),
            *pick(calc.life(LifeModel.exponential(20), mission=10), "reliability", "b10")]),
    ]),
    ("Repair times", "Lognormal by maximum likelihood: M(t) = Φ((ln t − μ)/σ), mean exp(μ + σ²/2).", [
        Case("75 repairs: μ, σ, M(120), median, mean, 95th percentile", "5.295134 0.653912 0.2188 199.36 246.89 584.48",
             lambda: pick(calc.repair([float(t) for t in REPAIRS.split()], within=120),
                          "mu", "sigma", "probability", "median", "mean", "p95")),
    ]),
    ("Counts", "Bounds on a rate: χ²(α; 2n)/2T and χ²(1 − α; 2n + 2)/2T.", [
        Case("6 failures in 10,000 h: 90% bounds on the rate", "2.613e-4 1.184e-3",
             lambda: [1 / mtbf for mtbf in mean_time_between(6, 10_000, 0.05)[:0:-1]]),
    ]),
    ("No failures",
     "One-sided at 90%: R = α^(1/n), or exp(ln α · t^β / Σ T^β). Jeffreys: (f + ½)/(n + 1), or (f + ½)/T.", [
        Case("22 demands: lower R, Jeffreys", "0.90063 0.021739",
             lambda: pick(calc.zero_failure(demands=22), "reliability_lower", "jeffreys")),
        Case("10,000 h, mission 100 h: lower MTTF, lower R, Jeffreys", "4342.9 0.97724 5.000e-5",
             lambda: pick(calc.zero_failure(time=10_000, mission=100), "mttf_lower", "reliability_lower", "jeffreys")),
        Case("5 units at 1000 h, β 2, mission 500 h: lower R by `calc` and by `fit`", "0.89125 0.89125", lambda: [
            calc.zero_failure(time=1000, units=5, shape=2, mission=500)["reliability_lower"],
            one({"time": [1000] * 5, "event": [0] * 5}, shape=2, mission=500).reliability.lower]),
        Case("Units to show R(1000 h) = 0.9, testing to 1500 h with β 2", "10.0",
             lambda: pick(calc.zero_failure(time=1500, mission=1000, shape=2, target=0.9), "units_needed")),
    ]),
    ("Rank regression on X",
     "Least squares of ln t on z, at the median of Beta(i, n − i + 1) for Johnson's adjusted rank i.", [
        Case("Lot 1: β, η, MTTF, failed by 100,000", "1.0001 99999 99996 0.632",
             lambda: lot("8664.8 22439.4 38713.4 57981.8 82098.1 113631.4 160445.0 248891.5")),
        Case("Lot 2", "0.29995 10797 100058 0.858",
             lambda: lot("3.1 74.1 456.6 1755.2 5595.1 16533.2 52213.7 225630.0")),
        Case("Lot 3", "4.0002 110326 100000 0.491",
             lambda: lot("59857.5 75933.3 87025.1 96272.5 105017.6 113907.9 124168.3 138573.9")),
        Case("5 failures, 3 suspensions: β, η; then by maximum likelihood", "2.0327 94.931 3.017 87.96",
             lambda: weibull(one(SUSPENDED, method="rrx")) + weibull(one(SUSPENDED))),
    ]),
    ("Maximum likelihood",
     "In order: β with its 90% likelihood-ratio bounds, η, B10 with its bounds, lognormal μ and σ.", [
        table_case("ShockAbsorber.txt", "3.16047 2.0787 4.4877 27718.7 13600 10103 16709 10.14477 0.530068"),
        table_case("bearingcage.csv", "2.0353 1.1103 3.2996 11792 3903.1 2238 14428 10.75405 1.554268"),
        table_case("HeatExchanger.txt", "1.34552 0.7293 2.1810 23.6199 4.4353 3.044 9.966 3.73756 1.696286"),
        table_case("turbine.txt", "2.17578 1.7473 2.6391 46.7772 16.6285 13.904 19.129 3.69991 0.719886"),
        table_case("lzbearing.txt", "2.10185 1.5938 2.6743 81.8746 28.065 18.075 38.685 4.150383 0.521687"),
        table_case("power_transformer.csv", "3.46597 81.443", has_bounds=False),
        Case("ShockAbsorber.txt: 95% Fisher bounds on β and η", "2.0087 4.9726 22348 34380", fisher, True),
        Case("DeviceG.txt: β and η for surge, then wear-out", "0.67099 449.47 4.3373 340.38", lambda folder: [
            x.value for mode in public(folder, "DeviceG.txt").modes for x in (mode.shape, mode.scale)], True),
    ]),
    ("Beyond one distribution",
     "A defective share p: R = 1 − p + p·exp(−(t/η)^β). The mean remaining life at a is ∫ₐ^∞ R / R(a).", [
        Case("lfp1370.txt: p, β, η, log-likelihood", "0.0067445 0.495976 28.3672 -293.0329", defective, True),
        Case("β 3, η 1000: the mean remaining life at 500", "462.395",
             lambda: [calc.life(LifeModel.weibull(3, 1000), age=500)["mean_remaining_life"]]),
    ]),
    ("Accelerated tests",
     "ln t = a + b·x + σ·z, where x is 11604.518/(°C + 273.15) or ln stress. In order: a, b, σ, log-likelihood, B10.", [
        Case("DeviceA.txt: lognormal, Arrhenius, used at 10 °C", "-13.4686 0.627879 0.977823 -321.7028 60536",
             accelerated("DeviceA.txt", "Celsius", "arrhenius", 10, "lognormal"), True),
        Case("DeviceA.txt: Weibull, Arrhenius, used at 10 °C", "-13.3168 0.633825 0.706984 -323.6187 64128",
             accelerated("DeviceA.txt", "Celsius", "arrhenius", 10, "weibull"), True),
        Case("mylarsub.txt: lognormal, power law, used at 50", "27.4918 -4.28911 1.04979 -271.4247 11700",
             accelerated("mylarsub.txt", "Ratio", "power", 50, "lognormal"), True),
    ]),
    ("Repairable items",
     "Power law: (t/η)^β failures by t. Laplace: Σ(t − T/2)/√(nT²/12). MCF: Σ failures/items watched.", [
        Case("halfbeak.txt: β, η, Laplace z", "2.76031 5.44726 7.596",
             lambda folder: pick(calc.trend(folder / "halfbeak.txt"), "shape", "scale", "laplace_z"), True),
        Case("ValveSeat.txt: MCF at day 377, its standard error", "0.659 0.132",
             lambda folder: pick(calc.trend(folder / "ValveSeat.txt", at=377), "mcf", "mcf_standard_error"), True),
    ]),
    ("Hard cases", "The same likelihood, where optimisers often go wrong.", [
        Case("Failures at 50 and 400, 100,000 running at 1000: β, log-likelihood", "0.51125 -36.8849", few_among_many),
        Case("Failures at 1 to 5, 100 running at 6: β, η", "1.21554 71.832",
             lambda: weibull(one({"time": [1, 2, 3, 4, 5, 6], "event": list("FFFFFS"), "count": [1] * 5 + [100]}))),
        Case("(1, 10], (10, 100], (100, 1000]: β, η", "0.65306 73.393",
             lambda: weibull(one({"lower": [1, 10, 100], "upper": [10, 100, 1000]}))),
        Case("Entered at 50 and found failed by 70, 80, 100; failed at 90, 120; running at 150: β, η",
             "2.20567 103.359",
             lambda: weibull(one({"lower": [0, 0, 0, 90, 120, 150], "upper": [70, 80, 100, 90, 120, inf],
                                  "entry": [50, 50, 50, 0, 0, 0]}))),
        Case("Turnbull: one at 2, five at 3, five in (1, 3]: R(2.5)", "0.833333",
             lambda: [survival_curve(Lives.of([2, 3, 1], [2, 3, 3], 0, [1, 5, 5])).at(2.5)]),
    ]),
    ("Replacement", "Renewed: (Cp·R(T) + Cu·(1 − R(T)))/∫₀ᵀR. Minimal repair: (Cp + Cu·H(T))/T.", [
        Case("β 2.5, η 1000, Cp 1, Cu 5: T, its cost, the cost of running to failure", "493.05 0.003462 0.005635",
             lambda: pick(replaced(1, 5), "interval", "cost_rate", "run_to_failure_cost_rate")),
        Case("Minimal repair: T; and with Cp 5, Cu 1", "446.66 1618.6",
             lambda: [replaced(*costs, minimal_repair=True)["interval"] for costs in ((1, 5), (5, 1))]),
        Case("power_transformer.csv, Cp 3, Cu 11, discounted at 0.04 a year: T", "59.1975", transformers, True),
    ]),
    ("Systems", "Exact, by a binary decision diagram. Birnbaum importance is ∂R/∂Rᵢ.", [
        Case("Series of 0.7, 0.8, 0.9: R, and the importances", "0.5040 0.7200 0.6300 0.5600", lambda: [
            (answer := calc.system("series(a, b, c)", {"a": 0.7, "b": 0.8, "c": 0.9}))["reliability"],
            *answer["importance"].values()]),
        Case("Three of 0.9: series, two of three, parallel", "0.7290 0.9720 0.9990",
             lambda: [alike(f"k_of_n({k}, a, b, c)", 0.9)["reliability"] for k in (3, 2, 1)]),
        Case("Four of 0.85: series, parallel", "0.5220 0.99949",
             lambda: [alike(f"{kind}(a, b, c, d)", 0.85)["reliability"] for kind in ("series", "parallel")]),
        Case("A bridge of five at 0.9: R, and the middle one's importance", "0.97848 0.0162",
             lambda: [alike(BRIDGE, 0.9)["reliability"], alike(BRIDGE, 0.9)["importance"]["e"]]),
        Case("Series with MTBFs of 25,000, 125,000, 5,000 and 10,000 h: MTBF", "2873.6", lambda: [calc.system(
            "series(a, b, c, d)", dict(zip("abcd", map(LifeModel.exponential, (25e3, 125e3, 5e3, 1e4)), strict=True)),
            mission=1)["mttf"]]),
        Case("Unreliability in parallel: of 0.9999, 0.9995, 0.999; of nine at 0.99", "5.0000e-11 1.0000e-18", lambda: [
            calc.system("parallel(a, b, c)", {"a": 0.9999, "b": 0.9995, "c": 0.999})["unreliability"],
            alike("parallel(a, b, c, d, e, f, g, h, i)", 0.99)["unreliability"]]),
        Case("0.99999, two of 0.995, three of 0.97 and 0.99995, in series", "0.999888", lambda: [calc.system(
            "series(a, parallel(b1, b2), parallel(c1, c2, c3), d)",
            {"a": 0.99999, "b*": 0.995, "c*": 0.97, "d": 0.99995})["reliability"]]),
    ]),
]
# fmt: on
