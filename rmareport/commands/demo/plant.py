"""The true behaviour of the simulated plant. Days count from the start of its log.

A seed gives the same plant only for as long as the random numbers are drawn in the same order. A part that is
`drawn_apart` has a stream of its own, so that it leaves the others' histories as they are.
"""

from dataclasses import dataclass, field

import numpy as np

DAYS = 1461.0  # The log covers four years.
_SITES = ("Intake", "Treatment", "Distribution")

# The plant's order types. The demo's rmareport.toml says the same of them.
_BREAKDOWN = "PM01"
_PLANNED_REPLACEMENT = "PM02"
_SERVICE = "PM03"
_INSPECTION = "PM04"
_FOUND_FAILED = "PM05"
_INDUCED_FAILURE = "PM06"
_ON_CONDITION = "PM07"

_TEXTS = {
    _BREAKDOWN: "{part} failed ({mode}); {done}.",
    _PLANNED_REPLACEMENT: "{part} {done} to plan.",
    _SERVICE: "Routine service.",
    _INSPECTION: "{part} tested; in order.",
    _FOUND_FAILED: "{part} failed its test ({mode}); {done}.",
    _INDUCED_FAILURE: "{part} damaged by a fault elsewhere; {done}.",
    _ON_CONDITION: "{part} {done} after a vibration alarm.",
}
_TELLING_SIGNS = {"mechanical seal": "Worn on one side.", "bearing": "Shaft out of line."}

# One pump is misaligned, so that its seal and bearing age four times as fast. It is the demo's bad actor.
_MISALIGNED_PUMP = "P-106"
_MISALIGNED_WEAR = 4.0
# The share of lives that are cut short by a fault elsewhere.
_INDUCED_SHARE = 0.03
# A part that is badly fitted fails after so many days on average.
_BADLY_FITTED_DAYS = 4.0
# Grit in the raw water wears a part so many times as fast.
_HARSH_WEAR = 3.0
# Condition monitoring has a part removed when it has run this share of the way to its failure.
_CAUGHT_AT = 0.96


@dataclass(frozen=True)
class Part:
    """How a part fails, and how it is kept up. Intervals are in days."""

    name: str
    modes: dict[str, tuple[float, float]]  # Each mode has a Weibull shape, and a scale in days of running.
    failure_cost: float
    repair_hours: float
    planned_cost: float = 0
    replaced_every: float = np.inf
    caught_early: float = 0  # This is the share of failures that condition monitoring forestalls.
    inspected_every: float = 0  # This is set for a part whose failure is hidden.
    is_repaired: bool = False
    badly_fitted: float = 0  # This share of the new parts fail within days.
    harsh_site: str = ""  # The part wears faster at this site.
    drawn_apart: bool = False


@dataclass(frozen=True)
class Kind:
    """A class of asset. `share` is its part of the fleet, and `duty` the part of the time for which it runs."""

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
        Part("coupling", {"element torn": (3.8, 430)}, 2400, 2, 300, badly_fitted=0.15, drawn_apart=True),
        Part("impeller", {"erosion": (3.0, 1100)}, 4200, 5, 700, harsh_site="Intake", drawn_apart=True),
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
    """A work order. `active` is its hours of work, and the waits are in hours too."""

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
    def text(self) -> str:
        """What the fitter wrote. On the misaligned pump, the texts give the cause away."""
        text = _TEXTS[self.type].format(
            part=self.part, mode=self.mode, done="repaired" if self.activity == "REP" else "renewed"
        )
        is_telling = self.asset == _MISALIGNED_PUMP and self.type == _BREAKDOWN and self.part in _TELLING_SIGNS
        return text[0].upper() + text[1:] + (f" {_TELLING_SIGNS[self.part]}" if is_telling else "")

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
    """Simulate a plant of `size` assets."""
    plant = Plant()
    counts = np.diff(np.round(np.cumsum([0, *(kind.share for kind in KINDS)]) * size)).astype(int)
    for kind, count in zip(KINDS, counts, strict=True):
        for number in range(count):
            asset = _new_asset(kind, number, rng)
            plant.assets.append(asset)
            plant.orders += _logged_orders(asset, kind, rng)
            if kind.duty < 1:
                plant.readings += _hour_meter_readings(asset, rng)
    plant.demands = _start_tests(size, rng)
    plant.trial = _pilot_trial(rng)
    return plant


def _new_asset(kind: Kind, number: int, rng: np.random.Generator) -> Asset:
    # A few pumps are older than the log, so the age of their first parts is unknown.
    is_old = kind.prefix == "P" and number % 7 == 3
    in_service = float(-rng.integers(400, 2500) if is_old else rng.integers(0, 240))
    return Asset(f"{kind.prefix}-{101 + number}", kind.name, _SITES[number % 3], in_service, kind.duty)


def _logged_orders(asset: Asset, kind: Kind, rng: np.random.Generator) -> list[Order]:
    wear = _MISALIGNED_WEAR if asset.name == _MISALIGNED_PUMP else 1.0
    orders = []
    for part in kind.parts:
        if part.drawn_apart:
            orders += _history(asset, part, 1.0, rng.spawn(1)[0])
        else:
            orders += _history(asset, part, wear, rng)
    orders += _services(asset, kind, rng)
    return [order for order in orders if 0 <= order.day < DAYS]


def _hour_meter_readings(asset: Asset, rng: np.random.Generator) -> list[tuple[str, float, float]]:
    """A reading every 30 days, and one at the end of the log."""
    days = np.r_[np.arange(asset.in_service, DAYS, 30), DAYS]
    hours = np.r_[0, np.cumsum(np.diff(days) * 24 * asset.duty * rng.normal(1, 0.04, len(days) - 1))]
    return [(asset.name, day, reading) for day, reading in zip(days, hours, strict=True)]


def _start_tests(size: int, rng: np.random.Generator) -> list[tuple[str, str, int, int]]:
    """Four years of weekly tests, of one standby generator for every 60 assets."""
    starts = 52 * 4 * max(1, size // 60)
    return [
        ("standby generator", "starter", starts, int(rng.binomial(starts, 0.012))),
        ("standby generator", "transfer switch", starts // 4, 0),
    ]


def _pilot_trial(rng: np.random.Generator) -> list[tuple[str, int, str]]:
    """A trial of six pumps of a new kind, which is stopped at the second failure of each part."""
    lives = []
    for name, shape, scale in (("bearing", 2.1, 1250), ("diaphragm", 2.5, 420)):
        ages = np.sort(np.ceil(scale * rng.weibull(shape, 6)))
        stopped_at = ages[1]
        lives += [(name, int(min(age, stopped_at)), "failed" if age <= stopped_at else "suspended") for age in ages]
    return lives


def _history(asset: Asset, part: Part, wear: float, rng: np.random.Generator) -> list[Order]:
    """The orders on one part of one asset, from the day on which the asset entered service."""
    orders: list[Order] = []
    day = new_on = asset.in_service
    if asset.site == part.harsh_site:
        wear *= _HARSH_WEAR

    def log(order_type: str, start: float, hours: float, cost: float, mode: str = "") -> float:
        """Add an order, and return the day on which it ends."""
        orders.append(_order(asset, part, order_type, start, hours, cost, mode, rng))
        return start + orders[-1].hours / 24

    while day < DAYS:
        mode, failure_age = _next_failure(part, (day - new_on) * asset.duty * wear, rng)
        fails = max(new_on + failure_age / asset.duty / wear, day + 0.01)
        planned = new_on + part.replaced_every + rng.uniform(-6, 6)
        if part.inspected_every:
            while (day := day + part.inspected_every + rng.uniform(-5, 5)) < min(fails, DAYS):
                log(_INSPECTION, day, 1, 180)
            day = log(_FOUND_FAILED, day, part.repair_hours, part.failure_cost, mode)
        elif planned < fails:
            day = log(_PLANNED_REPLACEMENT, planned, part.repair_hours / 2, part.planned_cost)
        elif rng.random() < part.caught_early:
            day = log(_ON_CONDITION, day + _CAUGHT_AT * (fails - day), part.repair_hours / 2, part.planned_cost)
        elif rng.random() < _INDUCED_SHARE:
            day = log(_INDUCED_FAILURE, day + rng.random() * (fails - day), part.repair_hours, part.failure_cost)
        else:
            day = log(_BREAKDOWN, fails, part.repair_hours, part.failure_cost, mode)
        if not part.is_repaired:
            new_on = day
    return orders


def _next_failure(part: Part, age: float, rng: np.random.Generator) -> tuple[str, float]:
    """Draw each mode's age at failure, given the `age` that the part has reached. Return the first, with its mode."""
    if part.badly_fitted and rng.random() < part.badly_fitted:
        return "misaligned", rng.exponential(_BADLY_FITTED_DAYS)
    ages = {
        mode: scale * ((age / scale) ** shape + rng.exponential()) ** (1 / shape)
        for mode, (shape, scale) in part.modes.items()
    }
    return min(ages.items(), key=lambda failure: failure[1])


def _order(
    asset: Asset,
    part: Part,
    order_type: str,
    day: float,
    hours: float,
    cost: float,
    mode: str,
    rng: np.random.Generator,
) -> Order:
    """An order whose hours and cost scatter around the usual ones. Only unforeseen work waits for parts and permits."""
    is_unforeseen = order_type in (_BREAKDOWN, _INDUCED_FAILURE)
    parts_wait = rng.lognormal(2.2, 0.9) if is_unforeseen else 0
    permit_wait = rng.lognormal(0.3, 0.5) if is_unforeseen else 0
    if order_type == _INSPECTION:
        activity = ""
    elif part.is_repaired and is_unforeseen:
        activity = "REP"
    else:
        activity = "EXC"
    active = hours * rng.lognormal(-0.1, 0.45)
    spent = cost * rng.lognormal(-0.03, 0.25)
    return Order(asset.name, part.name, order_type, day, active, spent, activity, mode, parts_wait, permit_wait)


def _services(asset: Asset, kind: Kind, rng: np.random.Generator) -> list[Order]:
    """The routine services of a whole asset, each of which begins in the morning."""
    if not kind.serviced_every:
        return []
    days = np.arange(asset.in_service + rng.uniform(0.2, 1) * kind.serviced_every, DAYS, kind.serviced_every)
    return [
        Order(asset.name, "", _SERVICE, day // 1 + 0.35, rng.lognormal(0.7, 0.3), rng.lognormal(5.3, 0.3))
        for day in days
    ]
