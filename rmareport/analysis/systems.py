"""The fleet's block diagrams, with its groups' models in the blocks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from rmareport import config as settings
from rmareport.analysis.group_data import GroupData
from rmareport.analysis.ladder import Rung, given_model
from rmareport.config import Config, in_unit
from rmareport.errors import ConfigError
from rmareport.results.base import Estimate
from rmareport.results.groups import GroupResult
from rmareport.results.systems import Allocation, ItemResult, SystemResult
from rmareport.stats.diagram import Block, parse_diagram
from rmareport.stats.draws import standard_normals
from rmareport.stats.lives import Array
from rmareport.stats.model import LifeModel, quietly
from rmareport.stats.rates import count_draws, total_bounds
from rmareport.stats.system import System, allocate_mttr, allocate_reliability, steady_unavailability
from rmareport.units import hours_in, name_key

_DRAWS, _TIMES = 1000, 24
_SIZE = 1 + 2 * _DRAWS
Key = tuple[str, str | None]


@dataclass(frozen=True)
class GroupBlock:
    """A model in the fleet's unit. Each array has the estimate, draws for the worse bound, and draws for the better."""

    source: str
    models: LifeModel
    mtbf_hours: Array | None = None
    mttr_hours: Array | None = None  # so spread that, with `mtbf_hours`, it gives the bounds on the time down
    undetected: Array | float = 0.0
    is_bound: bool = False
    fits_poorly: bool = False

    def model(self) -> LifeModel:
        return LifeModel(self.models.family, self.models.mu[0], self.models.sigma[0])


@dataclass(frozen=True)
class Solved:
    result: SystemResult
    root: Block | None = None
    blocks: Mapping[str, GroupBlock] | None = None
    unavailability: Array | None = None

    def reliability_draws(self, mission: float) -> Array | None:
        if self.root is None or self.blocks is None:
            return None
        draws = System(self.root, {n: b.models for n, b in self.blocks.items()}, 300).reliability_of_each(mission)
        fine = System(self.root, {n: b.model() for n, b in self.blocks.items()}).chances(np.array([mission]))[0]
        return np.r_[fine, draws[1:]]

    @property
    def doubt(self) -> str | None:
        poor = [block.source for block in (self.blocks or {}).values() if block.fits_poorly]
        return f"No model fits the lives of {poor[0]} well enough." if poor else None


def from_draws(draws: Array, alpha: float) -> Estimate:
    """Of a figure that is better the higher it is. Given models have no uncertainty, and then there are no bounds."""
    if np.ptp(draws[1:]) == 0:
        return Estimate(value=draws[0])
    worse, better = np.split(draws[1:], 2)
    lower, upper = np.quantile(worse, alpha, method="hazen"), np.quantile(better, 1 - alpha, method="hazen")
    return Estimate(value=draws[0], lower=min(lower, draws[0]), upper=max(upper, draws[0]))


def _key(class_: str | None, component: str | None) -> Key:
    return name_key(class_ or ""), component and name_key(component)


def as_block(data: GroupData, rung: Rung, group: GroupResult, config: Config) -> GroupBlock | None:
    """None unless a system names this group, and it has a model that can be put in the fleet's unit."""
    named = {_key(item.class_, item.component) for system in config.system for item in system.items.values()}
    if _key(*group.key) not in named or rung.estimated is None:
        return None
    unit_hours, pace = hours_in(config.unit), data.mean_pace
    factor = pace * unit_hours if unit_hours else 1.0 if data.unit == config.unit else np.nan
    if not factor > 0:
        return None
    normals, best = standard_normals(_DRAWS, stream=data.group_id), rung.estimated(config.confidence).model
    worse, better = (rung.spread(normals, config.confidence, lean) for lean in (1, -1))
    mu, sigma = np.r_[best.mu, worse.mu, better.mu], np.r_[best.sigma, worse.sigma, better.sigma]
    models = LifeModel(best.family, mu - np.log(factor), sigma)
    # Availability follows from the rate that the log shows under today's upkeep, which an MTTF knows nothing of.
    mtbf, work = models.mean() * unit_hours if unit_hours else None, data.failure_work
    mttr = None if work.hours is None else np.full(_SIZE, work.hours)
    if data.is_logged and (failures := data.total(data.where("has_failed"))) and rung.basis != "given":
        shares = special.ndtr(normals[0])
        counts = np.r_[failures, count_draws(failures, shares, 1), count_draws(failures, shares, -1)]
        mtbf = (group.exposure or 0) / pace / counts
        if work.hours and work.squared_hours and work.longest_hours:
            sums = failures * work.hours, failures * work.squared_hours, work.longest_hours
            mttr = np.r_[sums[0], total_bounds(*sums, 1 - shares)[1], total_bounds(*sums, shares)[0]] / counts
    undetected: Array | float = 0.0
    if group.inspection:
        share = group.inspection.undetected_share
        middle = share.value if share.value is not None else share.upper
        undetected = np.nan if middle is None else np.minimum(middle * (1 if mtbf is None else mtbf[0] / mtbf), 1)
    fits_poorly = group.goodness.verdict in ("poor", "none_fits")
    return GroupBlock(group.label, models, mtbf, mttr, undetected, rung.basis == "zero_failure", fits_poorly)


def analyse_systems(config: Config, groups: Mapping[Key, GroupBlock | None]) -> list[Solved]:
    blocks = {_key(*key): block for key, block in groups.items()}
    solved = []
    for system in config.system:
        try:
            solved.append(_solve(system, config, blocks))
        except ValueError as error:
            raise ConfigError(f'The system "{system.name}": {error}.') from None
    return solved


@quietly
def _solve(system: settings.System, config: Config, groups: Mapping[Key, GroupBlock | None]) -> Solved:
    root, mission = parse_diagram(system.diagram), in_unit(system.mission, config.unit)
    result = SystemResult(name=system.name, diagram=str(root), unit=config.unit, mission=mission)
    items = {name: item for name in root.items if (item := system.item(name))}
    blocks = {}
    for name, item in items.items():
        key = _key(item.class_, item.component)
        block = _given_block(item.given, config.unit) if item.given else groups.get(key)
        if block is None:
            why = f"has no model in {config.unit}" if key in groups else "is not a group of this fleet"
            reason = f'Unknown: "{" · ".join(filter(None, (item.class_, item.component)))}", behind {name}, {why}.'
            return Solved(result.model_copy(update={"reason": reason}))
        blocks[name] = block
    spread = {
        name: blocks[name].mttr_hours if item.mttr_hours is None else np.full(_SIZE, item.mttr_hours)
        for name, item in items.items()
    }
    mttr = {name: None if hours is None else hours[0] for name, hours in spread.items()}
    down = {name: _unavailability(block, spread[name]) for name, block in blocks.items()}
    unavailability = steady_unavailability(root, down)
    solved = Solved(result, root, blocks, unavailability if np.isfinite(unavailability).all() else None)
    whole = System(root, {name: block.model() for name, block in blocks.items()})
    times = mission * 2 * np.arange(1, _TIMES + 1) / _TIMES
    (works, fails), importance, at = whole.chances(times), whole.importance(times), _TIMES // 2 - 1
    draws, alpha = solved.reliability_draws(mission), (1 - config.confidence) / 2
    assert draws is not None
    rates = np.array([np.nan if block.mtbf_hours is None else 1 / block.mtbf_hours[0] for block in blocks.values()])
    repairs = np.array(list(mttr.values()), dtype=float)
    notes = [
        *(
            f"{name} has not failed yet, so its lower bound stands in"
            for name, block in blocks.items()
            if block.is_bound
        ),
        *(f"availability needs mttr_hours for {name}" for name in down if not np.isfinite(down[name][0])),
    ]
    more = {
        "reason": "; ".join(notes[:4]) + "." if notes else None,
        "reliability": from_draws(draws, alpha),
        "unreliability": fails[at],
        "mttf": whole.mttf(),
        "availability": Estimate() if solved.unavailability is None else from_draws(1 - unavailability, alpha),
        "unavailability": unavailability[0],
        "mttr_hours": rates @ repairs / rates.sum(),
        "times": times.tolist(),
        "reliability_over_time": works.tolist(),
        "items": [
            ItemResult(
                name=name,
                source=block.source,
                reliability=block.model().reliability(mission),
                birnbaum=importance[name][0][at],
                criticality=importance[name][1][at],
                unavailability=down[name][0],
                mttr_hours=mttr[name],
                birnbaum_over_time=importance[name][0].tolist(),
                criticality_over_time=importance[name][1].tolist(),
            )
            for name, block in blocks.items()
        ],
        "mttr_target_hours": system.mttr_target_hours,
    }
    if target := system.reliability_target or (
        system.failure_rate_target and np.exp(-system.failure_rate_target * mission)
    ):
        shares = allocate_reliability(root, target, {name: item.weight for name, item in items.items()})
        reached = {block: float(System(block, whole.models).chances(np.array([mission]))[0][0]) for block in shares}
        more["reliability_target"] = target
        more["reliability_allocation"] = [
            Allocation(
                block=str(b),
                share=share,
                actual=reached[b],
                misses=reached[b] < share,
                failure_rate_share=-np.log(share) / mission,
            )
            for b, share in shares.items()
        ]
    if system.mttr_target_hours:
        more["mttr_allocation"] = [
            Allocation(
                block=name,
                share=share,
                actual=actual,
                misses=bool(actual > share) if np.isfinite(actual + share) else None,
            )
            for name, share, actual in zip(blocks, allocate_mttr(rates, system.mttr_target_hours), repairs, strict=True)
        ]
    return Solved(SystemResult.model_validate(dict(result) | more), root, blocks, solved.unavailability)


def _given_block(given: settings.Given, unit: str) -> GroupBlock:
    model, unit_hours = given_model(given, lambda span: in_unit(span, unit)), hours_in(unit)
    models = LifeModel(model.family, np.full(_SIZE, model.mu), np.full(_SIZE, model.sigma))
    return GroupBlock(
        f"given by {given.source}" if given.source else "given",
        models,
        models.mean() * unit_hours if unit_hours else None,
    )


def _unavailability(block: GroupBlock, mttr_hours: Array | None) -> Array:
    if block.mtbf_hours is None or mttr_hours is None:
        return np.full(_SIZE, np.nan)
    return np.minimum(mttr_hours / (block.mtbf_hours + mttr_hours) + block.undetected, 1)
