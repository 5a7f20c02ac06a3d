"""The ledger of accumulated files, inputs/accumulated.json.

A source with `accumulate = true` goes on reading the earlier versions of its files from the archive. The ledger lists
those versions, in the order in which they arrived. Sources on one path share its versions, and each query has its own.
"""

import posixpath
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ValidationError

from rmareport.archive.query_histories import HistoryName, divide_shared_history
from rmareport.archive.runs import ArchivedInput, last_inputs
from rmareport.archive.workspace import Workspace, write_whole
from rmareport.config import Config, Source
from rmareport.errors import ConfigError, InputError

LEDGER = "accumulated.json"


def _normalised(name: str) -> str:
    """A source's name with its path in one spelling, since ./log.csv and log.csv are the same file."""
    kind, _, path = name.partition(" ")
    return f"{kind} {posixpath.normpath(path)}"


class AccumulatedFile(BaseModel, frozen=True):
    """One version of one file of an accumulating source."""

    source: Annotated[str, AfterValidator(_normalised)]
    name: str
    sha256: str
    is_retired: bool = False  # Its query was removed while others on the database went on, so no edit inherits it.

    @property
    def database(self) -> str | None:
        """The kind of source and the `url_env`, if this is the result of a query."""
        if self.is_in_shared_history:
            return self.source
        history = HistoryName.parse(self.source)
        return history.database if history else None

    @property
    def is_in_shared_history(self) -> bool:
        """Whether it is a query's result that is listed under its database alone, as the first releases did."""
        return self.name == self.source.replace(" ", " query on ", 1)


class _Ledger(BaseModel):
    format: int = 1
    files: list[AccumulatedFile] = []


def source_name(source: Source) -> str:
    """The name under which the ledger knows a source, as in "events log.csv" or "events query north on CMMS_URL"."""
    if not source.query:
        return _normalised(f"{source.kind} {source.path}")
    by_text = HistoryName.by_text(source)
    return str(by_text._replace(label=source.history or by_text.label))


def accumulated_files(workspace: Workspace) -> list[AccumulatedFile]:
    """Every version, oldest first. If the ledger has lost one that the last run read, that run's list comes first."""
    files = _written_files(workspace)
    last_read = _accumulated_among(last_inputs(workspace))
    if _lacks_any(files, last_read):
        files = last_read + files
    return list(dict.fromkeys(_with_shared_histories_divided(files, workspace)))


def earlier_versions(config: Config, workspace: Workspace) -> dict[int, list[AccumulatedFile]]:
    """What each accumulating source has had so far, oldest first, by the source's index."""
    files = accumulated_files(workspace)
    names = _names_in_ledger(config, files)
    return {index: [file for file in files if file.source == name] for index, name in names.items()}


def note_in_ledger(inputs: Sequence[ArchivedInput], config: Config, workspace: Workspace) -> None:
    """List the accumulated files among a run's `inputs`. The entries of sources that it did not read are kept."""
    accumulated = list(dict.fromkeys(_accumulated_among(inputs)))
    if not accumulated:
        return
    databases = {file.database for file in accumulated if file.database}
    others = [
        file.model_copy(update={"is_retired": True}) if file.database in databases else file
        for file in _unread_files(config, workspace)
    ]
    write_whole(_ledger_path(workspace), _Ledger(files=others + accumulated).model_dump_json(indent=1).encode())


def sources_no_longer_read(config: Config, workspace: Workspace) -> list[str]:
    """The names of the sources whose accumulated files this configuration does not read."""
    return sorted({file.source for file in _unread_files(config, workspace)})


def edited_queries(config: Config, workspace: Workspace) -> Iterator[str]:
    """The names of the queries that go on with a history which another text had in the last run."""
    last_read = [file for file in _accumulated_among(last_inputs(workspace)) if not file.is_in_shared_history]
    names = {source_name(source) for source in config.sources if source.accumulates}
    gone = {file.sha256 for file in last_read if file.database and file.source not in names}
    for index, versions in earlier_versions(config, workspace).items():
        source = config.sources[index]
        is_new_text = source.query and not source.history and all(f.source != source_name(source) for f in last_read)
        if is_new_text and gone.intersection(file.sha256 for file in versions):
            yield source_name(source)


def accumulated_hashes(workspace: Workspace) -> list[str]:
    """The hash of each accumulated file. It is an error if the ledger has lost a file that the last run read."""
    written = _written_files(workspace)
    last_read = _accumulated_among(last_inputs(workspace))
    if _ledger_path(workspace).exists() and _lacks_any(written, last_read):
        raise InputError("The ledger of accumulated files has been changed.")
    return list(dict.fromkeys(file.sha256 for file in written + last_read))


def _unread_files(config: Config, workspace: Workspace) -> list[AccumulatedFile]:
    files = accumulated_files(workspace)
    read = set(_names_in_ledger(config, files).values())
    return [file for file in files if file.source not in read]


def _names_in_ledger(config: Config, files: Sequence[AccumulatedFile]) -> dict[int, str]:
    """The name under which `files` has each accumulating source. For a query, that may be one that it had before."""
    sources = {index: source for index, source in enumerate(config.sources) if source.accumulates}
    names = {index: source_name(source) for index, source in sources.items()}
    _require_a_history_each(sources, names)
    listed = {file.source for file in files}
    new_texts: dict[str, list[int]] = {}
    for index, source in sources.items():
        if not source.query or names[index] in listed:
            continue
        by_text = HistoryName.by_text(source)
        if not source.history:
            new_texts.setdefault(by_text.database, []).append(index)
        elif str(by_text) in listed:  # The query has just been given a label.
            names[index] = str(by_text)
    for database, indexes in new_texts.items():
        active = dict.fromkeys(file.source for file in files if file.database == database and not file.is_retired)
        gone = [name for name in active if name not in names.values()]
        if len(gone) == len({names[index] for index in indexes}) == 1:  # One query was edited.
            names |= dict.fromkeys(indexes, gone[0])
        elif gone:
            raise _unclear_edits(sources[indexes[0]], gone)
    return names


def _require_a_history_each(sources: dict[int, Source], names: dict[int, str]) -> None:
    texts: dict[str, str | None] = {}
    for index, source in sources.items():
        if texts.setdefault(names[index], source.query) != source.query:
            raise ConfigError(
                f"Two different queries under [[{source.kind}]] would share the history of the {names[index]}. "
                "Give each a history of its own."
            )


def _unclear_edits(source: Source, gone: list[str]) -> ConfigError:
    settings = ", ".join(f'history = "{history.label}"' for name in gone if (history := HistoryName.parse(name)))
    return ConfigError(
        f"Several accumulating queries on {source.url_env} under [[{source.kind}]] have changed at once, so it is "
        "not clear which earlier results belong to which. Give each edited query the setting for the text that it "
        f"had. In their former order, those are: {settings}. Give a new query a history of any other name."
    )


def _with_shared_histories_divided(files: list[AccumulatedFile], workspace: Workspace) -> Iterator[AccumulatedFile]:
    shared: dict[str, list[str]] = {}
    for file in files:
        if file.is_in_shared_history:
            shared.setdefault(file.source, []).append(file.sha256)
    for database, listed in shared.items():
        kind, url_env = database.split(" ", 1)
        divided = divide_shared_history(database, listed, workspace)
        for label in dict.fromkeys([*divided.last_read, *divided.hashes]):
            name = str(HistoryName(kind, label, url_env))
            for sha256 in divided.hashes[label]:
                yield AccumulatedFile(source=name, name=name, sha256=sha256, is_retired=label not in divided.last_read)
    yield from (file for file in files if not file.is_in_shared_history)


def _lacks_any(files: Sequence[AccumulatedFile], wanted: Sequence[AccumulatedFile]) -> bool:
    """A query's result counts as there under any label, since a run that was then stopped may have changed that."""

    def identity(file: AccumulatedFile) -> tuple[str, ...]:
        return (database, file.sha256) if (database := file.database) else (file.source, file.name, file.sha256)

    return not set(map(identity, wanted)) <= set(map(identity, files))


def _accumulated_among(inputs: Sequence[ArchivedInput]) -> list[AccumulatedFile]:
    return [
        AccumulatedFile(source=item.accumulated_for, name=item.name, sha256=item.sha256)
        for item in inputs
        if item.accumulated_for
    ]


def _ledger_path(workspace: Workspace) -> Path:
    return workspace.inputs / LEDGER


def _written_files(workspace: Workspace) -> list[AccumulatedFile]:
    path = _ledger_path(workspace)
    try:
        return _Ledger.model_validate_json(path.read_bytes()).files if path.exists() else []
    except ValidationError:
        raise InputError(f"{path} is damaged. Remove it, and the last run's list of files is used.") from None
