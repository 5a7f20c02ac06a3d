"""A fit for each failure mode, with the others suspended; and what the modes give together."""

import numpy as np
import polars as pl

from rmareport.analysis.groups.choosing import Rung, Shape, climb_ladder
from rmareport.analysis.groups.data import GroupData
from rmareport.results.base import Estimate
from rmareport.results.groups import CombinedModes, ModeResult
from rmareport.stats.inference.draws import standard_normals
from rmareport.stats.models.competing import combined
from rmareport.stats.models.model import LifeModel

MOST_MODES = 8
_UNNAMED, _OTHERS = "(no mode given)", "(other modes)"


def by_mode(
    data: GroupData, mission: float | None, confidence: float, bounds: str
) -> tuple[list[ModeResult], CombinedModes | None]:
    failed = data.lives.filter("has_failed")
    if failed["mode"].drop_nulls().n_unique() < 2:
        return [], None
    tally = failed.group_by(pl.col("mode").cast(str).fill_null(_UNNAMED)).agg(pl.col("count").sum())
    names = tally.sort("count", "mode", descending=[True, False]).rows()
    own = [name for name, _ in names[: MOST_MODES - (len(names) > MOST_MODES)]]
    labels = data.lives["mode"].cast(str).fill_null(_UNNAMED).replace_strict(own, range(len(own)), default=len(own))
    results, rungs = [], []
    for index, name in enumerate([*own, _OTHERS][: len(names)]):
        sample = data.sample(data.where("has_failed") & (labels.to_numpy() == index))
        rungs.append(climb_ladder(sample, Shape(), bounds, "weibull", is_published=False))
        results.append(ModeResult(mode=name, failures=sample.failures, **dict(rungs[-1].summary(confidence, mission))))
    return results, _together(rungs, mission, confidence)


def _together(rungs: list[Rung], mission: float | None, confidence: float) -> CombinedModes | None:
    """The modes are taken as independent, so their reliabilities multiply. Bounds come from each fit's draws."""
    models = []
    for index, rung in enumerate(rungs):
        best = rung.model(confidence)
        if best is None or rung.draws is None:
            return None
        drawn = rung.draws(standard_normals(300, stream=index), 0)
        models.append(LifeModel("weibull", np.r_[best.mu, drawn.mu], np.r_[best.sigma, drawn.sigma]))
    tails = [(1 - confidence) / 2, (1 + confidence) / 2]
    mttf, b10, reliability = (
        Estimate.of((values[0], *np.clip(np.quantile(values[1:], tails), [0, values[0]], [values[0], np.inf])))
        for values in combined(models, mission or np.nan)
    )
    return CombinedModes(mttf=mttf, b10=b10, reliability=reliability)
