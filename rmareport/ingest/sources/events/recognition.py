"""Recognise a log of events: whose they are, when they happened, and what they were."""

from collections.abc import Iterator
from datetime import UTC, date, datetime

import numpy as np

from rmareport.ingest.evidence.categories import place_class, place_component, place_mode
from rmareport.ingest.evidence.claims import Case, Claim, Proposal
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.evidence.headers import CONTRADICTED, FAIRLY_CLEAR, ranked_by_header
from rmareport.ingest.evidence.identity import Identity, identities, place_asset
from rmareport.ingest.evidence.moments import Moment, moments_of
from rmareport.ingest.evidence.signs import Timeline
from rmareport.ingest.evidence.survey import Survey
from rmareport.ingest.sources.events.details import place_details, place_status, place_stopped
from rmareport.ingest.sources.events.phases import (
    Phases,
    are_borne_out,
    phases_by_pattern,
    phases_by_words,
    place_pair,
    place_phases,
)
from rmareport.ingest.sources.events.timing import Timing, timings
from rmareport.ingest.sources.events.timing_claims import place_timing
from rmareport.ingest.sources.events.work_types import place_type, type_by_name

_RIVALS = 3  # of the asset, and of the timing, that are kept for the trial to fall back on
_STAND_IN_ORIGIN = date(2000, 1, 1)
_POINTS_PER_SCORE = 4  # a rival reading scores 1 less for each so many points that its asset and its timing lack
# The points of a candidate for the asset. `evidence/signs.py` has the scale.
_STRONG = 4
_HOPELESS = -1
_NEAR = 3  # a candidate within this many points of the best is kept as a rival
_SAME_PERIOD = 0.6  # the `spread` of files from which they cover the same time, and do not follow each other
_NEARLY_UNIQUE = 0.96  # a real register lists a few assets twice
_FEWEST_LISTED = 10  # in a shorter log, it may be chance that no asset comes up twice


def recognise_events(case: Case) -> Iterator[Proposal]:
    """The likeliest reading, then readings that differ from it in the asset or in the timing."""
    survey = case.survey
    moments = moments_of(survey)
    possible = timings(survey, moments)
    if not possible:
        yield _undated(case)
        return
    worded = phases_by_words(survey) if possible[0].ends is None else []
    opens_stop = next((phases.opens_stop for phases in worded if not phases.are_states), None)
    candidates = identities(case, Timeline(possible[0].start.us, possible[0].ends, opens_stop))
    assets: list[Identity | None] = [*_contenders(candidates)] or [None]  # a log of one machine has no column for it
    if _has_a_table_for_each_asset(survey, possible[0], candidates):
        assets.insert(0, None)
    best_score = _kind_score(case, assets[0], possible[0], worded)
    for rank, asset in enumerate(assets):
        suitable = _suited_to(asset, possible)
        for timing in _timings_worth_trying(suitable) if rank == 0 else suitable[:1]:
            proposal = _whose_and_when(case, asset, candidates, timing, suitable)
            _place_what_happened(proposal, case, asset, timing, worded)
            shortfall = suitable[0].score - timing.score + (candidates[0].score - asset.score if asset else 0)
            proposal.score = best_score - shortfall / _POINTS_PER_SCORE
            yield proposal


def _has_a_table_for_each_asset(survey: Survey, timing: Timing, candidates: list[Identity]) -> bool:
    """Like tables that cover the same time, and in which no column is plainly the asset, are each one asset's."""
    names = survey.place_names
    if names.distinct < max(len(survey.places), 2) or any(each.is_headed or each.links for each in candidates[:1]):
        return False
    is_shared = bool(candidates) and candidates[0].proofs > 0 and candidates[0].score > _STRONG
    return not is_shared and (Grouping(names).spread(timing.start.us) or 0) > _SAME_PERIOD


def _contenders(candidates: list[Identity]) -> Iterator[Identity]:
    """The best candidate for the asset, and those near it. A header that names the asset gives way only to another."""
    for candidate in candidates[:_RIVALS]:
        is_near = candidate.score > max(_HOPELESS, candidates[0].score - _NEAR)
        if is_near and (candidate.is_headed or not candidates[0].is_headed):
            yield candidate


def _kind_score(case: Case, asset: Identity | None, timing: Timing, worded: list[Phases]) -> float:
    """Score the table as a log, on the scale of `Proposal.score`.

    Any dated table may be a log. That is less likely if no asset comes up twice, or if its times are plain numbers.
    """
    is_repeating = asset is not None and asset.repeats
    if timing.start.unit is None:
        if asset and _lists_assets(case, asset, timing):
            return 3
        return 5 if is_repeating else 4
    if not is_repeating:
        return 1
    is_timed_as_events = bool(worded) or timing.start.is_unix or timing.start.header_score("start") >= FAIRLY_CLEAR
    return 6.5 if is_timed_as_events else 3


def _lists_assets(case: Case, asset: Identity, timing: Timing) -> bool:
    """Whether the table looks like a register: it has one row for each asset, and no header speaks of work."""
    names = asset.grouping.column
    speaks_of_work = any(
        column.ideas & {"failure", "repair", "component", "downtime"} for column in case.survey.own_columns
    )
    has_one_row_each = names.uniqueness > _NEARLY_UNIQUE and names.distinct >= _FEWEST_LISTED
    return has_one_row_each and not speaks_of_work and timing.ends is None


def _suited_to(asset: Identity | None, possible: list[Timing]) -> list[Timing]:
    """A date that is constant for each asset says when it came or went, and not when anything happened to it."""
    if asset is None:
        return possible
    dates = {date for timing in possible for date in timing.dates}
    constant = {
        date for date in dates if asset.grouping.fixes(date.codes) or any(link in date.via for link in asset.links)
    }
    suited = [timing for timing in possible if not timing.dates & constant and timing.downtime not in asset.columns]
    # Where only the moment of the export varies, the table repeats the same few events.
    return suited if suited and suited[0].start.header_score("start") > CONTRADICTED else possible


def _timings_worth_trying(possible: list[Timing]) -> list[Timing]:
    """The best timing, a few that differ from it in more than a time of day, and the best that has no ends."""
    if possible[0].matching:  # the values have settled it, however strange the result
        return possible[:1]
    distinct: dict[object, Timing] = {}
    for timing in possible:
        distinct.setdefault((timing.start.date, timing.end and timing.end.date, timing.downtime, timing.unit), timing)
    kept = list(distinct.values())[: _RIVALS + 1]
    return kept + [timing for timing in possible if timing.ends is None and timing not in kept][:1]


def _whose_and_when(
    case: Case, asset: Identity | None, candidates: list[Identity], timing: Timing, possible: list[Timing]
) -> Proposal:
    """A proposal with its asset and its times. A register's columns describe the asset, and are no part of the log."""
    registers = asset.links if asset else ()
    survey = case.survey.having(c for c in case.survey.columns if not any(link in c.via for link in registers))
    proposal = Proposal("events", survey, 0, "its rows are dated events", starts=timing.start.us)
    if asset:
        place_asset(proposal, asset, candidates)
        proposal.is_kind_proved = asset.repeats
    else:
        proposal.settings["defaults.asset"] = Claim(survey.name, "no column seems to name an asset")
        proposal.is_one_asset_a_table = _has_a_table_for_each_asset(survey, timing, candidates)
        proposal.leave_open("asset", (candidate.grouping.column for candidate in candidates))
    place_timing(proposal, timing, [other for other in possible if other is not timing])
    _place_origin(proposal, timing.start)
    return proposal


def _place_what_happened(
    proposal: Proposal, case: Case, asset: Identity | None, timing: Timing, worded: list[Phases]
) -> None:
    """Each step takes its column from those that the steps before it have left."""
    grouping = asset.grouping if asset else Grouping(proposal.survey.place_names)
    starts, ends = timing.start.us, timing.ends
    phases = None
    if ends is None:
        borne_out = (each for each in worded if are_borne_out(each, grouping, starts))
        phases = next(borne_out, None) or phases_by_pattern(proposal.survey, grouping, starts)
    if phases:
        place_phases(proposal, phases, grouping, starts)
    place_status(proposal)
    if ends is not None:
        place_stopped(proposal)
    place_type(proposal, grouping, phases, None if ends is None else ends - starts)
    if asset and not asset.links:
        place_class(proposal, grouping)
    place_component(proposal, grouping, case.others)
    if not proposal.columns_of("type"):
        proposal.settings["defaults.type"] = type_by_name(proposal)
    place_mode(proposal)
    place_details(proposal, grouping, has_phases=phases is not None)
    if phases:
        place_pair(proposal, phases, grouping, starts)


def _place_origin(proposal: Proposal, start: Moment) -> None:
    if start.is_unix:
        proposal.settings["time_origin"] = Claim(
            datetime(1970, 1, 1, tzinfo=UTC), "its times have the size of Unix times"
        )
        proposal.settings["time_unit"] = Claim("seconds", "as in Unix times")
    elif start.unit:
        span = f"its times are numbers from {np.nanmin(start.date.numbers):g} to {np.nanmax(start.date.numbers):g}"
        proposal.settings["time_origin"] = Claim(
            _STAND_IN_ORIGIN, "a stand-in; write the moment at which the time is 0"
        )
        proposal.settings["time_unit"] = Claim(start.unit, span)


def _undated(case: Case) -> Proposal:
    """The last resort: a draft that shows what is missing."""
    proposal = Proposal("events", case.survey, 0, "no dates and no ages were found in it")
    columns = proposal.free()
    if not proposal.place_by_header("asset", columns):
        proposal.leave_open("asset", columns)
    proposal.leave_open("start", ranked_by_header("events", "start", proposal.free(), least=-1))
    proposal.settings["defaults.type"] = type_by_name(proposal)
    return proposal
