"""The fleet's block diagrams, with its groups' models in the blocks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rmareport import config as settings
from rmareport.analysis.decisions.blocks import GroupBlock, Key, from_draws, given_block, group_key
from rmareport.config import Config, in_unit
from rmareport.errors import ConfigError
from rmareport.results.base import Estimate
from rmareport.results.systems import Allocation, ItemResult, SystemResult
from rmareport.stats.lives import Array
from rmareport.stats.models.model import quietly
from rmareport.stats.systems.diagram import Block, parse_diagram
from rmareport.stats.systems.system import System, allocate_mttr, allocate_reliability, steady_unavailability

_TIMES = 24


@dataclass(frozen=True)
class Solved:
    result: SystemResult
    root: Block | None = None
    blocks: Mapping[str, GroupBlock] | None = None
    unavailability: Array | None = None

    def reliability_draws(self, mission: float, alpha: float) -> Array | None:
        if self.root is None or self.blocks is None:
            return None
        models = {name: block.calibrated(mission, alpha) for name, block in self.blocks.items()}
        draws = System(self.root, models, 300).reliability_of_each(mission)
        fine = System(self.root, {n: b.model() for n, b in self.blocks.items()}).chances(np.array([mission]))[0]
        return np.r_[fine, draws[1:]]

    @property
    def doubt(self) -> str | None:
        poor = [block.source for block in (self.blocks or {}).values() if block.fits_poorly]
        return f"No model fits the lives of {poor[0]} well enough." if poor else None


def analyse_systems(config: Config, groups: Mapping[Key, GroupBlock | None]) -> list[Solved]:
    blocks = {group_key(*key): block for key, block in groups.items()}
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
        key = group_key(item.class_, item.component)
        block = given_block(item.given, config.unit) if item.given else groups.get(key)
        if block is None:
            why = f"has no model in {config.unit}" if key in groups else "is not a group of this fleet"
            reason = f'Unknown: "{" · ".join(filter(None, (item.class_, item.component)))}", behind {name}, {why}.'
            return Solved(result.model_copy(update={"reason": reason}))
        blocks[name] = block
    logged = {name: None if block.mttr_hours is None else block.mttr_hours[0] for name, block in blocks.items()}
    mttr = {name: logged[name] if item.mttr_hours is None else item.mttr_hours for name, item in items.items()}
    down = {name: blocks[name].unavailability(item.mttr_hours) for name, item in items.items()}
    unavailability = steady_unavailability(root, down)
    solved = Solved(result, root, blocks, unavailability if np.isfinite(unavailability).all() else None)
    whole = System(root, {name: block.model() for name, block in blocks.items()})
    times = mission * 2 * np.arange(1, _TIMES + 1) / _TIMES
    (works, fails), importance, at = whole.chances(times), whole.importance(times), _TIMES // 2 - 1
    alpha = (1 - config.confidence) / 2
    draws = solved.reliability_draws(mission, alpha)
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
