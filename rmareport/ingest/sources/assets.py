"""The asset register."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from rmareport.config import Assets
from rmareport.ingest.evidence.attributes import attribute_columns
from rmareport.ingest.evidence.categories import categories, place_class
from rmareport.ingest.evidence.claims import Case, Proposal, counted
from rmareport.ingest.evidence.columns import MOSTLY_UNIQUE, Column, Floats, joined
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.evidence.headers import CLEAR, VERY_CLEAR, header_score, ranked_by_header
from rmareport.ingest.evidence.links import Link
from rmareport.ingest.evidence.parents import place_parent
from rmareport.ingest.evidence.survey import Survey
from rmareport.ingest.evidence.unread import Concern, Unread
from rmareport.ingest.sources.definition import SourceKind
from rmareport.ingest.values.fields import Fields
from rmareport.ingest.vocabulary import has_status, header_rank

# A date that more of an asset's events contradict than this is not when it entered or left service.
_MOST_CONTRADICTING = 0.04
_NEARLY_FULL = 0.9  # the share of filled rows from which a date is too common to be one of retirement
_CONSTANT_DATE = 0.995  # the share of an asset's pairs of rows in which its in-service date must agree
_FAINTEST_HEADER = 0.2  # the score of a bare "id", which will do for a column in which no name repeats
_MOST_SITES = 10_000
_SCORE_OF_A_LIST = 5.5  # a little above that of a log
_SCORE_OF_A_LOGS_REGISTER = 10
_MOSTLY_PERCENTAGES = 0.9  # the share of a column's texts that must end in %, for it to count as numbers
_MOSTLY_WORDS = 0.5  # the share of a column's texts that must begin with a letter, for it to count as words


def read_assets(fields: Fields) -> tuple[pl.DataFrame, pl.DataFrame]:
    fields.require("asset")
    in_service, retired = fields.time("in_service")["us"], fields.time("retired")["us"]
    fields.fault(retired < in_service, "retired", "is before in_service")
    duty, age = _duty(fields), fields.number("age")
    fields.fault(duty > 1, "duty", "is not a share from 0 to 1, or a percentage with its % sign", fatal=False)
    return fields.finish(
        asset=fields.text("asset"),
        **{"class": fields.text("class")},
        in_service_us=in_service,
        retired_us=retired,
        # An age that cannot be read must not pass for a new asset's.
        age=pl.when(fields.raw("age").is_null()).then(0.0).otherwise(age),
        site=fields.text("site"),
        duty=pl.when(duty <= 1).then(duty),
        parent=fields.text("parent") if fields.mapping.has("parent") else pl.lit(None, pl.String),
        attributes=_attributes(fields),
    )


def _duty(fields: Fields) -> pl.Series:
    """A duty in words, such as "heavy" and "light", is no share of the time. It is only an attribute."""
    mapping = fields.mapping
    columns = [Column("duty", mapping.sample[name]) for name in mapping.columns.get("duty", ())]
    if columns and columns[0].share_matching(r"^\s*\p{L}") > _MOSTLY_WORDS:
        mapping.table.reading.note(f'"{mapping.header("duty")}" holds words, so it does not scale the operating clock')
        return fields.number("duty", text=fields.raw("duty").clear(fields.batch.height))
    return fields.number("duty")


def _attributes(fields: Fields) -> pl.Expr:
    """Each row's attributes as the warehouse stores them: a list of names and values."""
    pairs = [
        pl.struct(name=pl.lit(header), value=_tidied(Column(header, fields.batch[name]).written))
        for header, name in sorted(attribute_columns(fields.mapping).items())
    ]
    return pl.concat_list(pairs) if pairs else pl.lit(None)


def _tidied(values: pl.Series) -> pl.Series:
    tidy = values.str.normalize("NFC").str.replace_all(r"\s+", " ").str.strip_chars()
    return tidy.replace("", None)


def recognise_assets(case: Case) -> Iterator[Proposal]:
    """A table that no log refers to may still list assets: it has one row for each, and no date of an event."""
    survey = case.survey
    keys = [column for column in survey.own_columns if column.could_name_things and column.uniqueness == 1]
    named = ranked_by_header("assets", "asset", keys, least=_FAINTEST_HEADER)
    fields = ("in_service", "retired")
    if named and all(max(header_score("assets", f, date) for f in fields) >= CLEAR for date in survey.dates):
        proposal = Proposal(
            "assets", survey, _SCORE_OF_A_LIST, "it has one row for each asset, and no date of an event"
        )
        proposal.place("asset", named[:1], "no name repeats in it", rivals=named)
        _place_attributes(proposal)
        for field in fields:
            proposal.place_by_header(field, survey.dates)
        yield proposal


def register_behind(link: Link, survey: Survey, starts: Floats) -> Proposal:
    """The register that a log refers to. `survey` is its table with its lookups; `starts` date the log's rows."""
    proposal = Proposal(
        "assets", survey, _SCORE_OF_A_LOGS_REGISTER, "the log's assets are its key", is_kind_proved=link.is_proved
    )
    found = f"it has {link.matched:,} of the {counted(link.own_names.distinct, 'asset')} in {link.source.title}"
    proposal.place("asset", link.key, found, is_proved=link.is_proved, rivals=_other_keys(link))
    _place_attributes(proposal)
    rows = link.target_rows()
    events = starts[rows.is_not_null().to_numpy()]
    _place_dates(
        proposal, {date: survey.times(date)[rows.drop_nulls().to_numpy()] for date in _dates_and_years(survey)}, events
    )
    return proposal


def register_within(log: Proposal) -> Proposal | None:
    """A log may repeat an asset's in-service date on each of its rows. Then the same file serves as the register."""
    if log.starts is None or not log.columns_of("asset"):
        return None
    survey, grouping = log.survey, Grouping(joined(log.columns_of("asset")))
    proposal = Proposal("assets", survey, _SCORE_OF_A_LOGS_REGISTER, "each row of the log repeats its asset's dates")
    proposal.placed["columns.asset"] = log.columns_of("asset")
    proposal.settings["columns.asset"] = log.settings["columns.asset"]
    constant = [
        date
        for date in log.free(_dates_and_years(survey))
        if (grouping.constancy(date.codes) or 1) >= _CONSTANT_DATE
        and (grouping.fixes(date.codes) or header_score("assets", "in_service", date) >= CLEAR)
    ]
    _place_dates(proposal, {date: survey.times(date) for date in constant}, log.starts)
    proposal.is_kind_proved = log.settings["columns.asset"].is_proved
    return proposal if proposal.columns_of("in_service") else None


def _other_keys(link: Link) -> list[Column]:
    return [c for c in link.target.own_columns if c.uniqueness > MOSTLY_UNIQUE and c.name_set & link.own_names.name_set]


def _place_attributes(proposal: Proposal) -> None:
    place_parent(proposal)
    place_class(proposal, None)
    proposal.place_by_header("site", categories(proposal, _MOST_SITES))
    numbers = [
        column
        for column in proposal.free()
        if column.form != "text" or column.share_matching("%$") > _MOSTLY_PERCENTAGES
    ]
    proposal.place_by_header("duty", numbers)
    if ages := [column for column in numbers if "age" in column.header.lower() and "interval" in column.ideas]:
        proposal.leave_open("age", ages, "only if it is the age at which the asset entered service")


def _place_dates(proposal: Proposal, dates: dict[Column, Floats], events: Floats) -> None:
    """Choose the dates of entering and leaving service. `dates` has each candidate's value beside each of `events`."""
    possible = ranked_by_header("assets", "in_service", proposal.free(dates), least=0)
    if possible:
        too_late = {date: dates[date] > events for date in possible}
        _place_date(proposal, "in_service", "before", too_late, needs_header=len(dates) > 1)
    else:
        proposal.leave_open("in_service", ())
    possible = ranked_by_header("assets", "retired", proposal.free(dates), least=0)
    # An asset that is still there has no date of retirement, so a full column needs its header to say so.
    possible = [c for c in possible if c.filled < _NEARLY_FULL or header_score("assets", "retired", c) >= CLEAR]
    if possible:
        too_early = {date: dates[date] < events for date in possible}
        _place_date(proposal, "retired", "after", too_early, needs_header=True)


def _place_date(
    proposal: Proposal, field: str, order: str, contradicted: dict[Column, np.ndarray], *, needs_header: bool
) -> None:
    """Read the field from the first candidate that the events bear out.

    `order` is "before" or "after": where the date should lie, compared with its asset's events. `contradicted` marks,
    for each candidate, the events for which it does not. `needs_header` says that the values alone cannot prove the
    choice.
    """
    shares = {date: float(np.mean(marks)) for date, marks in contradicted.items() if len(marks)}
    fitting = [date for date, share in shares.items() if share <= _MOST_CONTRADICTING]
    if fitting:
        is_proved = len(fitting) == 1 and (not needs_header or header_score("assets", field, fitting[0]) >= CLEAR)
        evidence = f"each asset has one such date, and it is {order} the asset's events"
        proposal.place(field, fitting[:1], evidence, is_proved=is_proved, rivals=fitting)
    else:
        least = min(shares.values(), default=0)
        proposal.leave_open(
            field, contradicted, f"it is not {order} {least:.0%} of the events, which would be rejected"
        )


def _dates_and_years(survey: Survey) -> list[Column]:
    """A year alone can say when an asset entered service, if its header says that it does."""
    years = [column for column in survey.columns if "installed" in column.ideas and column.is_years]
    return list(dict.fromkeys((*survey.dates, *years)))


def concern_in_register(unread: Unread) -> Concern | None:
    column = unread.column
    for field, what in (("in_service", "when each asset entered service"), ("retired", "when assets left service")):
        if unread.lacks(field) and header_score("assets", field, column) >= VERY_CLEAR and column.form == "date":
            return unread.as_field(field, what)
    if "status" in column.ideas and unread.lacks("retired") and any(has_status(text, "gone") for text in column.tally):
        return Concern("which assets are gone; without a `retired` date they count as still in service", None)
    if (
        header_rank("events", "quantity", column.header) is not None
        and column.is_whole
        and column.name_set - {"0", "1"}
    ):
        return Concern("a number of assets, though each row counts as one", None)
    return None


ASSETS = SourceKind(Assets, recognise_assets, read_assets, concern_in_register)
