"""For the data-quality checks."""

from dataclasses import dataclass

from rmareport.results.evidence import CheckExample, Evidence
from rmareport.results.fleet import Check, Results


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
