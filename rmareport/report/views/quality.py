"""For the data-quality checks."""

from dataclasses import dataclass
from typing import NamedTuple

from rmareport.results.evidence import CheckExample, Evidence
from rmareport.results.fleet import Check, Results
from rmareport.results.labels import FleetCoverage


@dataclass(frozen=True)
class Checks:
    with_findings: list[Check]
    without_findings: list[Check]


def checks(results: Results) -> Checks:
    return Checks(
        with_findings=[check for check in results.quality if check.count],
        without_findings=[check for check in results.quality if not check.count],
    )


def examples(check: Check, evidence: Evidence) -> list[CheckExample]:
    return [example for example in evidence.findings if example.check == check.name]


class LabelShare(NamedTuple):
    what: str
    orders: int
    share: float


def label_shares(labels: FleetCoverage) -> list[LabelShare]:
    orders_by_label = {
        "A component": labels.with_component,
        "A component that enough orders name to have a group": labels.in_groups,
        "A position": labels.with_position,
        "A fault": labels.with_mode,
        "The work": labels.with_work,
        "A failed component but no work, so that its usual work is assumed": labels.with_assumed_work,
    }
    return [LabelShare(what, orders, orders / labels.orders) for what, orders in orders_by_label.items()]
