"""A group that is advised as a whole is one part, and one with segments has a part for each."""

from typing import NamedTuple

from rmareport.analysis.decisions.practice import Practice
from rmareport.analysis.groups.chosen import ChosenModel
from rmareport.analysis.groups.data import GroupData


class Part(NamedTuple):
    """Some items, with the model that their advice and their forecast come from, and how they are replaced today."""

    data: GroupData
    chosen: ChosenModel
    practice: Practice | None
