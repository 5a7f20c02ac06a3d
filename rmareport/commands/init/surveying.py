"""Open the files that `init` is given, and gather the tables in them by layout."""

import os
from collections.abc import Sequence
from pathlib import Path

from rmareport.errors import ConfigError, InputError, RmaError
from rmareport.ingest.evidence.survey import Place, Survey, combined, open_survey, with_joined_dates
from rmareport.ingest.files.formats import tables_in
from rmareport.ingest.files.table import header_key
from rmareport.ingest.vocabulary import guess_type, plain_words


def survey_files(files: Sequence[Path], folder: Path, scratch: Path) -> tuple[list[Survey], list[str]]:
    """The tables, and a remark on each that cannot be read. It is an error only if none can."""
    layouts: dict[object, list[Survey]] = {}
    faults: list[RmaError] = []
    for file in sorted({path.resolve() for path in _expanded(files)}):
        for selection in tables_in(file, file.name, scratch):
            try:
                survey = open_survey(Place(file, _relative(file, folder), selection), scratch)
            except (InputError, ConfigError) as fault:
                faults.append(fault)
            else:
                layouts.setdefault(_layout(survey), []).append(survey)
    if not layouts:
        raise faults[0]
    return [with_joined_dates(combined(surveys)) for surveys in layouts.values()], list(map(str, faults))


def _layout(survey: Survey) -> object:
    """Files with the same headers are one source, unless only their names say what happened in them."""
    headers = frozenset(header_key(column.header) for column in survey.columns)
    has_types = any(column.ideas & {"type", "reason"} for column in survey.columns)
    return headers, None if has_types else guess_type(plain_words(survey.name))


def _expanded(files: Sequence[Path]) -> list[Path]:
    """A folder stands for the files in it. Windows shells pass a pattern on as it is."""
    found = []
    for file in files:
        if file.is_dir():
            matches = [path for path in file.iterdir() if path.is_file() and not path.name.startswith((".", "~$"))]
        else:
            matches = [file] if file.is_file() else [path for path in file.parent.glob(file.name) if path.is_file()]
        if not matches:
            raise ConfigError(f"{file} is not a file." if not file.is_dir() else f"{file} holds no files.")
        found += matches
    if not found:
        raise ConfigError("Name at least one file.")
    return found


def _relative(file: Path, folder: Path) -> str:
    """Relative, so that the fleet can move with its files; absolute where the two have nothing in common."""
    try:
        if len(Path(os.path.commonpath([file, folder.resolve()])).parts) > 1:
            return Path(os.path.relpath(file, folder.resolve())).as_posix()
    except ValueError:  # on different drives
        pass
    return file.as_posix()
