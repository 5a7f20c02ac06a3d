"""A Weibull fit for each failure mode, with the other modes suspended; and what the modes give together."""

import numpy as np
import polars as pl

from rmareport.analysis.groups.choosing import model_in_family
from rmareport.analysis.groups.chosen import AssumedShape, ChosenModel
from rmareport.analysis.groups.data import GroupData
from rmareport.results.base import Estimate
from rmareport.results.groups import CombinedModes, ModeResult
from rmareport.stats.models.competing import CompetingModes
from rmareport.stats.models.families import REFERENCE_FAMILY
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, Mask, two_sided_tails

# A table of more modes than this would not be read, so the rarest are fitted as one.
_MOST_MODES = 8
_UNNAMED = "(no mode given)"
_OTHERS = "(other modes)"
# The bounds on all modes together come from this many draws of each mode's fit.
_DRAWS = 300


def fit_each_mode(
    data: GroupData, mission: float | None, confidence: float, bounds: str
) -> tuple[list[ModeResult], CombinedModes | None]:
    results = []
    models = []
    for name, is_of_mode in _lives_by_mode(data).items():
        chosen = model_in_family(data.sample(only=is_of_mode), REFERENCE_FAMILY, AssumedShape(), bounds)
        summary = chosen.summary(confidence, mission)
        results.append(ModeResult(**dict(summary), mode=name, failures=chosen.sample.failures))
        models.append(chosen)
    return results, _all_modes_together(models, mission, confidence) if models else None


def _lives_by_mode(data: GroupData) -> dict[str, Mask]:
    """The commonest mode comes first. There is nothing to tell apart unless at least two modes are named."""
    if data.lives["mode"].null_count() == data.lives.height:
        return {}
    failed = data.lives.filter("has_failed")
    if failed["mode"].drop_nulls().n_unique() < 2:
        return {}
    mode = pl.col("mode").cast(str).fill_null(_UNNAMED)
    tally = failed.group_by(mode).agg(pl.col("count").sum())
    names = tally.sort("count", "mode", descending=[True, False])["mode"].to_list()
    labels = data.lives.select(mode).to_series()
    if len(names) <= _MOST_MODES:
        return {name: (labels == name).to_numpy() for name in names}
    commonest = [name for name in names if name != _OTHERS][: _MOST_MODES - 1]
    return {name: (labels == name).to_numpy() for name in commonest} | {_OTHERS: ~labels.is_in(commonest).to_numpy()}


def _all_modes_together(modes: list[ChosenModel], mission: float | None, confidence: float) -> CombinedModes | None:
    """The modes are taken as independent. In each row of models the estimate comes first, and its draws follow."""
    rows = []
    for stream, chosen in enumerate(modes):
        model = chosen.model(confidence)
        if model is None:
            return None
        rows.append(LifeModel.joined(model, chosen.draws(_DRAWS, stream)))
    together = CompetingModes(rows)
    return CombinedModes(
        mttf=_bounded_by_draws(together.mean(), confidence),
        b10=_bounded_by_draws(together.b10(), confidence),
        reliability=_bounded_by_draws(together.reliability(mission or np.nan), confidence),
    )


def _bounded_by_draws(values: Array, confidence: float) -> Estimate:
    estimate = values[0]
    lower, upper = np.quantile(values[1:], two_sided_tails(confidence))
    return Estimate(value=estimate, lower=np.minimum(lower, estimate), upper=np.maximum(upper, estimate))
