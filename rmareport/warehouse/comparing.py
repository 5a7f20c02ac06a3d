"""Compare the parsed rows of two nights' files, by the steps in sql/compare."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from rmareport.config import Config
from rmareport.warehouse.connection import Connection, put, query, run_steps
from rmareport.warehouse.inputs import LoadedFile
from rmareport.warehouse.loading import ROW_TABLES, rows_of


@dataclass(frozen=True)
class ComparedFile:
    """A file of one night, against its source's files of the other. The figures are those of input_changes.sql."""

    file_id: int
    source_index: int
    name: str
    fields: list[str]  # those that are read from a column
    is_tonight: bool
    rows: int
    first_us: int | None
    last_us: int | None
    unlike: int  # The other night has no row with these cells...
    newly_rejected: int  # ...and of such rows, tonight's load rejects so many.
    unmatched: int  # The other night does not have these records at all.
    is_last_row_unmatched: bool
    first_unmatched_us: int | None
    median_unmatched_us: int | None
    last_unmatched_us: int | None
    changed: int  # The other night has these records, with other values.
    changed_field: str | None  # the field that most often differs


def compare_nights(
    connection: Connection, before: Sequence[LoadedFile], tonight: Sequence[LoadedFile], config: Config
) -> list[ComparedFile]:
    """Tonight's load must have been reconciled. The files of both nights are in order of arrival."""
    listed = [(file, False) for file in before] + [(file, True) for file in tonight]
    files = {file.stored.file_id: file for file, _ in listed}
    rows = [(file.stored.file_id, file.source_index, side, arrival) for arrival, (file, side) in enumerate(listed)]
    put(
        connection,
        "compared_files",
        pl.DataFrame(rows, ["file_id", "source_index", "is_tonight", "arrival"], orient="row"),
    )
    for table in ROW_TABLES.values():
        connection.execute(f"CREATE OR REPLACE VIEW both_nights_{table} AS {rows_of(table, [*files.values()], config)}")
    run_steps(connection, "compare")
    return [
        ComparedFile(source_index=file.source_index, name=file.name, fields=file.stored.fields, **row)
        for row in query(connection, "input_changes").iter_rows(named=True)
        for file in [files[row["file_id"]]]
    ]
