"""Lives whose truth is known, and the work orders that they leave. Ages are in days. Nothing here uses rmareport."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from scipy.integrate import cumulative_trapezoid

PLANNED_COST = 1
FAILURE_COST = 8

LOG_START = np.datetime64("2021-01-01")
LOG_DAYS = 1095
# An asset that is older than the log has served for up to so long before it.
MOST_DAYS_BEFORE_LOG = 1500
# This share of the groups has dates without a time of day.
DATED_SHARE = 1 / 3
# A group's assets are all new during the log, or all older. If older, the first items' ages are known or are not.
BEGINNINGS = ("new", "known_ages", "unknown_ages")

# Every truth is tabulated at these ages, which lie 0.2% apart and leave out a negligible part of any life here.
AGES = np.concatenate([[0], np.geomspace(1e-6, 1e6, 14_000)])


@dataclass(frozen=True)
class Life:
    """A true distribution, given by its survival function. `family` is the name of the model that contains it."""

    family: str
    survival: Callable
    early_share: float | None = None

    @cached_property
    def _failed(self):
        return 1 - self.survival(AGES)

    @cached_property
    def _service(self):
        """∫₀ᵀ R, for each T of the table."""
        return cumulative_trapezoid(1 - self._failed, AGES, initial=0)

    @property
    def mean(self):
        return self._service[-1] if self._failed[-1] == 1 else np.inf

    def age_at(self, failed_share):
        """The age by which this share has failed. It is infinite if so many never do."""
        return float(np.interp(failed_share, self._failed, AGES, right=np.inf))

    def cost_rate(self, age):
        """(Cp·R(T) + Cu·(1 − R(T))) / ∫₀ᵀ R. An age of None is running to failure."""
        if age is None:
            return FAILURE_COST / self.mean
        surviving = self.survival(age)
        return (PLANNED_COST * surviving + FAILURE_COST * (1 - surviving)) / np.interp(age, AGES, self._service)

    @cached_property
    def least_cost_rate(self):
        return min(self.cost_rate(AGES[1:]).min(), self.cost_rate(None))


def weibull(shape, scale):
    return Life("weibull", lambda age: np.exp(-((age / scale) ** shape)))


def mixture(share, early, rest):
    return Life("mixture", lambda age: share * early.survival(age) + (1 - share) * rest.survival(age), share)


def competing(first, second):
    return Life("competing", lambda age: first.survival(age) * second.survival(age))


def any_scale(rng):
    return rng.uniform(300, 600)


def one_weibull(rng):
    return weibull(rng.uniform(1.5, 4), any_scale(rng))


def _with_early_failures(rest, rng):
    return mixture(rng.uniform(0.1, 0.2), weibull(rng.uniform(0.8, 1.5), rng.uniform(2, 6)), rest)


def early_then_wear(rng):
    return _with_early_failures(weibull(rng.uniform(2.5, 4.5), any_scale(rng)), rng)


def _wear_beside(other_shape, wear_shape, rng):
    """Alone, the other mode would fail 26% to 50% of the items by the scale of the wear."""
    scale = any_scale(rng)
    other_hazard = rng.uniform(0.3, 0.7)
    return competing(weibull(other_shape, scale / other_hazard ** (1 / other_shape)), weibull(wear_shape, scale))


def bathtub(rng):
    return _wear_beside(rng.uniform(0.4, 0.7), rng.uniform(3.5, 6), rng)


def chance_then_wear(rng):
    return _wear_beside(1, rng.uniform(5, 8), rng)


def failure_free(rng):
    """The period without failures is a fifth to two fifths of the whole scale."""
    scale = any_scale(rng)
    period = rng.uniform(0.2, 0.4) * scale
    afterwards = weibull(rng.uniform(1, 1.3), scale - period)
    return Life("failure_free", lambda age: afterwards.survival(np.maximum(age - period, 0)))


def defective(rng):
    share = rng.uniform(0.2, 0.4)
    weak = weibull(rng.uniform(1, 3), rng.uniform(60, 200))
    return Life("defective", lambda age: 1 - share * (1 - weak.survival(age)))


def constant_rate(rng):
    return weibull(1, any_scale(rng))


def falling_rate(rng):
    return weibull(rng.uniform(0.6, 0.95), any_scale(rng))


def early_then_constant(rng):
    return _with_early_failures(constant_rate(rng), rng)


def unlike_sites(rng):
    """Each site's life. One is four times the other."""
    shape = rng.uniform(2, 4)
    scale = rng.uniform(150, 250)
    lives = [weibull(shape, scale), weibull(shape, 4 * scale)]
    return {f"site {number + 1}": lives[which] for number, which in enumerate(rng.permutation(2))}


def like_sites(draw_life, count=2):
    """A function like `unlike_sites`, for sites that share one life."""
    return lambda rng: dict.fromkeys((f"site {number + 1}" for number in range(count)), draw_life(rng))


@dataclass(frozen=True)
class Asset:
    """Times are in days from the start of the log. A failure before it only tells the first item's age."""

    site: str
    in_service: float
    failures: list[float]


@dataclass(frozen=True)
class Group:
    """Groups with one `component` are siblings, and one without has none. `model` is the family to set, if any."""

    lives: dict[str, Life]
    assets: list[Asset]
    beginning: str
    is_dated: bool
    component: str | None = None
    model: str | None = None


def draw_group(lives, failures, rng, asset_spread=0.0):
    """Assets are added at each site in turn, until the log has so many failures of known age.

    Each asset's lives are multiplied by a factor of its own, whose logarithm has the standard deviation `asset_spread`.
    """
    beginning = str(rng.choice(BEGINNINGS))
    earliest, latest = (0, LOG_DAYS / 2) if beginning == "new" else (-MOST_DAYS_BEFORE_LOG, -1)
    assets = _draw_assets(lives, failures, (earliest, latest), beginning, asset_spread, rng)
    return Group(lives, assets, beginning, is_dated=rng.random() < DATED_SHARE)


def draw_young_group(life, failures, rng):
    """A group whose assets are at most one and a half mean lives old, so that even five failures come from several."""
    lives = {"site 1": life}
    earliest = max(LOG_DAYS - 1.5 * life.mean, 0)
    assets = _draw_assets(lives, failures, (earliest, LOG_DAYS - 1), "new", 0.0, rng)
    return Group(lives, assets, "new", is_dated=rng.random() < DATED_SHARE)


def _draw_assets(lives, failures, in_service_between, beginning, asset_spread, rng):
    assets = []
    sites = itertools.cycle(lives)
    missing = failures
    while missing > 0 or len(assets) < len(lives):
        site = next(sites)
        in_service = float(np.floor(rng.uniform(*in_service_between)))
        days = list(_renewals(lives[site], in_service, rng.lognormal(0, asset_spread), rng))
        logged = [day for day in days if day >= 0]
        last_before_log = [day for day in days if day < 0][-1:] if beginning == "known_ages" else []
        assets.append(Asset(site, in_service, last_before_log + logged))
        missing -= len(logged[1:] if beginning == "unknown_ages" else logged)
    return assets


def _renewals(life, day, factor, rng):
    while (day := day + factor * life.age_at(rng.random())) < LOG_DAYS:
        yield day


def write_fleet(groups, folder):
    """Write the register, the work orders and the settings. Each group is a class, named by its place in the list."""
    register = []
    orders = {"dated": [], "timed": []}
    components = [f"[[component]]\nplanned_cost = {PLANNED_COST}\nfailure_cost = {FAILURE_COST}\n"]
    for number, group in enumerate(groups):
        component = group.component or f"part {number}"
        components.append(_component_settings(number, group))
        for serial, asset in enumerate(group.assets):
            name = f"A{number}-{serial}"
            register.append((name, str(number), asset.site, _moment(asset.in_service, is_dated=True)))
            orders["dated" if group.is_dated else "timed"] += [
                (f"{name}-{order}", name, component, "failure", _moment(day, group.is_dated))
                for order, day in enumerate(asset.failures)
            ]

    settings = [f'unit = "days"\nobserved_from = {LOG_START}\nas_of = {LOG_START + LOG_DAYS}\n']
    # Forecasts are not judged here, and would take most of the time. So every asset retires as the log ends.
    assets = pl.DataFrame(register, ["asset", "class", "site", "in_service"], orient="row")
    assets.with_columns(retired=pl.lit(str(LOG_START + LOG_DAYS))).write_csv(folder / "register.csv")
    settings.append('[[assets]]\npath = "register.csv"\n')
    for name, rows in orders.items():
        if rows:
            table = pl.DataFrame(rows, ["id", "asset", "component", "type", "start"], orient="row")
            table.write_csv(folder / f"{name}.csv")
            settings.append(f'[[events]]\npath = "{name}.csv"\n')
    (folder / "rmareport.toml").write_text("".join(settings + components))


def _component_settings(number, group):
    lines = ""
    if group.beginning == "known_ages":
        lines += "original = true\n"
    if group.model:
        lines += f'model = "{group.model}"\n'
    return f'[[component]]\nclass = "{number}"\n{lines}' if lines else ""


def _moment(day, is_dated):
    moment = LOG_START + np.timedelta64(int(np.floor(day * 86_400)), "s")
    return str(moment.astype("datetime64[D]") if is_dated else moment)
