"""Which attributes of the assets go with a longer or a shorter life. docs/segments.md gives the reasons."""

from dataclasses import dataclass, replace

import numpy as np

from rmareport.analysis.groups.attributes import UNKNOWN, Attribute
from rmareport.analysis.groups.data import GroupData
from rmareport.results.base import Estimate
from rmareport.results.segments import NOT_GIVEN, OTHERS, Difference, LifeRatio
from rmareport.stats.inference.levels.by_lifelines import regression_by_lifelines
from rmareport.stats.inference.levels.comparison import Comparison, compare_levels
from rmareport.stats.inference.levels.regression import LevelLives
from rmareport.stats.inference.location_scale.fit import fit_location_scale
from rmareport.stats.lives import Lives
from rmareport.stats.models.families import REFERENCE_FAMILY
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, Mask

# This is the chance that some group is said to differ by some attribute, when none does. It is shared among the
# groups, but so that a large fleet can still find a difference, no group's share is below the second.
FALSE_ALARMS = 0.05
_LEAST_FALSE_ALARMS = 0.01

# With fewer failures than this, the test's approximations do not hold.
_FEWEST_FAILURES = 10
# One asset cannot tell its site from itself.
_FEWEST_ASSETS = 2
# A value is a level of its own if its share of the assets would have this many of the failures.
_FEWEST_EXPECTED = 3
# More levels than this would not be read. The values with the fewest assets go into the rest.
_MOST_LEVELS = 20
# From this Cramér's V on, two attributes sort the assets so nearly alike that either may be the one that matters.
_NEARLY_THE_SAME = 0.8
# If both go with a difference in life, this much is enough for one to owe it to the other.
_OVERLAPPING = 0.3


@dataclass(frozen=True)
class _Levels:
    """An attribute's levels in one group. An asset that is left out of the comparison has the level UNKNOWN."""

    attribute: Attribute
    names: list[str]
    of_value: Array  # This is the level of each of the attribute's values, and last that of an asset without one.
    of_asset: Array


@dataclass(frozen=True)
class Split:
    """A difference that is shown, with the rows of the group's lives that have each value."""

    difference: Difference
    rows: dict[str, Mask]
    shape: float  # This is the Weibull shape that the levels have in common.


def may_differ(data: GroupData, failures: int) -> bool:
    """Whether there is anything to test, with at most so many failures."""
    return bool(data.attributes) and failures >= _FEWEST_FAILURES


def find_differences(
    data: GroupData, confidence: float, *, counts_on_condition: bool = False, groups_tested: int = 1
) -> list[Split]:
    """The attributes by which lives are shown to differ. The one that explains most comes first."""
    if not data.attributes or data.settings.given:
        return []
    lives, asset_ids = _lives_by_asset(data, counts_on_condition)
    failures = lives.count[np.isfinite(lives.upper)].sum()
    if failures < _FEWEST_FAILURES:
        return []
    candidates = [levels for each in data.attributes if (levels := _levels_of(each, asset_ids, failures))]
    tested = _without_repeats(candidates)
    comparisons = _compared(lives, tested)
    allowed = max(FALSE_ALARMS / groups_tested, _LEAST_FALSE_ALARMS)
    shown = [(levels, each) for levels, each in comparisons if each.p_value * len(tested) <= allowed]
    # This is Akaike's criterion, so that an attribute does not win merely by having more levels.
    shown.sort(key=lambda pair: 2 * len(pair[0].names) - pair[1].statistic)

    splits: list[Split] = []
    for levels, comparison in shown:
        confounded_with = _confounded_with(levels, candidates, [other for other, _ in shown])
        if not any(split.difference.by in confounded_with for split in splits):
            difference = _difference(levels, comparison, len(tested), confounded_with, confidence)
            splits.append(Split(difference, _rows_by_value(data, levels), comparison.fit.shape))
    return splits


def _lives_by_asset(data: GroupData, counts_on_condition: bool) -> tuple[LevelLives, Array]:
    """The logged lives of known age, all at one level; and the id of each asset that they number."""
    entry = data.column("entry")
    lower, upper = data.age_ranges(counts_on_condition=counts_on_condition)
    lower = np.maximum(lower, entry)
    rows = data.has_known_age & data.is_from_log & (np.where(np.isfinite(upper), upper, lower) > entry)
    asset_ids, asset = np.unique(data.column("asset_id")[rows], return_inverse=True)
    count = data.column("count")
    return LevelLives(entry[rows], lower[rows], upper[rows], count[rows], asset, np.zeros_like(asset)), asset_ids


def _levels_of(attribute: Attribute, asset_ids: Array, failures: float) -> _Levels | None:
    """The levels, or None if there are not two to compare.

    A value is thin by its assets, and never by its own failures: keeping the values that fail most would show a
    difference where there is none. So would a blank, which is often there because nothing has happened to the asset.
    """
    codes = attribute.codes_of(asset_ids)
    assets = np.bincount(codes[codes != UNKNOWN], minlength=len(attribute.values))
    fewest_assets = max(_FEWEST_ASSETS, _FEWEST_EXPECTED * len(asset_ids) / failures)
    largest = np.argsort(-assets, kind="stable")[:_MOST_LEVELS]
    own = np.sort(largest[assets[largest] >= fewest_assets])
    names = [attribute.values[code] for code in own]
    of_value = np.full(len(assets) + 1, UNKNOWN)
    if assets.sum() - assets[own].sum() >= fewest_assets:
        of_value[:-1] = len(names)
        names.append(OTHERS)
    of_value[own] = np.arange(len(own))
    return _Levels(attribute, names, of_value, of_value[codes]) if len(names) > 1 else None


def _without_repeats(candidates: list[_Levels]) -> list[_Levels]:
    """Attributes that sort the assets in just the same way are one test, under the name of the first."""
    distinct: dict[bytes, _Levels] = {}
    for levels in candidates:
        _, first_asset, level = np.unique(levels.of_asset, return_index=True, return_inverse=True)
        distinct.setdefault(np.where(levels.of_asset == UNKNOWN, UNKNOWN, first_asset[level]).tobytes(), levels)
    return list(distinct.values())


def _compared(lives: LevelLives, tested: list[_Levels]) -> list[tuple[_Levels, Comparison]]:
    """The comparisons of those attributes that show any sign of a difference."""
    if not tested:
        return []
    pooled = fit_location_scale(Lives.of(lives.lower, lives.upper, lives.entry, lives.count), REFERENCE_FAMILY)
    if pooled is None:
        return []
    unit = pooled.model.scale
    lives = replace(lives, entry=lives.entry / unit, lower=lives.lower / unit, upper=lives.upper / unit)
    weibull = LifeModel(REFERENCE_FAMILY, 0.0, pooled.model.sigma)
    comparisons = []
    for levels in tested:
        level = levels.of_asset[lives.asset]
        if comparison := compare_levels(replace(lives, level=level).rows(level != UNKNOWN), weibull):
            comparisons.append((levels, comparison))
    return comparisons


def _confounded_with(levels: _Levels, candidates: list[_Levels], shown: list[_Levels]) -> list[str]:
    names_shown = {other.attribute.name for other in shown}
    return [
        other.attribute.name
        for other in candidates
        if other is not levels
        and _association(levels, other) >= (_OVERLAPPING if other.attribute.name in names_shown else _NEARLY_THE_SAME)
    ]


def _association(first: _Levels, second: _Levels) -> float:
    """Cramér's V over the assets: 0 if one attribute says nothing of the other, and 1 if it settles it."""
    has_both = (first.of_asset != UNKNOWN) & (second.of_asset != UNKNOWN)
    table = np.zeros((len(first.names), len(second.names)))
    np.add.at(table, (first.of_asset[has_both], second.of_asset[has_both]), 1)
    table = table[table.any(axis=1)][:, table.any(axis=0)]
    if min(table.shape) < 2:
        return 0.0
    contingency = (table**2 / np.outer(table.sum(axis=1), table.sum(axis=0))).sum() - 1
    return float(np.sqrt(max(contingency, 0) / (min(table.shape) - 1)))


def _difference(
    levels: _Levels, comparison: Comparison, tests: int, confounded_with: list[str], confidence: float
) -> Difference:
    refit = regression_by_lifelines(comparison.fit)
    published = replace(comparison, fit=refit or comparison.fit)
    failures = comparison.lives.failures
    assets = np.bincount(levels.of_asset[levels.of_asset != UNKNOWN])
    reference = _reference_level(levels.names, assets, failures)
    ratios = []
    for level, name in enumerate(levels.names):
        ratio = (1, None, None) if level == reference else published.life_ratio(level, reference, confidence)
        ratios.append(LifeRatio(value=name, assets=assets[level], failures=failures[level], ratio=Estimate.of(ratio)))
    return Difference(
        by=levels.attribute.name,
        reference=levels.names[reference],
        ratios=ratios,
        p_value=comparison.p_value * tests,
        attributes_tested=tests,
        confounded_with=confounded_with,
        engine="lifelines" if refit else "rmareport",
    )


def _reference_level(names: list[str], assets: Array, failures: Array) -> int:
    """The level that the others are compared with. It must have a failure, and should have a name.

    Of two, it is the one that fails more. Of several, that one would be the unluckiest, so it is the largest.
    """
    size = failures / assets if len(names) == 2 else assets
    return max(range(len(names)), key=lambda level: (failures[level] > 0, names[level] != OTHERS, size[level]))


def _rows_by_value(data: GroupData, levels: _Levels) -> dict[str, Mask]:
    """Every life is under one value, so the rest has rows here even if it was too thin to be compared."""
    codes = levels.attribute.codes_of(data.column("asset_id"))
    level = levels.of_value[codes]
    rows = {name: level == number for number, name in enumerate(levels.names)}
    rows.setdefault(OTHERS, (level == UNKNOWN) & (codes != UNKNOWN))
    rows[NOT_GIVEN] = codes == UNKNOWN
    return {name: which for name, which in rows.items() if which.any()}
