"""Failures that come soon after a repair, or soon after planned work.

Each job is its own control. The days after it are compared with as many days of the same asset, five weeks earlier and
five weeks later. So an asset that always fails often shows nothing, and nor does a rate that drifts.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl
from scipy import special

from rmareport.analysis.fleet.patterns.early_failures import has_early_failures_to_cure
from rmareport.analysis.fleet.patterns.losses import saving_of_share, verdict_on
from rmareport.config import Config
from rmareport.results.base import Estimate
from rmareport.results.groups import GroupResult
from rmareport.results.patterns import ClassLosses, Repeats
from rmareport.stats.inference.outliers import holm
from rmareport.stats.numerics import Array, risk_on_one_side
from rmareport.warehouse.connection import Connection, query

# Orders that follow each other within a day are one job. The day on which the clocks go forward has 23 hours.
_SAME_JOB_HOURS = 22.9
# "Soon" is a week. Where assets fail every few days anyway, nearly every week has a failure, so it is two days.
_SOON_DAYS = 7
_SOON_DAYS_IF_BUSY = 2
_BUSY_GAP_HOURS = 10 * 24
# Whole weeks keep the weekday. Five of them miss the rhythm of fortnightly and monthly plans.
_CONTROL_HOURS = 5 * 7 * 24
# Jobs of one asset in one quarter are not independent, and nor are all the jobs of one week.
_QUARTER_DAYS = 91
_WEEK_DAYS = 7
_FEWEST_JOBS = 20
# A rate that wanders from month to month can raise the ratio to chance nearly this far.
_LEAST_RATIO = 1.3
# A smaller excess than these, as a share of the class's failures and as a count, is not worth an inquiry.
_LEAST_SHARE = 0.03
_LEAST_EXCESS = 5
# So many events show any excess that matters, so a larger log is sampled.
_MOST_EVENTS = 600_000
# Early failures that are already an action account for the repeats if they come to this share of them.
_MOSTLY = 0.5

After = Literal["repair", "planned_work"]


@dataclass(frozen=True)
class Trial:
    """One class's jobs of one kind, against their controls."""

    after: After
    within_days: int
    jobs: int
    followed: int
    expected: float
    error: float  # This is the standard error of the excess.
    share_for_each: float  # One excess failure among the jobs tested stands for this share of the class's failures.
    followers: pl.DataFrame
    failures: pl.DataFrame

    @property
    def excess(self) -> float:
        return self.followed - self.expected

    @property
    def p_value(self) -> float:
        return float(special.ndtr(-self.excess / self.error)) if self.error else 1.0

    @property
    def is_large(self) -> bool:
        is_many = self.excess >= _LEAST_EXCESS and self.excess * self.share_for_each >= _LEAST_SHARE
        return is_many and self.followed >= _LEAST_RATIO * self.expected


def find_repeats(
    connection: Connection, config: Config, groups: list[GroupResult], losses: dict[str, ClassLosses]
) -> list[Repeats]:
    points = query(connection, "uptime_points", knows_presence=config.knows_presence, most_events=_MOST_EVENTS)
    repeats = judge_repeats(points, config.confidence, losses)
    return [each.with_fields(are_early_failures=_are_early_failures(each, groups)) for each in repeats]


def judge_repeats(points: pl.DataFrame, confidence: float, losses: dict[str, ClassLosses]) -> list[Repeats]:
    """From the rows of sql/queries/uptime_points.sql."""
    alpha = risk_on_one_side(confidence)
    trials = [
        (losses[class_], trial)
        for (class_,), of_class in points.group_by("class", maintain_order=True)
        for trial in _trials(of_class)
    ]
    p_values = holm(np.array([trial.p_value for _, trial in trials]))
    return [
        _repeats(trial, of_class, p_value, alpha) for (of_class, trial), p_value in zip(trials, p_values, strict=True)
    ]


def _trials(points: pl.DataFrame) -> Iterator[Trial]:
    # The assets' clocks are laid end to end, so far apart that no search reaches from one into the next.
    room = float(points["last_hour"].to_numpy().max()) + 2 * _CONTROL_HOURS
    points = points.with_columns(place=pl.col("asset_id").rank("dense") * np.ceil(room) + pl.col("hour"))
    failures, planned = points.filter("is_failure"), points.filter("is_planned")
    if failures.is_empty():
        return
    repairs = _last_of_each_job(failures)
    uptime = float(points.unique("asset_id", maintain_order=True)["last_hour"].sum())
    days = _SOON_DAYS_IF_BUSY if uptime / repairs.height < _BUSY_GAP_HOURS else _SOON_DAYS

    # Planned work beside a failure is part of its repair, and what follows that is a repeat after a repair.
    planned = _last_of_each_job(planned)
    since = planned["place"].to_numpy() - _SAME_JOB_HOURS - days * 24
    planned = planned.filter(~_has_failure(failures["place"].to_numpy(), since, 2 * _SAME_JOB_HOURS + days * 24))

    for trial in (_trial("repair", repairs, failures, days), _trial("planned_work", planned, failures, days)):
        if trial:
            yield trial


def _last_of_each_job(orders: pl.DataFrame) -> pl.DataFrame:
    return orders.filter((pl.col("place").shift(-1) - pl.col("place")).fill_null(np.inf) >= _SAME_JOB_HOURS)


def _has_failure(failures: Array, start: Array, hours: float) -> Array:
    return np.searchsorted(failures, start + hours) > np.searchsorted(failures, start)


def _trial(after: After, jobs: pl.DataFrame, failures: pl.DataFrame, days: int) -> Trial | None:
    """A job is tested if the days after it, and those of at least one control, were observed in full."""
    places = failures["place"].to_numpy()
    starts = _SAME_JOB_HOURS + np.array([[0], [-_CONTROL_HOURS], [_CONTROL_HOURS]])
    on_own_clock = jobs["hour"].to_numpy() + starts
    is_observed = (on_own_clock > 0) & (on_own_clock + days * 24 < jobs["last_hour"].to_numpy())
    has_failed = _has_failure(places, jobs["place"].to_numpy() + starts, days * 24) & is_observed
    controls = is_observed[1:].sum(axis=0)
    tested = jobs.with_columns(
        followed=has_failed[0], expected=has_failed[1:].sum(axis=0) / np.maximum(controls, 1)
    ).filter(is_observed[0] & (controls > 0))
    if tested.height < _FEWEST_JOBS:
        return None
    followed = tested.filter("followed")["place"].to_numpy()
    return Trial(
        after=after,
        within_days=days + 1,
        jobs=tested.height,
        followed=len(followed),
        expected=float(tested["expected"].sum()),
        error=_standard_error(tested),
        share_for_each=jobs.height / tested.height / failures.height,
        followers=failures[np.searchsorted(places, followed + _SAME_JOB_HOURS)],
        failures=failures,
    )


def _standard_error(tested: pl.DataFrame) -> float:
    """The error of the excess, if there were none: the root of its summed squares, by the wider of two clusterings."""
    excess = (pl.col("followed") - pl.col("expected")).sum().alias("excess")
    clusterings = ([pl.col("asset_id"), pl.col("day") // _QUARTER_DAYS], [pl.col("day") // _WEEK_DAYS])
    return max(float((tested.group_by(keys).agg(excess)["excess"] ** 2).sum()) ** 0.5 for keys in clusterings)


def _repeats(trial: Trial, losses: ClassLosses, p_value: float, alpha: float) -> Repeats:
    repeats = Repeats(
        class_=losses.class_,
        verdict=verdict_on(p_value, alpha, is_large=trial.is_large),
        p_value=p_value,
        after=trial.after,
        within_days=trial.within_days,
        jobs=trial.jobs,
        followed=trial.followed,
        expected=trial.expected,
    )
    if repeats.verdict == "not_shown":
        return repeats
    margin = -special.ndtri(alpha) * trial.error
    excess = Estimate(value=trial.excess, lower=trial.excess - margin, upper=min(trial.excess + margin, trial.followed))
    share = excess.times(trial.share_for_each)
    return repeats.with_fields(saving=saving_of_share(share, losses, trial.followers, trial.failures))


def _are_early_failures(repeats: Repeats, groups: list[GroupResult]) -> bool:
    """Early failures follow the fitting of an item, so they explain repeats after planned work only if it fits any."""
    excess = repeats.saving.failures.value
    early = sum(
        each.pm.early_failures_a_year.value or 0
        for group in groups
        for each in group.advised
        if group.class_ == repeats.class_
        and has_early_failures_to_cure(each)
        and (repeats.after == "repair" or each.pm.current_interval)
    )
    return excess is not None and early >= _MOSTLY * excess
