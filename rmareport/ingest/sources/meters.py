"""Readings of each asset's odometer or hour meter."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from rmareport.config import Meters
from rmareport.ingest.evidence.claims import Case, Proposal
from rmareport.ingest.evidence.columns import Column, Floats, joined
from rmareport.ingest.evidence.grouping import FEWEST_FOR_A_PATTERN, Grouping
from rmareport.ingest.evidence.headers import CLEAR, VERY_CLEAR, header_score, ranked_by_header
from rmareport.ingest.evidence.identity import identities, place_asset
from rmareport.ingest.evidence.moments import moments_of
from rmareport.ingest.evidence.signs import Timeline
from rmareport.ingest.evidence.unread import Concern, Unread
from rmareport.ingest.sources.definition import SourceKind
from rmareport.ingest.values.fields import Fields

_NEARLY_CONSTANT = 0.9  # the share of an asset's pairs of rows in which a text must agree, to describe the asset
_NEAR_THE_USUAL_GAP = 0.15  # as a share of that gap; months differ in length by a tenth
_MOSTLY_REGULAR = 0.7  # the share of the gaps that must be that near; some readings are missed


def read_meters(fields: Fields) -> tuple[pl.DataFrame, pl.DataFrame]:
    fields.require("asset")
    at = fields.time("at", required=True)["us"]
    fields.fault(at.is_null(), "at", "is blank")
    fields.require("reading")
    return fields.finish(asset=fields.text("asset"), at_us=at, reading=fields.number("reading", required=True))


def recognise_meters(case: Case) -> Iterator[Proposal]:
    """A table of readings has a number that rises on each asset, and nothing that describes work."""
    survey = case.survey
    if _has_headers_of_work(case) or not survey.dates or not (moments := moments_of(survey.having(survey.own_columns))):
        return
    at = moments[0]
    if not (candidates := identities(case, Timeline(at.us))):
        return
    grouping = candidates[0].grouping
    proposal = Proposal("meters", survey, 0, "it has a reading for each asset and date, and no work", starts=at.us)
    place_asset(proposal, candidates[0], candidates)
    proposal.place("at", at.columns, "it dates the rows", is_proved=len(moments) == 1, rivals=(m.date for m in moments))
    if not place_meter(proposal, "reading", grouping, at.us):
        return
    describes_work = _has_texts_of_work(proposal, grouping)
    is_regular = _is_regular(grouping, at.us)
    proposal.score = 3 + 3 * (not describes_work) + 2.5 * is_regular
    proposal.is_kind_proved = is_regular and not describes_work
    yield proposal


def _has_headers_of_work(case: Case) -> bool:
    return any(
        header_score("events", field, column) >= CLEAR
        for field in ("component", "cost", "downtime", "end")
        for column in case.survey.own_columns
    )


def _has_texts_of_work(proposal: Proposal, grouping: Grouping) -> bool:
    """A text that is the same on all of an asset's rows, such as its model, describes the asset and not work on it."""
    texts = [column for column in proposal.free(proposal.survey.own_columns) if column.form == "text"]
    return any((grouping.constancy(column.codes) or 0) < _NEARLY_CONSTANT for column in texts)


def _possible_meters(proposal: Proposal, field: str) -> list[Column]:
    survey = proposal.survey
    numbers = [c for c in proposal.free(survey.own_columns) if c.form == "number" and c not in survey.dates]
    return [
        column
        for column in ranked_by_header(proposal.kind, field, numbers, least=0)
        if not column.ideas & {"order", "identifier", "date", "interval"}
        or header_score(proposal.kind, field, column) >= CLEAR
    ]


def place_meter(proposal: Proposal, field: str, grouping: Grouping, times: Floats) -> Column | None:
    """Read `field` from the number that rises on each asset; failing that, from one whose header says so."""
    possible = _possible_meters(proposal, field)
    rising = [column for column in possible if grouping.rises_like_a_meter(column.numbers, times)]
    if not rising:
        return proposal.place_by_header(field, possible, least=VERY_CLEAR)
    is_proved = len(rising) == 1 and header_score(proposal.kind, field, rising[0]) >= CLEAR
    proposal.place(field, rising[:1], "it rises with time on each asset", is_proved=is_proved, rivals=rising)
    return rising[0]


def _is_regular(grouping: Grouping, times: Floats) -> bool:
    """Readings are taken by the calendar, and failures are not."""
    earlier, later = grouping.in_turn(times)
    gaps = times[later] - times[earlier]
    if len(gaps) < FEWEST_FOR_A_PATTERN:
        return False
    usual = np.median(gaps)
    return bool(np.mean(np.abs(gaps - usual) <= _NEAR_THE_USUAL_GAP * usual) > _MOSTLY_REGULAR)


def concern_in_readings(unread: Unread) -> Concern | None:
    column = unread.column
    if "meter" in column.ideas and column.form == "text" and column.distinct > 1:
        by_asset = Grouping(joined(tuple(unread.read.get("asset", [column]))))
        if by_asset.constancy(column.codes) not in (None, 1):
            return Concern("which of an asset's meters was read, though all its readings count as one meter's", None)
    return None


METERS = SourceKind(Meters, recognise_meters, read_meters, concern_in_readings)
