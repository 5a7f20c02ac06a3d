"""`init`: from raw exports to a commented configuration.

It surveys the files, proposes several drafts of the whole set, and tries them in turn until one makes sense. Then it
asks what only the user knows, if there is a user to ask, learns a vocabulary if the parts are only named in texts, and
writes the draft with each guess marked.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from rmareport.commands.init.proposing import propose_drafts
from rmareport.commands.init.questions import Ask, ask_the_user, ask_which_asset
from rmareport.commands.init.remarks import remarks_on
from rmareport.commands.init.surveying import survey_files
from rmareport.commands.init.texts import propose_texts
from rmareport.commands.init.trial import allow_rejections, first_that_makes_sense, try_draft
from rmareport.commands.init.writing import draft_text
from rmareport.config.fleet import CONFIG_NAME, GUESS
from rmareport.errors import ConfigError


@dataclass(frozen=True)
class Written:
    path: Path
    remarks: list[str]  # what the draft means, in a few lines


def write_draft(folder: Path, files: Sequence[Path], ask: Ask | None = None) -> Written:
    """Write `folder`'s rmareport.toml from the `files`. Without `ask`, nothing is asked."""
    target = folder / CONFIG_NAME
    if target.exists():
        raise ConfigError(f"{target} exists already. Move it away, or name another folder.")
    with TemporaryDirectory(prefix="rmareport-") as scratch:
        surveys, unread = survey_files(files, folder, Path(scratch))
        name = folder.resolve().name
        folder.mkdir(parents=True, exist_ok=True)
        draft, trial = first_that_makes_sense(propose_drafts(name, surveys, unread), folder)
        if ask and (asset := ask_which_asset(draft, ask)):
            draft, trial = first_that_makes_sense(propose_drafts(name, surveys, unread, asset), folder)
        has_answers = ask and ask_the_user(draft, ask)
        if propose_texts(draft, folder) or has_answers:
            trial = replace(try_draft(draft, folder), passed_over=trial.passed_over)
        allow_rejections(draft, trial)
        text = draft_text(draft)
    target.write_bytes(text.encode())
    return Written(target, remarks_on(draft, trial, text.count(GUESS)))
