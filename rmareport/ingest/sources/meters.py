"""Readings of each asset's odometer or hour meter."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from rmareport.config import Meters
from rmareport.ingest.evidence.claims import Case, Proposal
from rmareport.ingest.evidence.columns import Column, Floats, joined
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.evidence.headers import CLEAR, header_score, ranked_by_header
from rmareport.ingest.evidence.identity import identities, place_asset
from rmareport.ingest.evidence.moments import moments_of
from rmareport.ingest.evidence.signs import Timeline
from rmareport.ingest.evidence.unread import Concern, Unread
from rmareport.ingest.sources.definition import SourceKind
from rmareport.ingest.values.fields import Fields


def read_meters(fields: Fields) -> tuple[pl.DataFrame, pl.DataFrame]:
    fields.require("asset")
    at = fields.time("at", required=True)["us"]
    fields.fault(at.is_null(), "at", "is blank")
    fields.require("reading")
    return fields.finish(asset=fields.text("asset"), at_us=at, reading=fields.number("reading", required=True))


def recognise_meters(case: Case) -> Iterator[Proposal]:
    """A table of readings has a number that rises on each asset, and nothing that describes work."""
    survey = case.survey
    names_work = any(
        header_score("events", field, column) >= CLEAR
        for field in ("component", "cost", "downtime", "end")
        for column in survey.own_columns
    )
    if names_work or not survey.dates or not (moments := moments_of(survey.having(survey.own_columns))):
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
    # A text that is the same on all of an asset's rows, such as its model, describes the asset and not work on it.
    texts = [column for column in proposal.free(survey.own_columns) if column.form == "text"]
    describes_work = any((grouping.constancy(column.codes) or 0) < 0.9 for column in texts)
    is_regular = _is_regular(grouping, at.us)
    proposal.score = 3 + 3 * (not describes_work) + 2.5 * is_regular
    proposal.is_kind_proved = is_regular and not describes_work
    yield proposal


def place_meter(proposal: Proposal, field: str, grouping: Grouping, times: Floats) -> Column | None:
    """Read `field` from the number that rises on each asset; failing that, from one whose header says so."""
    numbers = [c for c in proposal.free(proposal.survey.own_columns) if c.form == "number" and c.distinct > 0]
    possible = ranked_by_header(proposal.kind, field, [c for c in numbers if c not in proposal.survey.dates], least=0)
    possible = [column for column in possible if not column.ideas & {"order", "identifier", "date", "interval"} or
                header_score(proposal.kind, field, column) >= CLEAR]  # fmt: skip
    rising = [column for column in possible if grouping.rises_like_a_meter(column.numbers, times)]
    if not rising:
        return proposal.place_by_header(field, possible, least=0.8)
    is_proved = len(rising) == 1 and header_score(proposal.kind, field, rising[0]) >= CLEAR
    proposal.place(field, rising[:1], "it rises with time on each asset", is_proved=is_proved, rivals=rising)
    return rising[0]


def _is_regular(grouping: Grouping, times: Floats) -> bool:
    """Readings are taken by the calendar, and failures are not."""
    earlier, later = grouping.in_turn(times)
    gaps = times[later] - times[earlier]
    return len(gaps) >= 8 and bool(np.mean(np.abs(gaps - np.median(gaps)) <= 0.15 * np.median(gaps)) > 0.7)


def concern_in_readings(unread: Unread) -> Concern | None:
    column = unread.column
    if "meter" in column.ideas and column.form == "text" and column.distinct > 1:
        by_asset = Grouping(joined(tuple(unread.read.get("asset", [column]))))
        if by_asset.constancy(column.codes) not in (None, 1):
            return Concern("which of an asset's meters was read, though all its readings count as one meter's", None)
    return None


METERS = SourceKind(Meters, recognise_meters, read_meters, concern_in_readings)
