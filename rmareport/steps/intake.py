"""Make a run's input files ready for the warehouse: parse those that are new, and settle the fate of every row."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from difflib import get_close_matches
from pathlib import Path

from rmareport.archive.inputs import Input, private_copy
from rmareport.archive.workspace import Workspace
from rmareport.config import Config
from rmareport.errors import ConfigError, InputError
from rmareport.foundation.progress import counted
from rmareport.foundation.units import UNIT_HOURS, hours_in, unit_named
from rmareport.ingest.files.table import header_key
from rmareport.ingest.parse import Circumstances, fingerprint, parse_file, settings_key
from rmareport.ingest.values.mapping import FleetUnits, wanted_headers
from rmareport.steps.labelling import label_texts
from rmareport.warehouse.connection import Connection
from rmareport.warehouse.inputs import LoadedFile, StoredFile
from rmareport.warehouse.loading import reconcile, stored_files

_ADVICE_ON_AN_EARLIER_VERSION = (
    "That file is an earlier version, from the archive. If a column was renamed, give its old name under fallbacks."
)
# A word that is this much like a unit of time, by difflib's ratio, is taken for a misspelling of it, as "huors" is.
_LIKENESS_OF_A_MISSPELLING = 0.75
# So many characters of its hash tell an earlier version of a file from the others of that name.
_HASH_CHARACTERS_IN_A_LABEL = 8


@dataclass(frozen=True)
class _SourceFile:
    """An input of one of the sources, with all else that bears on how it is parsed."""

    input: Input
    label: str  # Its name. If a later version has that name too, the start of its hash is added.
    lookups: list[Input]
    is_earlier: bool  # Another file of its source arrived after it.
    parse_key: str  # This changes with the file, its lookups and its settings, and so says when to parse it again.


def take_in(
    connection: Connection,
    inputs: Sequence[Input],
    stored: dict[str, StoredFile],
    config: Config,
    as_of: datetime | None,
    workspace: Workspace,
    scratch: Path,
) -> list[LoadedFile]:
    """Parse the `inputs` that are not among the warehouse's `stored` files, and reconcile the rows of them all."""
    files = _parsed(inputs, stored, _next_id(stored.values()), config, workspace, scratch)
    loaded = [replace(file, doubts=_doubts_to_report(file, files, config)) for file in files]
    reconcile(connection, loaded, config, as_of)
    label_texts(connection, inputs, config, workspace, scratch)
    return loaded


def as_read_today(
    connection: Connection,
    inputs: Sequence[Input],
    loaded: Sequence[LoadedFile],
    config: Config,
    workspace: Workspace,
    scratch: Path,
) -> list[LoadedFile]:
    """An earlier run's inputs, by today's settings, beside the files that are `loaded` now. They are not stored.

    A source whose old files can no longer be read is left out, since the user has changed its settings on purpose.
    """
    known = stored_files(connection) | {file.stored.parse_key: file.stored for file in loaded}
    staged = {file.stored.file_id: file.staged for file in loaded}
    first_id = _next_id(known.values())
    files = []
    for index in range(len(config.sources)):
        own = [item for item in inputs if item.source_index in (index, *config.lookup_indexes(index))]
        with suppress(ConfigError, InputError):
            files += _parsed(own, known, first_id, config, workspace, scratch)
        first_id += len(own)
    return [replace(file, staged=staged.get(file.stored.file_id, file.staged)) for file in files]


def _next_id(files: Iterable[StoredFile]) -> int:
    return max((file.file_id for file in files), default=0) + 1


def _parsed(
    inputs: Sequence[Input],
    stored: dict[str, StoredFile],
    next_id: int,
    config: Config,
    workspace: Workspace,
    scratch: Path,
) -> list[LoadedFile]:
    files: dict[str, LoadedFile] = {}
    source_files = list(_source_files(inputs, config))
    for file in counted(source_files, "files read", len(source_files), are_alike=False):
        key = file.parse_key
        if key in stored:
            files[key] = LoadedFile(file.input.name, file.label, file.input.source_index, stored[key], None)
        elif key not in files:
            files[key] = _parse(file, next_id, config, workspace, scratch)
            next_id += 1
    return list(files.values())


def _source_files(inputs: Sequence[Input], config: Config) -> Iterator[_SourceFile]:
    """The inputs that have rows of their own, in order of arrival. A lookup is read with the source that names it."""
    newest_hashes = {(item.source_index, item.name): item.sha256 for item in inputs}
    last_inputs = {item.source_index: item for item in inputs}
    units = FleetUnits(config.unit, config.usage_unit)
    for item in inputs:
        is_lookup_or_vocabulary = item.source_index >= len(config.sources)
        if is_lookup_or_vocabulary:
            continue
        source = config.sources[item.source_index]
        lookups = [last_inputs[index] for index in config.lookup_indexes(item.source_index)]
        contents = (item.sha256, *(lookup.sha256 for lookup in lookups))
        is_newest = newest_hashes[item.source_index, item.name] == item.sha256
        yield _SourceFile(
            input=item,
            label=item.name if is_newest else f"{item.name}@{item.sha256[:_HASH_CHARACTERS_IN_A_LABEL]}",
            lookups=lookups,
            is_earlier=item is not last_inputs[item.source_index],
            parse_key=fingerprint(item.name, *contents, settings_key(source, config.timezone, units)),
        )


def _parse(file: _SourceFile, file_id: int, config: Config, workspace: Workspace, scratch: Path) -> LoadedFile:
    item = file.input
    source = config.sources[item.source_index]
    units = FleetUnits(config.unit, config.usage_unit)
    content = private_copy(item, workspace, scratch)
    lookups = tuple((lookup.name, private_copy(lookup, workspace, scratch)) for lookup in file.lookups)
    circumstances = Circumstances(config.timezone, units, file.is_earlier, lookups)
    try:
        parsed = parse_file(content, file.label, source, circumstances, scratch / f"parsed-{file_id}", file_id)
    except ConfigError as error:
        if file.is_earlier and not item.path:
            raise ConfigError(f"{error} {_ADVICE_ON_AN_EARLIER_VERSION}") from None
        raise
    stored = StoredFile(
        file_id=file_id,
        parse_key=file.parse_key,
        row_count=parsed.rows,
        has_ends=parsed.has_ends,
        has_end_column=parsed.has_end_column,
        reach_us=parsed.reach_us,
        notes=parsed.reading.notes,
        assumptions=parsed.reading.assumptions,
        doubts=[list(doubt) for doubt in parsed.reading.doubts],
        fields=parsed.reading.fields,
    )
    return LoadedFile(item.name, file.label, item.source_index, stored, parsed.folder)


def _doubts_to_report(file: LoadedFile, files: Iterable[LoadedFile], config: Config) -> list[list[str]]:
    """The doubts about a file that the user can act on.

    An earlier version can no longer be mended, so it has none. Nor is a column in doubt if another source reads it.
    """
    is_earlier_version = file.label != file.name
    if is_earlier_version:
        return []
    read_elsewhere: set[str] = set()
    for other in files:
        if other.source_index != file.source_index and _table_of(other, config) == _table_of(file, config):
            read_elsewhere.update(wanted_headers(config.sources[other.source_index]))
    return [
        [check, subject, detail]
        for check, subject, detail in file.stored.doubts
        if header_key(subject.strip('"')) not in read_elsewhere
    ]


def _table_of(file: LoadedFile, config: Config) -> tuple[object, ...]:
    """What identifies a table: its file, and its place within that file."""
    source = config.sources[file.source_index]
    return file.name, source.member, source.sheet, source.records


def require_unit_in_use(connection: Connection, config: Config) -> None:
    """Refuse a `unit` that nothing is measured in.

    A log is timed in hours unless `unit` is a known time. So any other unit needs a life table or a meter.
    """
    if hours_in(config.unit) or not config.events or config.lives:
        return
    meant = _unit_meant_by(config.unit)
    if meant in UNIT_HOURS:
        remedy = f'Write unit = "{meant}".'
    elif config.usage_unit == config.unit and _has_meter_readings(connection):
        return
    else:
        remedy = f"Write one of {', '.join(UNIT_HOURS)}."
    raise ConfigError(
        f'unit = "{config.unit}" is not a known unit of time, and no life table or meter is measured in it, '
        f"so the lives and their settings would be in hours. {remedy}"
    )


def _unit_meant_by(word: str) -> str | None:
    """The unit that `word` names in another spelling or language, or else the unit of time that it nearly spells."""
    if unit := unit_named(word):
        return unit
    nearest = get_close_matches(word.lower(), UNIT_HOURS, n=1, cutoff=_LIKENESS_OF_A_MISSPELLING)
    return nearest[0] if nearest else None


def _has_meter_readings(connection: Connection) -> bool:
    readings = "SELECT EXISTS (FROM meter_rows) OR EXISTS (FROM event_rows WHERE meter IS NOT NULL)"
    return bool(connection.execute(readings).fetchall()[0][0])
