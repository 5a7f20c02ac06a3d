"""Which of a register's columns names each asset's parent."""

import polars as pl

from rmareport.ingest.evidence.claims import Proposal
from rmareport.ingest.evidence.columns import Column
from rmareport.ingest.files.table import header_key
from rmareport.ingest.vocabulary import header_rank

# This share of a column's values must be ids of the register. An extract may lack some of the parents.
_MOSTLY_IDS = 0.5


def place_parent(proposal: Proposal) -> None:
    """Choose a column whose values are the ids of other rows of the same register.

    So are those of a standby's partner or of a predecessor, and a wrong parent would halt the asset's clock. So a
    column whose header does not say that it is the parent is only offered.
    """
    keys = proposal.columns_of("asset")
    if len(keys) != 1:
        return
    candidates = [column for column in proposal.free() if _names_other_assets(column, keys[0])]
    if headed := [column for column in candidates if _is_headed_as_parent(column)]:
        evidence = "its values are ids of this register; a parent's stops halt its children"
        is_proved = len(headed) == 1 and header_key(headed[0].header) == "parent"
        proposal.place("parent", headed[:1], evidence, is_proved=is_proved, rivals=headed)
    elif named := [column for column in candidates if column.form == "text"]:  # Small numbers match ids by chance.
        proposal.leave_open("parent", named, "only if a stop of the asset that it names halts this one")


def _is_headed_as_parent(column: Column) -> bool:
    return "parent" in header_key(column.header) or header_rank("assets", "parent", column.header) is not None


def _names_other_assets(column: Column, key: Column) -> bool:
    """A row that names itself, as the top of a tree may, shows nothing either way."""
    if not column.could_name_things:
        return False
    ids, named = _as_ids(key), _as_ids(column)
    others = named.filter(named != ids)
    return not others.is_empty() and others.is_in(ids.implode()).sum() >= _MOSTLY_IDS * others.len()


def _as_ids(column: Column) -> pl.Series:
    """A column of numbers that has blanks is often exported with a decimal point, as 1001.0."""
    return column.names.str.replace(r"^(\d+)\.0$", "${1}")
