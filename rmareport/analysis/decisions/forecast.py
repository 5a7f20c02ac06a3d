"""The fifth stage: the failures, replacements and spares that lie ahead for a group's items in service."""

from collections.abc import Iterator, Sequence

import numpy as np

from rmareport.analysis.decisions.back_tests import back_tests
from rmareport.analysis.decisions.parts import Part
from rmareport.analysis.decisions.practice import Practice
from rmareport.analysis.decisions.prediction import added_up, parts_in_a_failure, predict, upkeep_of
from rmareport.analysis.groups.chosen import ChosenModel
from rmareport.analysis.groups.data import GroupData, Options
from rmareport.results.decisions import Forecast
from rmareport.results.findings import Finding, finding
from rmareport.stats.numerics import Array
from rmareport.stats.policies.upkeep import Upkeep
from rmareport.wording.sentences import worded


def forecast(data: GroupData, chosen: ChosenModel, practice: Practice | None, options: Options) -> Forecast:
    return forecast_together([Part(data, chosen, practice)], options)


def forecast_together(parts: Sequence[Part], options: Options) -> Forecast:
    """One forecast for the parts of a group, each by its own model and upkeep. They draw on one stock of spares."""
    config = options.config
    in_service = [part for part in parts if part.data.total(part.data.is_running)]
    for part in in_service or parts:
        if obstacle := _obstacle(part.data, part.chosen):
            return Forecast(horizon_days=config.horizon_days, reason=worded(obstacle))

    predictions = []
    assumptions: dict[str, Finding] = {}
    for data, chosen, practice in in_service:
        upkeep = upkeep_of(data, practice, counts_on_condition=chosen.sample.counts_on_condition)
        hours_in_use = np.maximum(config.horizon_days * 24 - _hours_still_down(data, upkeep)[data.is_running], 0)
        predictions.append(predict(data, chosen, upkeep, hours_in_use, config.confidence))
        assumptions = {each.code: each for each in _assumptions(data, chosen, upkeep)} | assumptions
    prediction = added_up(predictions, config.confidence)

    group = parts[0].data
    service_level = group.settings.service_level
    spares = int(np.quantile(prediction.futures.spares, service_level, method="inverted_cdf"))
    # It is unknown which parts the repair of a whole asset takes.
    takes_spares = group.component is not None or not group.is_logged
    return Forecast(
        horizon_days=config.horizon_days,
        failures=prediction.failures,
        planned=prediction.planned,
        spares=spares if takes_spares else None,
        service_level=service_level,
        reason=worded(finding("forecast_assumes", assumptions=list(assumptions.values()))) if assumptions else None,
        back_tests=back_tests(parts, options),
    )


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
