"""For the differences in life between sites, makers and the like."""

import re
from dataclasses import dataclass

from rmareport.report.views.lists import Excerpt, first
from rmareport.results.fleet import Results
from rmareport.results.groups import GroupResult

# The summary must fit its two pages, and its actions come first. It gives one difference for every so many of those.
_ACTIONS_TO_A_DIFFERENCE = 2


@dataclass(frozen=True)
class Row:
    label: str
    text: str


def differences(results: Results, most: int) -> Excerpt[Row]:
    return first([Row(group.label, each.text) for group in _by_failures(results) for each in group.differences], most)


def for_summary(results: Results, most_actions: int) -> list[Row]:
    """The strongest difference of the groups that have segments."""
    rows = [
        Row(group.label, _first_sentences(group.differences[0].text))
        for group in _by_failures(results)
        if group.segments
    ]
    return rows[: most_actions // _ACTIONS_TO_A_DIFFERENCE]


def _first_sentences(text: str) -> str:
    """The ratios, and the warning that they are only an association."""
    return " ".join(re.split(r"(?<=\.) (?=This is an association|The ratio is rough)", text)[:2])


def _by_failures(results: Results) -> list[GroupResult]:
    return sorted(results.groups, key=lambda group: -group.failures)
