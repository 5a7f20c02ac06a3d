"""`init`: from raw exports to a commented configuration, in which every guess is marked."""

import os
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from rmareport.drafting.sources import Draft, draft_source, top_settings
from rmareport.errors import ConfigError
from rmareport.fleet import CONFIG_NAME, parse_config
from rmareport.ingest.recognise import recognise, survey

_CLOSING = """
# Costs turn a life model into advice. Without them, the log's own are used where there are enough.
# [[component]]
# name = "*"
# planned_cost = 400
# failure_cost = 2500
"""


def write_draft(folder: Path, files: Sequence[Path]) -> tuple[Path, list[str]]:
    """The file written, and a remark on each source."""
    target = folder / CONFIG_NAME
    if target.exists():
        raise ConfigError(f"{target} exists already. Move it away, or name another folder.")
    layouts: dict[tuple[str, ...], Draft] = {}
    with TemporaryDirectory(prefix="rmareport-") as scratch:
        for file in dict.fromkeys(path.resolve() for path in _expanded(files)):
            found = recognise(survey(file, Path(scratch)))
            # Files with one layout are one source, unless only their names say what happened.
            alone = (str(file),) if found.kind == "events" and "type" not in found.columns else ()
            draft = layouts.setdefault((*found.survey.table.headers, *alone), Draft([], []))
            draft.files.append(found)
            draft.paths.append(_relative(file, folder))
        drafts = sorted(layouts.values(), key=lambda draft: draft.kind)
        parts = [top_settings(folder.resolve().name, drafts), *(draft_source(d, drafts, folder) for d in drafts)]
    content = ("\n\n".join("\n".join(lines) for lines in parts) + "\n" + _CLOSING).encode()
    if all(draft.kind in ("assets", "meters") for draft in drafts):
        raise ConfigError("These files list assets or meter readings, but no events or lives. Name the log as well.")
    parse_config(content)
    folder.mkdir(parents=True, exist_ok=True)
    target.write_bytes(content)
    return target, [
        f"{', '.join(draft.paths)}: {draft.kind}" + "".join(f"\n  {r}" for r in draft.remarks) for draft in drafts
    ]


def _expanded(files: Sequence[Path]) -> list[Path]:
    """Windows shells pass a pattern on as it is."""
    found = []
    for file in files:
        matches = [file] if file.is_file() else sorted(file.parent.glob(file.name)) if file.name else []
        if not matches or not all(match.is_file() for match in matches):
            raise ConfigError(f"{file} is not a file.")
        found += matches
    return found


def _relative(file: Path, folder: Path) -> str:
    """Relative, so that the fleet can move with its files; absolute where the two have nothing in common."""
    try:
        if len(Path(os.path.commonpath([file, folder.resolve()])).parts) > 1:
            return Path(os.path.relpath(file, folder.resolve())).as_posix()
    except ValueError:  # on different drives
        pass
    return file.as_posix()
