"""The labels of work orders' texts, and how much of them was understood."""

from typing import Literal

from rmareport.results.base import Figure, Record

# A longer list of new words would not be read.
MOST_NEW_WORDS = 15


class NewWord(Record):
    """A word that has no entry in the vocabulary, with the number of orders that have it, and the text of one."""

    word: str
    orders: int
    example: str


class Coverage(Record):
    """The number of orders whose texts were read, and the numbers of those that say each thing."""

    orders: int
    with_component: int
    with_position: int
    with_work: int
    with_mode: int
    share_labelled: Figure  # This share of the orders has a component.
    new_words: list[NewWord]


class FleetCoverage(Coverage):
    in_groups: int  # These name a component that enough orders do. The others stay with the asset as a whole.
    with_assumed_work: int  # These failures of a component do not say the work, and go by what is mostly done to it.


class LabelledPart(Record):
    """What a text says of one part. Each field is None where it does not say."""

    words: str | None  # the part, as the text has it
    component: str | None
    position: str | None
    mode: str | None
    work: Literal["replace", "repair", "inspect", "service"] | None


class LabelledRow(LabelledPart):
    """One row of a table, with the labels of its main part."""

    also: list[LabelledPart]  # any further parts that were worked on
    line: int
    text: str | None


class Labelled(Record):
    """What `label` returns."""

    rows: list[LabelledRow]
    coverage: Coverage
    components: dict[str, int]  # the number of orders of each, the commonest first
