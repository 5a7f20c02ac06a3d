"""A block diagram takes its items to fail independently. Where they are seen not to, its redundancy is overstated."""

from collections.abc import Iterator

from rmareport.config import Config
from rmareport.config.targets import System
from rmareport.foundation.units import name_key
from rmareport.results.decisions import RequirementResult
from rmareport.results.findings import finding
from rmareport.results.fleet import Results
from rmareport.results.patterns import JointFailures
from rmareport.stats.systems.diagram import Block, parse_diagram
from rmareport.wording.sentences import worded


def with_redundancy_doubted(results: Results, config: Config) -> Results:
    """Warn of each system that relies on a class whose assets fail together, and let none meet a requirement."""
    shown = [joint for joint in results.patterns.joint_failures if joint.verdict != "not_shown"]
    warnings = {
        system.name: [_warning(joint) for joint in shown if _relies_on(system, joint.class_)]
        for system in config.system
    }
    return results.with_fields(
        systems=[system.with_fields(warnings=warnings[system.name]) for system in results.systems],
        requirements=[_doubted(requirement, warnings, config) for requirement in results.requirements],
    )


def _warning(joint: JointFailures) -> str:
    return worded(finding("redundancy_is_overstated", class_=joint.class_, share=joint.share_of_failures))


def _relies_on(system: System, class_: str) -> bool:
    """Whether items of the class stand in for each other anywhere in the diagram."""
    root = parse_diagram(system.diagram)
    items = {name: system.item(name) for name in root.items}
    of_class = {name for name, item in items.items() if item and name_key(item.class_ or "") == name_key(class_)}
    for block in _redundant_blocks(root):
        branches = sum(not of_class.isdisjoint(child.items) for child in block.children)
        if branches > 1 and len(of_class.intersection(block.items)) > 1:
            return True
    return False


def _redundant_blocks(block: Block) -> Iterator[Block]:
    if block.kind != "series" and block.needed < len(block.children):
        yield block
    for child in block.children:
        yield from _redundant_blocks(child)


def _doubted(result: RequirementResult, warnings: dict[str, list[str]], config: Config) -> RequirementResult:
    """A requirement that is missed even with independent failures stays missed."""
    is_on_system = any(
        each.system == result.subject and getattr(each, result.measure) == result.target for each in config.requirement
    )
    if result.verdict == "met" and is_on_system and warnings.get(result.subject):
        return result.with_fields(verdict="not_shown", reason=warnings[result.subject][0])
    return result
