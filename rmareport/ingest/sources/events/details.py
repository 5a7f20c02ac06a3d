"""The fields of a log that refine its figures: status, cost, the order's number, and their like."""

import numpy as np
import polars as pl

from rmareport.ingest.evidence.categories import categories, share_of_rows
from rmareport.ingest.evidence.claims import Proposal, quoted
from rmareport.ingest.evidence.columns import AMOUNT_FORMS, Column, joined
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.evidence.headers import (
    FAIRLY_CLEAR,
    MOST_FROM_WORDS,
    VERY_CLEAR,
    header_score,
    ranked_by_header,
)
from rmareport.ingest.evidence.moments import moments_of
from rmareport.ingest.sources.meters import place_meter
from rmareport.ingest.vocabulary import guess_type, has_status, header_rank, ways_to_say

_MOST_STATUSES = 100
_ACTIONS = r"(?i)^(?:replace[d]?|replacement|renew(?:ed)?|repair(?:ed)?)$"
_LEAST_STATUS_SCORE = 0.7  # the word "status" within a longer header is not enough without some known statuses
_PROVING_STATUSES = 0.9  # the share of the values that must be known statuses, to prove the column
_MOSTLY = 0.8  # the share of a column's values that must be actions, or have a currency sign
_FEWEST_ORDERS_PER_ROW = 0.2  # an id that has over five rows on average names something other than an order
_OF_ONE_ASSET = 0.9  # the share of an order's pairs of rows that must name the same asset
_LEAST_OVERLAP = 0.01  # the share of the rows that must be in several files, to rule out coincidence
_WELL_PAIRED = 0.5  # the `pairing` from which a time of day plainly belongs to its date


def place_status(proposal: Proposal) -> None:
    """Choose the column of statuses. This comes before the type, which it resembles."""
    known = {
        column: share_of_rows(column, lambda text: has_status(text, "cancelled", "not_begun", "done", "other"))
        for column in categories(proposal, _MOST_STATUSES)
        if "status" in column.ideas or _has_only_statuses(column)
    }
    scores = {column: share + header_score("events", "status", column) for column, share in known.items()}
    ranked = sorted((c for c in scores if scores[c] >= _LEAST_STATUS_SCORE), key=lambda column: -scores[column])
    if ranked:
        share = known[ranked[0]]
        evidence = f"{share:.0%} of its values are known statuses" if share else "its header says so"
        is_proved = share >= _PROVING_STATUSES and len(ranked) == 1
        proposal.place("status", ranked[:1], evidence, is_proved=is_proved, rivals=ranked)


def place_stopped(proposal: Proposal) -> None:
    """Choose the flag that says whether the asset stopped. One that always says no is not kept up."""
    flags = [column for column in proposal.free() if column.is_yes_or_no and column.name_set - {*ways_to_say("no")}]
    proposal.place_by_header("stopped", flags)


def _has_only_statuses(column: Column) -> bool:
    """The word "planned" is a status beside "closed", but a type beside "forced". And a road is "closed" too."""
    drops_rows = any(has_status(text, "cancelled", "not_begun") for text in column.tally)
    return drops_rows and not any(guess_type(text) == "failure" for text in column.tally)


def place_details(proposal: Proposal, grouping: Grouping, *, has_phases: bool) -> None:
    assert proposal.starts is not None
    place_meter(proposal, "meter", grouping, proposal.starts)
    _place_cost(proposal)
    durations = [column for column in proposal.survey.columns if column.form in AMOUNT_FORMS]
    for field in ("repair_time", "logistics_delay", "admin_delay"):
        proposal.place_by_header(field, durations)
    labour = [c for c in proposal.free(durations) if "labour" in c.ideas and not c.ideas & {"cost", "planned"}]
    if labour and not proposal.columns_of("repair_time"):
        proposal.leave_open("repair_time", labour, "labour hours are right only where one person does each job")
    proposal.place_by_header("action", [c for c in proposal.free() if c.share_matching(_ACTIONS) > _MOSTLY])
    if not has_phases:  # the rows of one stop share an id without being versions of each other
        _place_id(proposal)
    _place_fallbacks(proposal)
    _place_site(proposal, grouping)


def _place_site(proposal: Proposal, grouping: Grouping) -> None:
    """Choose a column headed as a site, if each asset keeps to one and a site has several. It may be part of the id."""
    taken = {*proposal.columns_of("class"), *proposal.columns_of("component")}
    sites = [
        column
        for column in ranked_by_header("assets", "site", list(proposal.survey.own_columns), least=VERY_CLEAR)
        if column not in taken and 1 < column.distinct < grouping.column.distinct and grouping.fixes(column.codes)
    ]
    if sites:
        proposal.place("site", sites[:1], "its header says so, and each asset keeps to one", is_proved=True)


def _place_cost(proposal: Proposal) -> None:
    amounts = [column for column in proposal.free() if column.form == "number" and column not in proposal.survey.dates]
    priced = [column for column in amounts if column.share_matching(r"\p{Sc}") > _MOSTLY]
    ranked = list(dict.fromkeys((*ranked_by_header("events", "cost", amounts, least=FAIRLY_CLEAR), *priced)))
    if ranked:
        evidence = "its values have a currency sign" if ranked[0] in priced else "its header says so"
        proposal.place("cost", ranked[:1], evidence, is_proved=ranked == priced[:1], rivals=ranked)
    else:
        unexplained = [column for column in amounts if not column.ideas - {"total"}]
        proposal.leave_open("cost", unexplained)


def _place_id(proposal: Proposal) -> None:
    """A wrong id is harmful: a newer row replaces every older one that has its id. So the rows must bear it out."""
    survey, asset = proposal.survey, proposal.columns_of("asset")
    possible = [column for column in proposal.free(survey.own_columns) if column.could_name_things]
    sites = tuple(c for c in survey.own_columns if header_rank("events", "numbering_site", c.header) is not None)
    for column in ranked_by_header("events", "id", possible):
        if _behaves_like_orders(proposal, Grouping(joined((column, *sites)))):
            is_proved = column.uniqueness == 1 and header_score("events", "id", column) > MOST_FROM_WORDS
            proposal.place("id", (column, *sites), "it numbers the orders", is_proved=is_proved)
            proposal.place_by_header("updated", survey.dates, least=VERY_CLEAR)
            return
    key = (*asset, *proposal.columns_of("start"))
    if len(survey.places) > 1 and asset and _files_overlap(proposal, joined(key)):
        proposal.place("id", key, "the files overlap; of the rows that share this, the later file's count")


def _behaves_like_orders(proposal: Proposal, orders: Grouping) -> bool:
    """Whether each id has only a few rows, and those are of one asset."""
    ids = orders.column
    if ids.distinct < _FEWEST_ORDERS_PER_ROW * ids.filled * max(proposal.survey.rows_by_place):
        return False
    asset = proposal.columns_of("asset")
    constancy = orders.constancy(joined(asset).codes) if asset else None
    return constancy is None or constancy >= _OF_ONE_ASSET


def _files_overlap(proposal: Proposal, key: Column) -> bool:
    files = np.repeat(np.arange(len(proposal.survey.places)), proposal.survey.rows_by_place)
    rows = pl.DataFrame({"key": key.codes, "file": files}).unique()
    return rows["key"].is_duplicated().sum() > _LEAST_OVERLAP * rows.height


def _place_fallbacks(proposal: Proposal) -> None:
    """Systems such as SAP fill a second column where the first does not apply. Read that where the first is blank."""
    moments = moments_of(proposal.survey)
    for field in ("id", "asset", "start", "end"):
        if filling := _columns_that_fill_blanks(proposal, field):
            timed = (m.columns for m in moments if m.date is filling[0] and (m.pairing >= _WELL_PAIRED or not m.clock))
            evidence = f"it has a value where {quoted(proposal.columns_of(field)[0].header)} is blank"
            proposal.place(f"fallbacks.{field}", next(timed, filling[:1]), evidence, rivals=filling)


def _columns_that_fill_blanks(proposal: Proposal, field: str) -> list[Column]:
    """Return the columns that have a value where the field is blank. Only a listed header is trusted for this."""
    placed = proposal.columns_of(field)
    if not placed or placed[0].filled == 1 or (field == "end" and proposal.columns_of("downtime")):
        return []
    is_blank = placed[0].written.is_null()
    pool = proposal.survey.dates if field in ("start", "end") else proposal.survey.own_columns
    return [
        column
        for column in ranked_by_header("events", field, proposal.free(pool), least=FAIRLY_CLEAR)
        if header_rank("events", field, column.header) is not None and column.written.filter(is_blank).count()
    ]
