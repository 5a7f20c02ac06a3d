"""The fleet's block diagrams, with its groups' models in the blocks."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmareport.analysis.decisions.blocks import GroupBlock, GroupKey, estimate_from_draws, given_block, group_key
from rmareport.config import Config, in_unit
from rmareport.config.targets import Item
from rmareport.config.targets import System as SystemSettings
from rmareport.errors import ConfigError
from rmareport.results.base import Estimate, group_label
from rmareport.results.findings import Finding, finding
from rmareport.results.systems import Allocation, ItemResult, SystemResult
from rmareport.stats.numerics import Array, ignoring_float_warnings, risk_on_one_side
from rmareport.stats.systems.allocation import allocate_mttr, allocate_reliability
from rmareport.stats.systems.diagram import Block, DiagramError, parse_diagram
from rmareport.stats.systems.system import System, steady_unavailability
from rmareport.wording.sentences import worded

# The curves have this many points, and run to twice the mission. So the mission is the last point of their first half.
_TIMES = 24
_AT_MISSION = _TIMES // 2 - 1
# Each draw adds up standby lives anew, so the draws use a coarse grid.
_GRID_STEPS_IN_DRAWS = 300
_MOST_NOTES = 4


@dataclass(frozen=True)
class FilledDiagram:
    """A diagram with a block for each of its items."""

    root: Block
    items: Mapping[str, Item]
    blocks: Mapping[str, GroupBlock]

    @cached_property
    def system(self) -> System:
        return System(self.root, {name: block.model() for name, block in self.blocks.items()})

    @cached_property
    def unavailabilities(self) -> dict[str, Array]:
        return {name: block.unavailability(self.items[name].mttr_hours) for name, block in self.blocks.items()}

    @cached_property
    def failure_rates(self) -> Array:
        blocks = self.blocks.values()
        return np.array([np.nan if block.mtbf_hours is None else 1 / block.mtbf_hours[0] for block in blocks])

    def mttr_hours(self, name: str) -> float:
        """The item's own setting, or else what the log shows for its group. It is NaN if neither is known."""
        if (configured := self.items[name].mttr_hours) is not None:
            return configured
        logged = self.blocks[name].mttr_hours
        return np.nan if logged is None else float(logged[0])

    def reliability(self, mission: float, alpha: float) -> Estimate:
        models = {name: block.calibrated(mission, alpha) for name, block in self.blocks.items()}
        draws = System(self.root, models, _GRID_STEPS_IN_DRAWS).reliability_of_each(mission)
        return estimate_from_draws(np.r_[self.system.reliability(mission), draws[1:]], alpha)

    @property
    def doubt(self) -> Finding | None:
        doubtful = [block.source for block in self.blocks.values() if block.is_doubtful]
        return finding("no_model_fits_well_enough", group=doubtful[0]) if doubtful else None


@dataclass(frozen=True)
class SolvedSystem:
    """A system's result, and what its requirements are measured on. There is no `diagram` if an item has no model."""

    result: SystemResult
    note: Finding | None
    diagram: FilledDiagram | None = None
    unavailability: Array | None = None  # This holds the estimate and its draws.


def analyse_systems(config: Config, groups: Mapping[GroupKey, GroupBlock | None]) -> list[SolvedSystem]:
    blocks = {group_key(*key): block for key, block in groups.items()}
    solved = []
    for settings in config.system:
        try:
            solved.append(_solve(settings, config, blocks))
        except DiagramError as error:
            raise ConfigError(f'The system "{settings.name}": {error}.') from None
    return solved


@ignoring_float_warnings
def _solve(settings: SystemSettings, config: Config, groups: Mapping[GroupKey, GroupBlock | None]) -> SolvedSystem:
    root = parse_diagram(settings.diagram)
    try:
        mission = in_unit(settings.mission, config.unit)
        diagram = _fill(root, settings, groups, config.unit)
    except ValueError as error:  # A mission or a given model is in a unit that does not fit the fleet's.
        raise ConfigError(f'The system "{settings.name}": {error}.') from None
    result = SystemResult(name=settings.name, diagram=str(root), unit=config.unit, mission=mission)
    if isinstance(diagram, Finding):
        return SolvedSystem(result.with_fields(reason=worded(diagram)), note=diagram)

    alpha = risk_on_one_side(config.confidence)
    times = mission * 2 * np.arange(1, _TIMES + 1) / _TIMES
    over_time = diagram.system.chances(times)
    unavailability = steady_unavailability(root, diagram.unavailabilities)
    has_availability = np.isfinite(unavailability).all()
    repair_hours = np.array([diagram.mttr_hours(name) for name in diagram.blocks])
    reliability_target = _reliability_target(settings, mission)
    note = _note_on(diagram)
    result = result.with_fields(
        reason=worded(note) if note else None,
        reliability=diagram.reliability(mission, alpha),
        unreliability=over_time.failed[_AT_MISSION],
        mttf=diagram.system.mttf(),
        availability=estimate_from_draws(1 - unavailability, alpha) if has_availability else Estimate(),
        unavailability=unavailability[0],
        mttr_hours=diagram.failure_rates @ repair_hours / diagram.failure_rates.sum(),
        times=times.tolist(),
        reliability_over_time=over_time.works.tolist(),
        items=_item_results(diagram, times, mission),
        reliability_target=reliability_target,
        reliability_allocation=_reliability_shares(diagram, reliability_target, mission),
        mttr_target_hours=settings.mttr_target_hours,
        mttr_allocation=_mttr_shares(diagram, settings.mttr_target_hours),
    )
    return SolvedSystem(result, note, diagram, unavailability if has_availability else None)


def _fill(
    root: Block, settings: SystemSettings, groups: Mapping[GroupKey, GroupBlock | None], unit: str
) -> FilledDiagram | Finding:
    """The diagram with its blocks; or, if an item has none, the finding that says why."""
    items = {name: item for name in root.items if (item := settings.item(name))}
    blocks = {}
    for name, item in items.items():
        key = group_key(item.class_, item.component)
        block = given_block(item.given, unit) if item.given else groups.get(key)
        if block is None:
            group = group_label(item.class_, item.component)
            return finding("item_has_no_model", item=name, group=group, unit=unit, is_in_fleet=key in groups)
        blocks[name] = block
    return FilledDiagram(root, items, blocks)


def _note_on(diagram: FilledDiagram) -> Finding | None:
    notes = [finding("bound_stands_in", item=name) for name, block in diagram.blocks.items() if block.is_bound_only]
    for name, unavailability in diagram.unavailabilities.items():
        if not np.isfinite(unavailability[0]):
            notes.append(finding("item_needs_mttr", item=name))
    return finding("notes_on_system", notes=notes[:_MOST_NOTES]) if notes else None


def _item_results(diagram: FilledDiagram, times: Array, mission: float) -> list[ItemResult]:
    importance = diagram.system.importance(times)
    return [
        ItemResult(
            name=name,
            source=block.source,
            reliability=block.model().reliability(mission),
            birnbaum=importance[name].birnbaum[_AT_MISSION],
            criticality=importance[name].criticality[_AT_MISSION],
            unavailability=diagram.unavailabilities[name][0],
            mttr_hours=diagram.mttr_hours(name),
            birnbaum_over_time=importance[name].birnbaum.tolist(),
            criticality_over_time=importance[name].criticality.tolist(),
        )
        for name, block in diagram.blocks.items()
    ]


def _reliability_target(settings: SystemSettings, mission: float) -> float | None:
    if settings.failure_rate_target:
        return float(np.exp(-settings.failure_rate_target * mission)) or None
    return settings.reliability_target


def _reliability_shares(diagram: FilledDiagram, target: float | None, mission: float) -> list[Allocation]:
    if target is None:
        return []
    weights = {name: item.weight for name, item in diagram.items.items()}
    allocations = []
    for block, share in allocate_reliability(diagram.root, target, weights).items():
        actual = System(block, diagram.system.models).reliability(mission)
        rate = -np.log(share) / mission
        allocations.append(
            Allocation(block=str(block), share=share, actual=actual, misses=actual < share, failure_rate_share=rate)
        )
    return allocations


def _mttr_shares(diagram: FilledDiagram, target_hours: float | None) -> list[Allocation]:
    if target_hours is None:
        return []
    allocations = []
    for name, share in zip(diagram.blocks, allocate_mttr(diagram.failure_rates, target_hours), strict=True):
        actual = diagram.mttr_hours(name)
        misses = bool(actual > share) if np.isfinite(actual + share) else None
        allocations.append(Allocation(block=name, share=share, actual=actual, misses=misses))
    return allocations
