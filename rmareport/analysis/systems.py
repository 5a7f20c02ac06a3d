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
from rmareport.stats.system import System, allocate_mttr, allocate_reliability, steady_unavailability
from rmareport.units import hours_in, name_key

_DRAWS, _TIMES = 300, 24
Key = tuple[str, str | None]


@dataclass(frozen=True)
class GroupBlock:
    """A model in the fleet's unit. In each array the first is the estimate, and the others are draws around it."""

    source: str
    models: LifeModel
    mtbf_hours: Array | None = None
    mttr_hours: float | None = None
    undetected: Array | float = 0.0
    is_bound: bool = False

    def model(self, draw: int = 0) -> LifeModel:
        return LifeModel(self.models.family, self.models.mu[draw], self.models.sigma[draw])


@dataclass(frozen=True)
class Solved:
    result: SystemResult
    root: Block | None = None
    blocks: Mapping[str, GroupBlock] | None = None
    unavailability: Array | None = None

    def reliability_draws(self, mission: float) -> Array | None:
        if self.root is None or self.blocks is None:
            return None
        blocks, at = self.blocks, np.array([mission])
        systems = (
            System(self.root, {n: b.model(d) for n, b in blocks.items()}, 300 if d else 2000) for d in range(_DRAWS + 1)
        )
        return np.array([system.chances(at)[0][0] for system in systems])


def from_draws(draws: Array, alpha: float) -> Estimate:
    """Given models have no uncertainty, and then there are no bounds."""
    if np.ptp(draws[1:]) == 0:
        return Estimate(value=draws[0])
    lower, upper = np.quantile(draws[1:], [alpha, 1 - alpha])
    return Estimate(value=draws[0], lower=min(lower, draws[0]), upper=max(upper, draws[0]))


def _key(class_: str | None, component: str | None) -> Key:
    return name_key(class_ or ""), component and name_key(component)


def as_block(data: GroupData, rung: Rung, group: GroupResult, config: Config) -> GroupBlock | None:
    """None unless a system names this group, and it has a model that can be put in the fleet's unit."""
    named = {_key(item.class_, item.component) for system in config.system for item in system.items.values()}
    if _key(*group.key) not in named or rung.estimated is None:
        return None
    unit_hours, pace = hours_in(config.unit), float(data.pace.mean())
    factor = pace * unit_hours if unit_hours else 1.0 if data.unit == config.unit else np.nan
    if not factor > 0:
        return None
    normals, best = standard_normals(_DRAWS, stream=data.group_id), rung.estimated(config.confidence).model
    drawn = rung.spread(normals, config.confidence)
    models = LifeModel(best.family, np.r_[best.mu, drawn.mu] - np.log(factor), np.r_[best.sigma, drawn.sigma])
    # Availability follows from the rate that the log shows under today's upkeep, which an MTTF knows nothing of.
    mtbf = models.mean() * unit_hours if unit_hours else None
    if data.is_logged and group.failures and rung.basis != "given":
        counts = np.r_[group.failures, special.gammaincinv(group.failures + 0.5, special.ndtr(normals[0]))]
        mtbf = (group.exposure or 0) / pace / counts
    undetected: Array | float = 0.0
    if group.inspection:
        share = group.inspection.undetected_share
        middle = share.value if share.value is not None else share.upper
        undetected = np.nan if middle is None else np.minimum(middle * (1 if mtbf is None else mtbf[0] / mtbf), 1)
    return GroupBlock(group.label, models, mtbf, data.failure_work.hours, undetected, rung.basis == "zero_failure")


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
    mttr = {
        name: blocks[name].mttr_hours if item.mttr_hours is None else item.mttr_hours for name, item in items.items()
    }
    down = {name: _unavailability(block, mttr[name]) for name, block in blocks.items()}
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
    models = LifeModel(model.family, np.full(_DRAWS + 1, model.mu), np.full(_DRAWS + 1, model.sigma))
    return GroupBlock(
        f"given by {given.source}" if given.source else "given",
        models,
        models.mean() * unit_hours if unit_hours else None,
    )


def _unavailability(block: GroupBlock, mttr_hours: float | None) -> Array:
    if block.mtbf_hours is None or mttr_hours is None:
        return np.full(_DRAWS + 1, np.nan)
    return np.minimum(mttr_hours / (block.mtbf_hours + mttr_hours) + block.undetected, 1)
