"""A group passes once through five stages: count, choose a model, check it, advise, and forecast.

If its lives differ by an attribute of its assets, such as their site, each segment then passes through the same five.
"""

from dataclasses import dataclass, field

import polars as pl

from rmareport.analysis.borrowing import NOTHING_BORROWED, Borrowed, Offer, offer_of
from rmareport.analysis.decisions.advising_apart import is_worth_segments, saving_by_advising_apart
from rmareport.analysis.decisions.back_tests import Schedule, schedule_of
from rmareport.analysis.decisions.blocks import GroupBlock, group_block
from rmareport.analysis.decisions.forecast import FromAges, Outlook, WatchTrial, from_ages, from_ages_together, outlook
from rmareport.analysis.decisions.inspection import advise_inspection
from rmareport.analysis.decisions.parts import Part
from rmareport.analysis.decisions.practice import MOSTLY_REPAIRED, current_practice
from rmareport.analysis.decisions.replacement import advise
from rmareport.analysis.decisions.requirements import Measured, measure_group
from rmareport.analysis.decisions.upkept import Upkept, upkept
from rmareport.analysis.decisions.watch_list import watch_list
from rmareport.analysis.groups.cautions import group_cautions
from rmareport.analysis.groups.checking import check_model, is_extrapolation
from rmareport.analysis.groups.choosing import choose_model
from rmareport.analysis.groups.chosen import AssumedShape, ChosenModel
from rmareport.analysis.groups.counting import count_lives
from rmareport.analysis.groups.data import GroupData, Options
from rmareport.analysis.groups.describing import described
from rmareport.analysis.groups.differences import Split, find_differences
from rmareport.results.decisions import Replacement
from rmareport.results.findings import Finding, finding
from rmareport.results.groups import GroupCounts, GroupResult, LifeResult, Segment
from rmareport.results.segments import Difference, segment_name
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
    watch_trials: list[WatchTrial] = field(default_factory=list)
    offer: Offer | None = None
    upkept: list[Upkept] = field(default_factory=list)


@dataclass(frozen=True)
class _Advised:
    """A group or a segment that has been through the first four stages."""

    part: Part
    published: ChosenModel
    result: LifeResult


@dataclass(frozen=True)
class _Division:
    """How a group's lives differ, and what a reader is told of it. There are `segments` only if they pay."""

    differences: list[Difference] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    segments: dict[str, _Advised] = field(default_factory=dict)  # These are by their value of the first difference.


def analyse_group(data: GroupData, options: Options, borrowed: Borrowed = NOTHING_BORROWED) -> Outcome:
    """A numerical failure costs this group its model, and never the run. Any other exception is a bug, and ends it."""
    counts = count_lives(data)
    try:
        with numerical_failures():
            return _outcome(_from_model_on(data, counts, options, borrowed), options, borrowed)
    except NumericalError as error:
        return Outcome(data.group_id, _without_model(counts, error))


def _from_model_on(data: GroupData, counts: GroupCounts, options: Options, borrowed: Borrowed) -> _Advised:
    """Choose, check and advise, for a group and for a segment alike."""
    config = options.config
    shape_prior = borrowed.shape_priors.get(data.segment_name)
    choice = choose_model(data, counts.mission, options, borrowed.assumed_shape, shape_prior)
    checks = check_model(data, choice, counts.mission, options)
    practice = current_practice(data)
    advice = advise(data, choice, checks, practice, config)

    if is_extrapolation(advice.interval.value, choice.published.sample.lives):
        checks = checks.with_fields(extrapolated=[*checks.extrapolated, "interval"])
    is_mostly_renewed = choice.published.sample.repaired_share <= MOSTLY_REPAIRED
    cautions = group_cautions(
        counts, choice.summary, checks, advice, wanted_family=data.settings.model, is_mostly_renewed=is_mostly_renewed
    )
    result = LifeResult(
        **dict(counts),
        **dict(choice.summary),
        **dict(checks),
        pm=advice,
        inspection=advise_inspection(data, choice.advising, practice, config.confidence),
        warnings=[worded(caution) for caution in cautions],
        findings=cautions,
    )
    return _Advised(Part(data, choice.advising, practice), choice.published, result)


def _outcome(whole: _Advised, options: Options, borrowed: Borrowed) -> Outcome:
    """The forecast and the watch list follow the segments. Requirements and systems are about the group as a whole."""
    data, chosen, _ = whole.part
    division = _divided(whole, options, borrowed)
    segments = list(division.segments.values())
    pooled = [(each.part.data, each.part.chosen, each.result.goodness) for each in segments or [whole]]
    offer = offer_of(data, whole.published, pooled)
    result = _group_result(whole.result, division)
    if not options.is_fleet:
        return Outcome(data.group_id, result, offer=offer)

    of_whole, of_segments = _outlooks(whole, segments, schedule_of(data, options), options)
    with_forecasts = [
        segment.with_fields(forecast=ahead.forecast)
        for segment, ahead in zip(result.segments, of_segments, strict=True)
    ]
    result = result.with_fields(forecast=of_whole.forecast, segments=with_forecasts)
    listed = list(zip(segments or [whole], of_segments or [of_whole], strict=True))
    watched = [
        watch_list(each.part.data, each.part.chosen, each.result.pm, ahead.expected_of_items, options)
        for each, ahead in listed
    ]
    return Outcome(
        group_id=data.group_id,
        result=result,
        watch_list=pl.concat(watched),
        requirements=measure_group(data, chosen, result, options.config),
        block=group_block(data, chosen, result, options.config),
        watch_trials=[trial for _, ahead in listed for trial in ahead.watch_trials],
        offer=offer,
        upkept=[kept for each, _ in listed if (kept := upkept(each.part, each.result))],
    )


def _outlooks(
    whole: _Advised, segments: list[_Advised], schedule: Schedule | None, options: Options
) -> tuple[Outlook, list[Outlook]]:
    """The fifth stage. Segments drift together, so the log corrects their sum, and not only each of them."""
    by_ages = [from_ages(each.part, schedule, options) for each in segments]
    in_service: list[FromAges] = [ahead for ahead, each in zip(by_ages, segments, strict=True) if each.result.running]
    # If some segment's items have no forecast at all, the one from the group's own model serves for the whole.
    if in_service and all(each.today for each in in_service):
        of_whole = from_ages_together(in_service, options.config.confidence)
    else:
        of_whole = from_ages(whole.part, schedule, options)
    of_segments = [
        outlook(each.part.data, ahead, schedule, options) for each, ahead in zip(segments, by_ages, strict=True)
    ]
    return outlook(whole.part.data, of_whole, schedule, options), of_segments


def _divided(whole: _Advised, options: Options, borrowed: Borrowed) -> _Division:
    """Only the strongest difference can give segments. A numerical failure here leaves the group whole."""
    data, chosen, _ = whole.part
    try:
        with numerical_failures():
            splits = find_differences(
                data,
                options.config.confidence,
                counts_on_condition=chosen.sample.counts_on_condition,
                groups_tested=options.logged_groups,
            )
            return _divided_by(splits, whole, options, borrowed) if splits else _Division()
    except NumericalError as error:
        return _Division(findings=[finding("segments_broke_down", cause=str(error))])


def _divided_by(splits: list[Split], whole: _Advised, options: Options, borrowed: Borrowed) -> _Division:
    segments = _analyse_segments(splits[0], whole, options, borrowed)
    saving = saving_by_advising_apart([each.part for each in segments.values()], whole.result.pm, options.config)
    first = splits[0].difference.with_fields(saving_share=saving)
    further = [split.difference for split in splits[1:]]
    descriptions = [described(first, [each.result for each in segments.values()]), *map(described, further)]

    if is_worth_segments(first):
        verdict = finding("advised_apart", difference=descriptions[0], saving_share=saving)
    else:
        verdict = finding("advised_together", difference=descriptions[0], is_priced=saving is not None)
        segments = {}
    remarks = [finding("further_difference", difference=each, first_by=first.by) for each in descriptions[1:]]
    in_words = zip([first, *further], descriptions, strict=True)
    return _Division([each.with_fields(text=worded(words)) for each, words in in_words], [verdict, *remarks], segments)


def _analyse_segments(split: Split, whole: _Advised, options: Options, borrowed: Borrowed) -> dict[str, _Advised]:
    """A segment has the group's mission, so that reliabilities compare, and may borrow the segments' common shape."""
    data = whole.part.data
    failures = sum(each.failures for each in split.difference.ratios)
    common_shape = AssumedShape(split.shape, finding("shape_of_all_segments", failures=failures))
    segments = {}
    for value, rows in split.rows.items():
        segment = data.segment(segment_name(split.difference.by, value), rows)
        counts = count_lives(segment).with_fields(mission=whole.result.mission)
        segments[value] = _from_model_on(segment, counts, options, Borrowed(common_shape, borrowed.shape_priors))
    return segments


def _group_result(whole: LifeResult, division: _Division) -> GroupResult:
    segments = [
        Segment(
            **dict(advised.result),
            by=division.differences[0].by,
            value=value,
            life_ratio=division.differences[0].ratio_of(value),
        )
        for value, advised in division.segments.items()
    ]
    findings = [*division.findings, *whole.findings]
    return GroupResult(
        **dict(whole) | {"findings": findings, "warnings": [worded(each) for each in findings]},
        differences=division.differences,
        segments=segments,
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
