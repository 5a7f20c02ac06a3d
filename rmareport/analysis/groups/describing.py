"""What a reader is told of a difference in life between a group's assets."""

from collections.abc import Sequence

from rmareport.results.findings import Finding, finding
from rmareport.results.groups import LifeResult
from rmareport.results.segments import Difference, LifeRatio
from rmareport.stats.models.families import COMPARED_FAMILIES


def described(difference: Difference, segments: Sequence[LifeResult] = ()) -> Finding:
    """The ratios rest on one Weibull shape, so they are rough if any of the `segments` is far from a Weibull."""
    return finding(
        "lives_differ",
        by=difference.by,
        reference=difference.reference,
        ratios=[
            finding(
                "ratio_of_lives",
                by=difference.by,
                level=each.value,
                ratio=each.ratio.value,
                lower=each.ratio.lower,
                upper=each.ratio.upper,
            )
            for each in _extremes(difference)
        ],
        confounded_with=difference.confounded_with,
        is_rough=any(each.goodness.is_poor or each.model not in (None, *COMPARED_FAMILIES) for each in segments),
    )


def _extremes(difference: Difference) -> list[LifeRatio]:
    """A sentence has room for the shortest and the longest life beside the reference. The table has them all."""
    others = [each for each in difference.ratios if each.value != difference.reference]
    others.sort(key=lambda each: each.ratio.value or max(each.ratio.lower or 1, 1))
    return others[:1] + others[1:][-1:]
