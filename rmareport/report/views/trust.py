"""For the warnings that go with a group's figures in the summary."""

from dataclasses import dataclass

from rmareport.analysis.fleet.actions.certainty import is_refuted, warnings_of_back_tests, warnings_of_model
from rmareport.results.fleet import Results
from rmareport.results.groups import GroupResult
from rmareport.wording.sentences import worded


@dataclass(frozen=True)
class Trust:
    warning: str
    is_refuted: bool  # Its B10 and its forecast are then withheld.


def of_group(group: GroupResult, results: Results) -> Trust:
    warnings = [*warnings_of_model(group), *warnings_of_back_tests(group.forecast, results.confidence)]
    return Trust(" ".join(map(worded, warnings)), is_refuted(group))
