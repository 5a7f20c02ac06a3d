"""Compare tonight's inputs with the last good ones, so that a damaged export is not published as good news.

The last good inputs are those of the newest published run. They are read by today's settings, so that a change of
settings is not taken for one of the files. `rows.py` compares the rows, `endings.py` looks for a file that stops in
mid-line, and `accepting.py` keeps the changes that the user has said were meant.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rmareport.archive.inputs import Input, inputs_of
from rmareport.archive.runs import Run
from rmareport.archive.workspace import Workspace
from rmareport.config import Config, Origin
from rmareport.config.fleet import open_fleet
from rmareport.errors import ConfigError, InputError
from rmareport.steps.intake import as_read_today
from rmareport.steps.nights.accepting import not_yet_accepted
from rmareport.steps.nights.changes import SuspectChange
from rmareport.steps.nights.endings import cut_endings
from rmareport.steps.nights.rows import changes_in_rows
from rmareport.warehouse.connection import Connection
from rmareport.warehouse.inputs import LoadedFile

_MOST_LISTED = 8


def suspect_changes(
    connection: Connection,
    inputs: Sequence[Input],
    files: Sequence[LoadedFile],
    config: Config,
    workspace: Workspace,
    scratch: Path,
) -> list[SuspectChange]:
    """What looks like damage in tonight's `inputs`, which have been loaded as `files` and reconciled."""
    try:
        last_good = Run(workspace.published()[-1])
        before = _under_todays_origins(last_good, inputs, config)
        share_rejected = last_good.results.rows.rejected / max(last_good.results.rows.read, 1)
    except (IndexError, ConfigError, InputError):  # There is no run yet, or it is damaged.
        return []
    changed = {index for index, _, _ in _identities(before) ^ _identities(inputs)}
    if not changed:
        return []
    earlier_files = as_read_today(connection, before, files, config, workspace, scratch)
    return [
        *cut_endings([item for item in inputs if item.source_index in changed], before, config, workspace, scratch),
        *changes_in_rows(connection, earlier_files, files, config, share_rejected),
    ]


def require_accepted(changes: Sequence[SuspectChange], workspace: Workspace) -> None:
    """Stop the run, unless the user has accepted each of the changes."""
    if refused := not_yet_accepted(changes, workspace):
        raise InputError(
            f"The inputs look damaged, beside those of run {workspace.published()[-1].name}. That run still stands.\n"
            + "".join(f"  {change.text}\n" for change in refused[:_MOST_LISTED])
            + "Export them again. If the change was meant, `rmareport accept FLEET` lets the next run take it."
        )


def _identities(inputs: Sequence[Input]) -> set[tuple[int, str, str]]:
    return {(item.source_index, item.name, item.sha256) for item in inputs}


def _under_todays_origins(run: Run, tonight: Sequence[Input], config: Config) -> list[Input]:
    """A run's inputs, numbered as today's settings number their sources. A source that is new has tonight's."""
    then = [_whereabouts(origin) for origin in open_fleet(run.folder).config.origins]
    archived = inputs_of(run)
    inputs = []
    for index, place in enumerate(map(_whereabouts, config.origins)):
        if place in then:
            inputs += [replace(item, source_index=index) for item in archived if item.source_index == then.index(place)]
        else:
            inputs += [item for item in tonight if item.source_index == index]
    return _as_queries_are_named_tonight(inputs, tonight, config)


def _as_queries_are_named_tonight(before: list[Input], tonight: Sequence[Input], config: Config) -> list[Input]:
    """A query's name changes with its place. And an old run may list another query's results among its own."""
    names = {item.source_index: item.name for item in tonight if config.origins[item.source_index].query}
    own = {(item.source_index, item.sha256) for item in tonight}
    return [
        replace(item, name=names.get(item.source_index, item.name))
        for item in before
        if (item.source_index, item.sha256) in own
        or not (item.source_index in names and config.origins[item.source_index].accumulates)
    ]


def _whereabouts(origin: Origin) -> tuple[object, ...]:
    place = origin.path, origin.url_env, origin.query, origin.member, origin.sheet, origin.records
    return origin.kind, origin.accumulates, *place
