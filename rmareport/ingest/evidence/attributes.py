"""Which of a register's columns describe its assets, so that their lives can be compared by them."""

from rmareport.config import Assets
from rmareport.config.fleet import suggestion
from rmareport.errors import ConfigError
from rmareport.ingest.evidence.columns import Column, joined
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.files.table import cell_names, header_key
from rmareport.ingest.values.mapping import Mapping
from rmareport.ingest.vocabulary import has_life_word, has_status

# A header with one of these ideas says what became of an asset, and so would only "predict" what it records.
_KNOWN_AFTERWARDS = {
    "status", "retired", "removed", "withdrawn", "valid", "closed", "reason", "failure", "repair", "downtime", "cost",
    "latest", "updated", "mode", "order",
}  # fmt: skip
_NOT_A_PROPERTY = {"note", "row_number", "serial", "unit", "currency"}
# A number under such a header is a running total, which grows with the asset's life.
_RUNNING_TOTALS = {"meter", "duration", "interval", "total", "work"}
_MOST_VALUES = 1000
# With more distinct values than this for each filled row, a column names assets and does not sort them.
_MOST_UNIQUENESS = 0.5
# Where an asset has several rows, as in a log that serves as the register, this share of their pairs must agree.
_CONSTANT = 0.98


def attribute_columns(mapping: Mapping) -> dict[str, str]:
    """The column of each attribute other than the site, by its header: those that the settings name, or else all that
    look like one."""
    source, table = mapping.source, mapping.table
    if not isinstance(source, Assets):
        return {}
    if source.attributes is not None:
        found = [_named_column(mapping, header) for header in source.attributes if header_key(header) != "site"]
    else:
        found = [*mapping.columns.get("duty", ()), *_likely_attributes(mapping)]
    return {table.header_of(name): name for name in found}


def _named_column(mapping: Mapping, header: str) -> str:
    table = mapping.table
    if name := table.column(header):
        return name
    raise ConfigError(
        f'{table.name}: there is no column "{header}", which attributes names. '
        + suggestion(header, filter(None, table.headers))
    )


def _likely_attributes(mapping: Mapping) -> list[str]:
    table = mapping.table
    columns = {name: Column(table.header_of(name), mapping.sample[name]) for name in cell_names(len(table.headers))}
    accounted = mapping.accounted_for - set(mapping.columns.get("parent", ()))  # A parent sorts its children too.
    likely = [name for name, column in columns.items() if name not in accounted and _describes_assets(column)]
    identity = [columns[name] for field in ("asset", "in_service") for name in mapping.columns.get(field, ())]
    if not (likely and identity):
        return []
    assets = Grouping(joined(tuple(identity)))
    return [name for name in likely if _is_kept(assets, columns[name])]


def _is_kept(assets: Grouping, column: Column) -> bool:
    constancy = assets.constancy(column.codes)
    return constancy is None or constancy >= _CONSTANT


def _describes_assets(column: Column) -> bool:
    if header_key(column.header) == "site" or column.ideas & _NOT_A_PROPERTY or _is_known_afterwards(column):
        return False
    if not 1 < column.distinct <= _MOST_VALUES:
        return False
    if column.form == "number":
        return _is_fixed_quantity(column)
    return column.could_name_things and column.uniqueness <= _MOST_UNIQUENESS


def _is_known_afterwards(column: Column) -> bool:
    if column.ideas & _KNOWN_AFTERWARDS or has_life_word("outcome", column.header):
        return True
    return 1 < column.distinct <= _MOST_VALUES and any(has_status(text, "gone") for text in column.tally)


def _is_fixed_quantity(column: Column) -> bool:
    """An asset's age is as good as its year of manufacture, and does not depend on how its parts have fared."""
    if header_key(column.header).startswith("age") and "interval" in column.ideas:
        return True
    is_running_total = bool(column.ideas & _RUNNING_TOTALS) and "quantity" not in column.ideas
    return not (is_running_total or column.is_years) and column.uniqueness <= _MOST_UNIQUENESS
