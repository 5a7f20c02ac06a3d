"""What a user should know about a fleet's settings, though it stops no run."""

from collections.abc import Sequence

from rmareport.archive.inputs import left_behind
from rmareport.archive.workspace import Workspace
from rmareport.fleet import CONFIG_NAME, GUESS, Fleet


def notices(fleet: Fleet, workspace: Workspace, groups: Sequence[tuple[str, str | None]]) -> list[str]:
    """`groups` are the classes and components that the fleet has. A misspelt one would switch its settings off."""
    found = [
        f"[[component]] entry {number} (class {', '.join(entry.class_)}; name {', '.join(entry.name)}) "
        "matches no group, so its settings are not used."
        for number, entry in enumerate(fleet.config.component, 1)
        if not any(entry.applies_to(*key) for key in groups)
    ]
    found += [
        f"The files accumulated for {source} are still archived, but this configuration no longer reads them."
        for source in left_behind(fleet.config, workspace)
    ]
    if guesses := fleet.config_bytes.count(GUESS.encode()):
        found.append(f"{guesses} of the settings in {CONFIG_NAME} are still marked as guesses. Confirm them.")
    return found
