"""The true behaviour of the simulated plant. Days count from the start of its log."""

from dataclasses import dataclass, field

import numpy as np

DAYS = 1461.0
_SITES = ("Intake", "Treatment", "Distribution")


@dataclass(frozen=True)
class Part:
    name: str
    modes: dict[str, tuple[float, float]]  # each mode's Weibull shape, and its scale in days of running
    failure_cost: float
    repair_hours: float
    planned_cost: float = 0
    replaced_every: float = np.inf
    caught_early: float = 0  # the share of failures that condition monitoring forestalls
    inspected_every: float = 0  # for a part whose failure is hidden
    is_repaired: bool = False


@dataclass(frozen=True)
class Kind:
    name: str
    prefix: str
    share: float
    parts: tuple[Part, ...]
    serviced_every: float
    duty: float = 1.0


KINDS = (
    Kind("process pump", "P", 0.35, (
        Part("mechanical seal", {"face wear": (3.4, 520), "dry running": (1.0, 5200)}, 7400, 6, 950, 640),
        Part("bearing", {"fatigue": (2.1, 1250)}, 5200, 8, 1900, caught_early=0.45),
    ), 182),
    Kind("variable-speed drive", "VSD", 0.25, (
        Part("control board", {"trip": (0.55, 1700)}, 3900, 3, 1650, 365),
    ), 365),
    Kind("relief valve", "PSV", 0.22, (
        Part("spring", {"fails to lift": (1.5, 1150)}, 1300, 3, inspected_every=182),
    ), 0),
    Kind("air blower", "B", 0.1, (
        Part("air end", {"overheating": (2.3, 330)}, 2600, 10, 9000, is_repaired=True),
        Part("drive belt", {"snapped": (2.6, 260)}, 1500, 2, 240),
    ), 91, duty=0.7),
    Kind("transformer", "TX", 0.08, (), 365),
)  # fmt: skip


@dataclass(frozen=True)
class Asset:
    name: str
    kind: str
    site: str
    in_service: float
    duty: float


@dataclass(frozen=True)
class Order:
    asset: str
    part: str
    type: str
    day: float
    active: float
    cost: float
    activity: str = ""
    mode: str = ""
    parts_wait: float = 0
    permit_wait: float = 0

    @property
    def hours(self) -> float:
        return self.active + self.parts_wait + self.permit_wait


@dataclass
class Plant:
    assets: list[Asset] = field(default_factory=list)
    orders: list[Order] = field(default_factory=list)
    readings: list[tuple[str, float, float]] = field(default_factory=list)
    trial: list[tuple[str, int, str]] = field(default_factory=list)
    demands: list[tuple[str, str, int, int]] = field(default_factory=list)


def simulate(size: int, rng: np.random.Generator) -> Plant:
    plant = Plant()
    counts = np.diff(np.round(np.cumsum([0, *(kind.share for kind in KINDS)]) * size)).astype(int)
    for kind, count in zip(KINDS, counts, strict=True):
        for number in range(count):
            # A few pumps are older than the log, so the age of their first parts is unknown.
            is_old = kind.prefix == "P" and number % 7 == 3
            in_service = float(-rng.integers(400, 2500) if is_old else rng.integers(0, 240))
            asset = Asset(f"{kind.prefix}-{101 + number}", kind.name, _SITES[number % 3], in_service, kind.duty)
            plant.assets.append(asset)
            # One pump is misaligned, and eats its parts.
            wear = 4.0 if asset.name == "P-106" else 1.0
            orders = [order for part in kind.parts for order in _history(asset, part, wear, rng)]
            orders += _routine(asset, kind, rng)
            plant.orders += [order for order in orders if 0 <= order.day < DAYS]
            if kind.duty < 1:
                days = np.r_[np.arange(in_service, DAYS, 30), DAYS]
                hours = np.r_[0, np.cumsum(np.diff(days) * 24 * kind.duty * rng.normal(1, 0.04, len(days) - 1))]
                plant.readings += [(asset.name, day, reading) for day, reading in zip(days, hours, strict=True)]
    starts = 52 * 4 * max(1, size // 60)
    plant.demands = [
        ("standby generator", "starter", starts, int(rng.binomial(starts, 0.012))),
        ("standby generator", "transfer switch", starts // 4, 0),
    ]
    # A trial of six pumps of a new kind, which is stopped at the second failure of each part.
    for name, shape, scale in (("bearing", 2.1, 1250), ("diaphragm", 2.5, 420)):
        ages = np.sort(np.ceil(scale * rng.weibull(shape, 6)))
        plant.trial += [(name, int(min(age, ages[1])), "failed" if age <= ages[1] else "suspended") for age in ages]
    return plant


def _history(asset: Asset, part: Part, wear: float, rng: np.random.Generator) -> list[Order]:
    orders: list[Order] = []
    day = born = asset.in_service

    def log(type_: str, when: float, hours: float, cost: float, mode: str = "") -> float:
        is_urgent = type_ in ("PM01", "PM06")
        waits = (rng.lognormal(2.2, 0.9), rng.lognormal(0.3, 0.5)) if is_urgent else (0, 0)
        activity = "REP" if part.is_repaired and is_urgent else "EXC" if type_ != "PM04" else ""
        spent = hours * rng.lognormal(-0.1, 0.45), cost * rng.lognormal(-0.03, 0.25)
        orders.append(Order(asset.name, part.name, type_, when, *spent, activity, mode, *waits))
        return when + orders[-1].hours / 24

    while day < DAYS:
        # Each mode's next failure, given the age that the part has reached.
        age = (day - born) * asset.duty * wear
        ages = {
            m: scale * ((age / scale) ** shape + rng.exponential()) ** (1 / shape)
            for m, (shape, scale) in part.modes.items()
        }
        mode = min(ages, key=ages.__getitem__)
        fails = max(born + ages[mode] / asset.duty / wear, day + 0.01)
        planned = born + part.replaced_every + rng.uniform(-6, 6)
        if part.inspected_every:
            while (day := day + part.inspected_every + rng.uniform(-5, 5)) < min(fails, DAYS):
                log("PM04", day, 1, 180)
            day = log("PM05", day, part.repair_hours, part.failure_cost, mode)
        elif planned < fails:
            day = log("PM02", planned, part.repair_hours / 2, part.planned_cost)
        elif rng.random() < part.caught_early:
            day = log("PM07", day + 0.96 * (fails - day), part.repair_hours / 2, part.planned_cost)
        elif rng.random() < 0.03:
            day = log("PM06", day + rng.random() * (fails - day), part.repair_hours, part.failure_cost)
        else:
            day = log("PM01", fails, part.repair_hours, part.failure_cost, mode)
        born = born if part.is_repaired else day
    return orders


def _routine(asset: Asset, kind: Kind, rng: np.random.Generator) -> list[Order]:
    if not kind.serviced_every:
        return []
    days = np.arange(asset.in_service + rng.uniform(0.2, 1) * kind.serviced_every, DAYS, kind.serviced_every)
    return [
        Order(asset.name, "", "PM03", day // 1 + 0.35, rng.lognormal(0.7, 0.3), rng.lognormal(5.3, 0.3)) for day in days
    ]
