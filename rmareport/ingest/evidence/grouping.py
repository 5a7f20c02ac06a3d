"""What the rows show if one column is taken to name the asset."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmareport.ingest.evidence.columns import Column, Floats, Integers

_SEED = 0  # the same files always give the same draft
_BY_CHANCE = 0.001  # a pattern that chance gives more often than this is no evidence


@dataclass(frozen=True, eq=False)
class Grouping:
    """Each test compares pairs of rows of one asset."""

    column: Column

    @cached_property
    def _pairs(self) -> tuple[Integers, Integers]:
        return _neighbours(self.column.codes, np.random.default_rng(_SEED).random(len(self.column.codes)))

    def in_turn(self, times: Floats) -> tuple[Integers, Integers]:
        """The rows, and for each the next in time on its asset."""
        return _neighbours(self.column.codes, times)

    def constancy(self, values: Integers) -> float | None:
        """The share of pairs that agree in `values`, which are codes with -1 for a blank. None without any pair."""
        first, second = self._filled_pairs(values)
        return float(np.mean(first == second)) if len(first) else None

    def fixes(self, values: Integers) -> bool:
        """Whether each asset keeps one of `values`, though they differ between assets, beyond chance."""
        first, second = self._filled_pairs(values)
        if not len(first) or np.mean(first == second) < 0.98:
            return False
        shares = np.bincount(values[values >= 0]) / np.count_nonzero(values >= 0)
        agreeing_by_chance = float(np.sum(shares**2))
        return agreeing_by_chance < 0.9 and agreeing_by_chance ** len(first) < _BY_CHANCE

    def _filled_pairs(self, values: Integers) -> tuple[Integers, Integers]:
        first, second = (values[rows] for rows in self._pairs)
        are_filled = (first >= 0) & (second >= 0)
        return first[are_filled], second[are_filled]

    def rises_like_a_meter(self, numbers: Floats, times: Floats) -> bool:
        """Whether `numbers` rise on each asset, and not merely through the table, as an order number does."""
        times = np.where(numbers > 0, times, np.nan)
        earlier, later = self.in_turn(times)
        steps = numbers[later] - numbers[earlier]
        if len(steps) < 8 or np.mean(steps >= 0) < 0.9 or np.mean(steps > 0) < 0.5:
            return False
        earlier, later = _neighbours(np.zeros(len(times), np.int64), times)
        return self.column.distinct == 1 or bool(np.mean(numbers[later] >= numbers[earlier]) < 0.85)

    def keeps_apart(self, starts: Floats, ends: Floats) -> bool:
        """Whether stops of one asset overlap far less often than they would if the rows were dealt out at random."""
        shuffled = np.random.default_rng(_SEED).permutation(self.column.codes)
        seen, by_chance = (
            np.count_nonzero(starts[later] < ends[earlier])
            for earlier, later in (self.in_turn(starts), _neighbours(shuffled, starts))
        )
        return bool(by_chance >= 6 and seen <= by_chance / 5)

    def alternation(self, flags: np.ndarray, times: Floats) -> float:
        """The share of an asset's rows whose flag differs from that of its next row."""
        earlier, later = self.in_turn(times)
        return float(np.mean(flags[earlier] != flags[later])) if len(earlier) else 0.0

    def spread(self, times: Floats) -> float | None:
        """How far apart two rows of one asset typically are, against any two rows. Near 0 for a month or an order."""
        first, second = self._pairs
        within = np.abs(times[first] - times[second])
        overall = np.abs(times - np.random.default_rng(_SEED).permutation(times))
        if np.count_nonzero(~np.isnan(within)) < 3 or not np.nansum(overall):
            return None
        return float(np.nanmean(within) / np.nanmean(overall))


def _neighbours(codes: Integers, order: Floats) -> tuple[Integers, Integers]:
    rows = np.flatnonzero((codes >= 0) & ~np.isnan(order))
    rows = rows[np.lexsort((order[rows], codes[rows]))]
    is_same_asset = codes[rows[:-1]] == codes[rows[1:]]
    return rows[:-1][is_same_asset], rows[1:][is_same_asset]
