"""The fifth stage: the failures, replacements and spares that lie ahead for a group's items in service.

They are first simulated from the items' ages, today and at earlier dates. The log then corrects each of these.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rmareport.analysis.decisions.back_tests import Schedule, Trial, trials_of, trials_together
from rmareport.analysis.decisions.learning import Learner, Learnt
from rmareport.analysis.decisions.parts import Part
from rmareport.analysis.decisions.prediction import Prediction, added_up, parts_in_a_failure, predict, upkeep_of
from rmareport.analysis.groups.chosen import ChosenModel
from rmareport.analysis.groups.data import GroupData, Options
from rmareport.foundation.units import DAY_US, from_us
from rmareport.results.decisions import BackTest, Forecast
from rmareport.results.findings import Finding, finding
from rmareport.stats.numerics import Array
from rmareport.stats.policies.upkeep import Upkeep
from rmareport.wording.sentences import worded

# A correction for the time of year is mentioned if it is by this share or more.
_NOTABLE_SEASON = 0.05


@dataclass(frozen=True)
class FromAges:
    """The forecast from the ages alone, and its trials by their dates. If there is none, the `obstacle` says why."""

    today: Prediction | None = None
    trials: dict[int, Trial] = field(default_factory=dict)
    assumptions: list[Finding] = field(default_factory=list)
    counts_on_condition: bool = False
    obstacle: Finding | None = None


class WatchTrial(NamedTuple):
    """What was expected of each item at an earlier date, and what it then had."""

    at: int
    horizon: int
    expected: Array
    came: Array


class Outlook(NamedTuple):
    forecast: Forecast
    expected_of_items: Array | None = None  # This has a value for each row of the lives that is in service.
    watch_trials: Sequence[WatchTrial] = ()


def from_ages(part: Part, schedule: Schedule | None, options: Options) -> FromAges:
    data, chosen, practice = part
    config = options.config
    counts_on_condition = chosen.sample.counts_on_condition
    if obstacle := _obstacle(data, chosen):
        return FromAges(obstacle=obstacle)
    upkeep = upkeep_of(data, practice, counts_on_condition=counts_on_condition)
    hours_in_use = np.maximum(config.horizon_days * 24 - _hours_still_down(data, upkeep)[data.is_running], 0)
    return FromAges(
        today=predict(data, chosen, upkeep, hours_in_use, config.confidence),
        trials=trials_of(data, chosen, schedule, config.confidence) if schedule else {},
        assumptions=list(_assumptions(data, chosen, upkeep)),
        counts_on_condition=counts_on_condition,
    )


def from_ages_together(segments: Sequence[FromAges], confidence: float) -> FromAges:
    """For segments that each have a forecast by their own model and upkeep. They draw on one stock of spares."""
    return FromAges(
        today=added_up([each.today for each in segments if each.today], confidence),
        trials=trials_together([each.trials for each in segments], confidence),
        assumptions=list({each.code: each for segment in segments for each in segment.assumptions}.values()),
        counts_on_condition=any(each.counts_on_condition for each in segments),
    )


def outlook(data: GroupData, by_ages: FromAges, schedule: Schedule | None, options: Options) -> Outlook:
    config = options.config
    if by_ages.today is None:
        assert by_ages.obstacle
        return Outlook(Forecast(horizon_days=config.horizon_days, reason=worded(by_ages.obstacle)))

    learner = None
    if schedule and data.is_from_log.all() and by_ages.today.failures.value is not None:
        learner = Learner.of(
            data,
            schedule.dates.stop,
            schedule.horizon,
            config.confidence,
            counts_on_condition=by_ages.counts_on_condition,
        )
    back_tests, watch_trials = _back_tests(by_ages.trials, learner, schedule) if schedule else ([], [])
    learnt = learner.corrected(by_ages.today, 0, config.horizon_days) if learner else Learnt(by_ages.today)

    prediction = learnt.prediction
    service_level = data.settings.service_level
    spares = int(np.quantile(prediction.futures.spares, service_level, method="inverted_cdf"))
    # It is unknown which parts the repair of a whole asset takes.
    takes_spares = data.component is not None or not data.is_logged
    assumptions = [*_corrections(learnt), *by_ages.assumptions]
    forecast = Forecast(
        horizon_days=config.horizon_days,
        failures=prediction.failures,
        planned=prediction.planned,
        spares=spares if takes_spares else None,
        service_level=service_level,
        reason=worded(finding("forecast_assumes", assumptions=assumptions)) if assumptions else None,
        back_tests=back_tests,
        by_ages=by_ages.today.failures.value,
        by_recent_rate=learnt.by_recent_rate,
        age_share=learnt.age_share,
    )
    return Outlook(forecast, None if prediction.failures.value is None else prediction.items.expected, watch_trials)


def _back_tests(
    trials: dict[int, Trial], learner: Learner | None, schedule: Schedule
) -> tuple[list[BackTest], list[WatchTrial]]:
    """Each trial is corrected as the forecast would have been then, by the outcomes of those before it."""
    back_tests, watch_trials = [], []
    days = schedule.horizon / DAY_US
    for date, (prediction, actual, in_period_before) in trials.items():
        by_ages = prediction.failures.value
        if learner:
            day = (date - schedule.dates.stop) / DAY_US
            prediction = learner.corrected(prediction, day, days, actual).prediction
            came = learner.failures_of(prediction.items, day, days)
            watch_trials.append(WatchTrial(date, schedule.horizon, prediction.items.expected, came))
        forecast = prediction.failures
        back_test = BackTest(
            at=from_us(date),
            horizon_days=days,
            forecast=forecast,
            actual=actual,
            held=(forecast.lower or 0) <= actual <= (forecast.upper or 0),
            by_ages=by_ages,
            same_as_last_period=in_period_before,
        )
        back_tests.append(back_test)
    return back_tests, watch_trials


def _corrections(learnt: Learnt) -> Iterator[Finding]:
    if learnt.is_corrected:
        yield finding("follows_recent_rate", share=1 - learnt.age_share)
        if learnt.season and abs(learnt.season - 1) >= _NOTABLE_SEASON:
            yield finding("allows_for_season", factor=learnt.season)


def _obstacle(data: GroupData, chosen: ChosenModel) -> Finding | None:
    if not data.total(data.is_running):
        return finding("nothing_in_service")
    if not chosen.exists:
        return finding("no_model_to_forecast_from")
    if not np.isfinite(data.pace[data.is_running]).all():
        return finding("pace_is_unknown", unit=data.unit)
    return None


def _hours_still_down(data: GroupData, upkeep: Upkeep) -> Array:
    """An item whose life has yet to begin is down now.

    A stop of length d that is under way has E[d²] / 2E[d] left on average. The waits are spread evenly about that.
    """
    is_down = data.is_running & data.is_from_log & (data.column("from_us") == data.column("to_us"))
    longest_wait = (data.failure_work.squared_hours or 0) / upkeep.failure_hours if upkeep.failure_hours else 0
    return is_down * longest_wait * (np.cumsum(is_down) - 0.5) / max(is_down.sum(), 1)


def _assumptions(data: GroupData, chosen: ChosenModel, upkeep: Upkeep) -> Iterator[Finding]:
    if np.isnan(data.column("to_us")).any():
        yield finding("assumes_suspensions_run_on")
    if upkeep.planned_ages is not None:
        yield finding("assumes_plan_goes_on")
    if chosen.sample.counts_on_condition:
        yield finding("assumes_on_condition_fails")
    if upkeep.repaired_share:
        yield finding("assumes_share_repaired", share=upkeep.repaired_share)
    if parts_in_a_failure(data)[0].max() > 1:
        yield finding("assumes_parts_fail_together")
    if upkeep.other_removals:
        yield finding("assumes_other_removals")
    if data.settings.hidden:
        yield finding("assumes_hidden_failures")
