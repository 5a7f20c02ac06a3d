"""Counts of demands, and of the failures among them."""

import polars as pl

from rmareport.config import Demands
from rmareport.ingest.evidence.claims import Case, Claim, Proposal
from rmareport.ingest.sources.definition import SourceKind
from rmareport.ingest.values.fields import Fields


def read_demands(fields: Fields) -> tuple[pl.DataFrame, pl.DataFrame]:
    fields.require("class")
    counts = {}
    for field in ("demands", "failures"):
        fields.require(field)
        counts[field] = fields.whole_number(field)
    fields.fault(counts["failures"] > counts["demands"], "failures", "is more than the demands")
    return fields.finish(**{"class": fields.text("class")}, component=fields.text("component"), **counts)


def recognise_demands(case: Case) -> list[Proposal]:
    """Two counts look like any others, so only their headers can show this kind."""
    proposal = Proposal("demands", case.survey, 9, "it has counts of demands and of failures")
    counts = [column for column in case.survey.columns if column.form == "number"]
    if not all(proposal.place_by_header(field, counts) for field in ("demands", "failures")):
        return []
    if not proposal.place_by_header("class", list(case.survey.columns)):
        proposal.settings["defaults.class"] = Claim("all", "no column names a class")
    proposal.place_by_header("component", list(case.survey.columns))
    return [proposal]


DEMANDS = SourceKind(Demands, recognise_demands, read_demands)
