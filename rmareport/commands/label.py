"""`label`: read the part, its position, the fault and the work from each text of a table."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl
from pydantic import ValidationError

from rmareport.config import Origin
from rmareport.config.fleet import suggestion
from rmareport.errors import ConfigError
from rmareport.foundation.file_faults import file_faults
from rmareport.ingest.files.formats import open_table
from rmareport.ingest.files.table import Table, header_key
from rmareport.ingest.loose.files import as_file
from rmareport.ingest.loose.flags import advising_flags
from rmareport.ingest.text.labelling import PartLabel
from rmareport.ingest.text.logs import LabelledLog
from rmareport.ingest.text.vocabulary import Vocabulary, general_vocabulary, parse_vocabulary
from rmareport.ingest.values.fields import joined_texts
from rmareport.results.labels import Labelled, LabelledPart, LabelledRow


@file_faults()
def label(
    table: Any,
    *,
    text: str | Sequence[str],
    vocabulary: str | Path | None = None,
    save: str | Path | None = None,
    sheet: str | int | None = None,
    member: str | None = None,
    records: str | None = None,
    encoding: str | None = None,
) -> Labelled:
    """Read the part, its position, the fault and the work from each work order's own words.

    Args:
        table: A file of any format that a run reads, a data frame, or a mapping of columns.
        text: The header of the column of texts. Several are read together, as a problem and its remedy may be.
        vocabulary: A vocabulary file, by which the texts are labelled just as a run would. By default one is learned
            from the texts.
        save: A new file in which to write the vocabulary that was learned. With `vocabulary`, that one's entries are
            kept, and what it lacks is learned.
        sheet: The sheet of a workbook, by name or number.
        member: The file within a zip.
        records: The list within a JSON or XML document.
        encoding: The encoding, if the file leaves it open.

    Returns:
        A record of `rows`, in the table's order; `coverage`; and `components`, the number of orders of each. A row has
        its `line` and `text`; `words`, `component`, `position`, `mode` and `work`, each None where the text does not
        say; and in `also` the same for any further parts.

    Raises:
        ConfigError: If the table or the vocabulary does not exist or is wrong, it has no such column, or `save` exists.
        InputError: If the table cannot be read.
        UnavailableError: If the system refuses to read or write a file.
    """
    if save and Path(save).exists():
        raise ConfigError(f"{save} exists already. Name a new file, so that no edit is lost.")
    start = _read_vocabulary(Path(vocabulary)) if vocabulary else general_vocabulary()
    headers = [text] if isinstance(text, str) else list(text)
    texts = _read_texts(table, headers, {"sheet": sheet, "member": member, "records": records, "encoding": encoding})
    log = LabelledLog.of(texts["text"], start, learns=bool(save) or not vocabulary)
    if save:
        Path(save).write_bytes(log.vocabulary_file())
    return Labelled(
        rows=[_row(line, written, log.labels[written or ""].parts) for line, written in texts.iter_rows()],
        coverage=log.coverage(),
        components=dict(sorted(log.orders_by_component().items(), key=lambda item: (-item[1], item[0]))),
    )


def _read_vocabulary(file: Path) -> Vocabulary:
    if not file.is_file():
        raise ConfigError(f"{file} is not a file. To learn a vocabulary, leave it out, and add --save {file}.")
    return parse_vocabulary(file.read_bytes(), file.name)


def _read_texts(source: Any, headers: list[str], settings: dict[str, Any]) -> pl.DataFrame:
    """The `line` and the `text` of each row."""
    if not headers:
        raise ConfigError("Name the column of texts.")
    with TemporaryDirectory(prefix="rmareport-") as name, advising_flags():
        path = as_file(source, Path(name))
        origin = _origin(path, settings)
        table = open_table(path, path.name, origin, set(map(header_key, headers)), Path(name))
        columns = [_column_headed(header, table) for header in headers]
        batches = [
            batch.select("line", text=joined_texts([batch[each] for each in columns])) for batch in table.batches()
        ]
    return pl.concat([pl.DataFrame(schema={"line": pl.UInt32, "text": pl.String}), *batches])


def _origin(path: Path, settings: dict[str, Any]) -> Origin:
    try:
        return Origin(path=str(path), **{name: value for name, value in settings.items() if value is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        raise ConfigError(f"--{fault['loc'][0]} {fault['msg'].removeprefix('Value error, ')}.") from None


def _column_headed(header: str, table: Table) -> str:
    if column := table.column(header):
        return column
    raise ConfigError(f'{table.name} has no column "{header}". {suggestion(header, table.headers)}')


def _row(line: int, text: str | None, parts: Sequence[PartLabel]) -> LabelledRow:
    main, *others = (
        {
            "words": part.words,
            "component": part.component,
            "position": part.position,
            "mode": part.mode,
            "work": part.work,
        }
        for part in parts
    )
    return LabelledRow(line=line, text=text, **main, also=[LabelledPart(**part) for part in others])
