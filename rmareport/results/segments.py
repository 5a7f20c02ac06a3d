"""How a group's lives differ by an attribute of its assets, such as their site."""

from typing import Literal

from rmareport.results.base import Estimate, Figure, Record

# These two values stand for all the values that have too few assets, and for a blank.
OTHERS = "(others)"
NOT_GIVEN = "(not given)"


def segment_name(by: str, value: str) -> str:
    """Such as "site North". A value such as "Site 4" names its attribute already."""
    return value if value.lower().startswith(by.lower()) else f"{by} {value}"


class LifeRatio(Record):
    """The lives at one value of the attribute, over those at the reference. Without a failure there is only a bound."""

    value: str
    assets: int
    failures: int
    ratio: Estimate


class Difference(Record):
    """A difference that chance, and differences between single assets, do not explain. It is an association."""

    by: str
    reference: str
    ratios: list[LifeRatio]
    p_value: float  # This is adjusted for the number of attributes tested.
    attributes_tested: int
    confounded_with: list[str] = []  # These attributes go with this one, so the difference may be theirs.
    engine: Literal["lifelines", "rmareport"] = "rmareport"
    saving_share: Figure = None  # Advising apart saves this share of the cost under one plan for all.
    text: str = ""

    def ratio_of(self, value: str) -> Estimate:
        return next((each.ratio for each in self.ratios if each.value == value), Estimate())
