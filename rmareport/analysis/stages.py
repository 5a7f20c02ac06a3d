"""A group passes once through five stages: count, choose a model, check it, advise, and forecast."""

from dataclasses import dataclass, field

import polars as pl

from rmareport.analysis.decisions.blocks import GroupBlock, group_block
from rmareport.analysis.decisions.forecast import forecast
from rmareport.analysis.decisions.inspection import advise_inspection
from rmareport.analysis.decisions.practice import MOSTLY_REPAIRED, current_practice
from rmareport.analysis.decisions.replacement import advise
from rmareport.analysis.decisions.requirements import Measured, measure_group
from rmareport.analysis.decisions.watch_list import watch_list
from rmareport.analysis.groups.cautions import group_cautions
from rmareport.analysis.groups.checking import check_model, is_extrapolation
from rmareport.analysis.groups.choosing import choose_model
from rmareport.analysis.groups.chosen import AssumedShape
from rmareport.analysis.groups.counting import count_lives
from rmareport.analysis.groups.data import GroupData, Options
from rmareport.results.decisions import Forecast, Replacement
from rmareport.results.findings import finding
from rmareport.results.groups import GroupCounts, GroupResult
from rmareport.stats.numerics import NumericalError, numerical_failures
from rmareport.wording.sentences import worded


@dataclass(frozen=True)
class Outcome:
    """A group's result, and what the analysis of the whole fleet needs from it besides."""

    group_id: int
    result: GroupResult
    watch_list: pl.DataFrame | None = None
    requirements: dict[int, Measured] = field(default_factory=dict)
    block: GroupBlock | None = None


def analyse_group(data: GroupData, options: Options, borrowed_shape: AssumedShape | None = None) -> Outcome:
    """A numerical failure costs this group its model, and never the run. Any other exception is a bug, and ends it."""
    counts = count_lives(data)
    try:
        with numerical_failures():
            return _from_model_on(data, counts, options, borrowed_shape)
    except NumericalError as error:
        return Outcome(data.group_id, _without_model(counts, error))


def _from_model_on(
    data: GroupData, counts: GroupCounts, options: Options, borrowed_shape: AssumedShape | None
) -> Outcome:
    config = options.config
    choice = choose_model(data, counts.mission, options, borrowed_shape)
    checks = check_model(data, choice, counts.mission, options)
    practice = current_practice(data)
    advice = advise(data, choice, checks, practice, config)

    if is_extrapolation(advice.interval.value, choice.published.sample.lives):
        checks = checks.with_fields(extrapolated=[*checks.extrapolated, "interval"])
    is_mostly_renewed = choice.published.sample.repaired_share <= MOSTLY_REPAIRED
    cautions = group_cautions(
        counts, choice.summary, checks, advice, wanted_family=data.settings.model, is_mostly_renewed=is_mostly_renewed
    )
    result = GroupResult(
        **dict(counts),
        **dict(choice.summary),
        **dict(checks),
        pm=advice,
        forecast=forecast(data, choice.advising, practice, options) if options.is_fleet else Forecast(),
        inspection=advise_inspection(data, choice.advising, practice, config.confidence),
        warnings=[worded(caution) for caution in cautions],
        findings=cautions,
    )
    if not options.is_fleet:
        return Outcome(data.group_id, result)
    return Outcome(
        group_id=data.group_id,
        result=result,
        watch_list=watch_list(data, choice.advising, advice, options),
        requirements=measure_group(data, choice.advising, result, config),
        block=group_block(data, choice.advising, result, config),
    )


def _without_model(counts: GroupCounts, error: NumericalError) -> GroupResult:
    breakdown = finding("calculation_broke_down", cause=str(error))
    return GroupResult(
        **dict(counts),
        basis="none",
        reason=worded(breakdown),
        pm=Replacement(verdict="not_shown", reason=worded(finding("no_model_to_advise_from"))),
        warnings=[worded(breakdown)],
        findings=[breakdown],
    )
