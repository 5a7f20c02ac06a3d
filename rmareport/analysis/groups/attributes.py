"""What is known of each asset beforehand, such as its site or its maker, as levels that can be compared."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from rmareport.stats.numerics import Array
from rmareport.wording import figures

UNKNOWN = -1  # This is the code of an asset that has no value.
# A number with more distinct values than this is a quantity, and is cut in two at its median.
_MOST_NUMBERS_AS_NAMES = 5
_NUMBER = r"^(-?\d+(?:[.,]\d+)?) ?%?$"
_DIGITS_OF_A_CUT = 6
# Under such a header, numbers are names: site 7 does not lie between sites 6 and 8.
_NUMBERED_THINGS = re.compile(
    r"(?i)site|plant|model|type|line|depot|batch|maker|vendor|supplier|(?:id|code|no|nr|number)\.?$"
)


@dataclass(frozen=True)
class Attribute:
    """Each of the `asset_ids`, which are in order, has a code: the place of its value among the `values`."""

    name: str
    values: list[str]
    asset_ids: Array
    codes: Array

    @classmethod
    def of(cls, rows: pl.DataFrame) -> Self:
        """From one attribute's rows of sql/queries/asset_attributes.sql, for one class."""
        name = rows["name"][0]
        texts = rows["value"] if _NUMBERED_THINGS.search(name) else _in_halves(rows["value"])
        values = texts.unique().sort().to_list()
        codes = texts.cast(pl.Enum(values)).to_physical().to_numpy().astype(np.int64)
        return cls(name, values, rows["asset_id"].to_numpy(), codes)

    def codes_of(self, asset_ids: Array) -> Array:
        places = np.minimum(np.searchsorted(self.asset_ids, asset_ids), len(self.asset_ids) - 1)
        return np.where(self.asset_ids[places] == asset_ids, self.codes[places], UNKNOWN)


def _in_halves(texts: pl.Series) -> pl.Series:
    """Many numbers become a lower and an upper half. The cut does not look at the lives, so it is still one test."""
    numbers = texts.str.extract(_NUMBER).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    if numbers.null_count() or numbers.n_unique() <= _MOST_NUMBERS_AS_NAMES:
        return texts
    values = numbers.to_numpy()
    cut = min(np.quantile(values, 0.5, method="lower"), values[values < values.max()].max())
    written = figures.number(float(cut), _DIGITS_OF_A_CUT)
    if texts.str.ends_with("%").all():
        written += "%"
    return pl.Series(np.where(values <= cut, f"up to {written}", f"over {written}"))
