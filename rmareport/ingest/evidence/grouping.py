"""What the rows show if one column is taken to name the asset."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmareport.ingest.evidence.columns import Column, Floats, Integers

_SEED = 0  # the same files always give the same draft
_BY_CHANCE = 0.001  # a pattern that chance gives more often than this is no evidence
FEWEST_FOR_A_PATTERN = 8  # rows, or steps between rows; fewer may rise or agree by chance
_NEARLY_CONSTANT = 0.98  # the share of an asset's pairs of rows that must agree; the others are slips
_MOST_AGREEING_BY_CHANCE = 0.9  # above this, one value fills nearly the whole column, and agreement shows nothing
# A meter seldom falls, as when it is replaced, and mostly rises.
_METER_NOT_FALLING = 0.9
_METER_RISING = 0.5
_RISING_THROUGH_THE_TABLE = 0.85  # a number that rises this often from any row to the next belongs to no one asset
_FEWEST_OVERLAPS_BY_CHANCE = 6  # if chance gives fewer, having none shows nothing
_FAR_FEWER = 5  # times fewer overlaps than chance gives
_FEWEST_PAIRS_FOR_SPREAD = 3


@dataclass(frozen=True, eq=False)
class Grouping:
    """The rows, grouped by a column that may name their assets. Each test compares pairs of rows of one asset."""

    column: Column

    @cached_property
    def _pairs(self) -> tuple[Integers, Integers]:
        return _neighbours(self.column.codes, np.random.default_rng(_SEED).random(len(self.column.codes)))

    def in_turn(self, times: Floats) -> tuple[Integers, Integers]:
        """Pair each row with the next in time on its asset, and return the numbers of the earlier and the later
        rows."""
        return _neighbours(self.column.codes, times)

    def constancy(self, values: Integers) -> float | None:
        """Return the share of the pairs that agree in `values`, a column's `codes`; or None if there is no pair."""
        first, second = self._filled_pairs(values)
        return float(np.mean(first == second)) if len(first) else None

    def fixes(self, values: Integers) -> bool:
        """Whether each asset keeps one of `values`, though they differ between assets, beyond chance."""
        first, second = self._filled_pairs(values)
        if not len(first) or np.mean(first == second) < _NEARLY_CONSTANT:
            return False
        shares = np.bincount(values[values >= 0]) / np.count_nonzero(values >= 0)
        agreeing_by_chance = float(np.sum(shares**2))
        return agreeing_by_chance < _MOST_AGREEING_BY_CHANCE and agreeing_by_chance ** len(first) < _BY_CHANCE

    def _filled_pairs(self, values: Integers) -> tuple[Integers, Integers]:
        first, second = (values[rows] for rows in self._pairs)
        are_filled = (first >= 0) & (second >= 0)
        return first[are_filled], second[are_filled]

    def rises_like_a_meter(self, numbers: Floats, times: Floats) -> bool:
        """Whether `numbers` rise on each asset, and not merely through the table, as an order number does."""
        times = np.where(numbers > 0, times, np.nan)
        earlier, later = self.in_turn(times)
        steps = numbers[later] - numbers[earlier]
        if (
            len(steps) < FEWEST_FOR_A_PATTERN
            or np.mean(steps >= 0) < _METER_NOT_FALLING
            or np.mean(steps > 0) < _METER_RISING
        ):
            return False
        earlier, later = _neighbours(np.zeros(len(times), np.int64), times)
        return self.column.distinct == 1 or bool(
            np.mean(numbers[later] >= numbers[earlier]) < _RISING_THROUGH_THE_TABLE
        )

    def keeps_apart(self, starts: Floats, ends: Floats) -> bool:
        """Whether stops of one asset overlap far less often than they would if the rows were dealt out at random."""
        shuffled = np.random.default_rng(_SEED).permutation(self.column.codes)
        seen, by_chance = (
            np.count_nonzero(starts[later] < ends[earlier])
            for earlier, later in (self.in_turn(starts), _neighbours(shuffled, starts))
        )
        return bool(by_chance >= _FEWEST_OVERLAPS_BY_CHANCE and seen <= by_chance / _FAR_FEWER)

    def alternation(self, flags: np.ndarray, times: Floats) -> float:
        """The share of an asset's rows whose flag differs from that of its next row."""
        earlier, later = self.in_turn(times)
        return float(np.mean(flags[earlier] != flags[later])) if len(earlier) else 0.0

    def spread(self, times: Floats) -> float | None:
        """Return the mean time between two rows of one asset, as a share of that between any two rows.

        This is near 1 for a true asset, and near 0 if the column names a month or an order. It is None if there are too
        few rows to tell.
        """
        first, second = self._pairs
        within = np.abs(times[first] - times[second])
        overall = np.abs(times - np.random.default_rng(_SEED).permutation(times))
        if np.count_nonzero(~np.isnan(within)) < _FEWEST_PAIRS_FOR_SPREAD or not np.nansum(overall):
            return None
        return float(np.nanmean(within) / np.nanmean(overall))


def _neighbours(codes: Integers, order: Floats) -> tuple[Integers, Integers]:
    rows = np.flatnonzero((codes >= 0) & ~np.isnan(order))
    rows = rows[np.lexsort((order[rows], codes[rows]))]
    is_same_asset = codes[rows[:-1]] == codes[rows[1:]]
    return rows[:-1][is_same_asset], rows[1:][is_same_asset]
