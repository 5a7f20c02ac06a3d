"""What a user should know about a fleet's settings and files, though it stops no run."""

from collections.abc import Iterator, Sequence

from rmareport.archive.inputs import left_behind
from rmareport.archive.workspace import Workspace
from rmareport.config.fleet import CONFIG_NAME, GUESS, Fleet, encoding_of
from rmareport.results.evidence import Evidence
from rmareport.results.fleet import Results

_MOST_ASSUMPTIONS = 10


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
    if not (encoding := encoding_of(fleet.config_bytes)).startswith("utf"):
        found.append(f"{CONFIG_NAME} is not UTF-8, so it is read as {encoding}. If names look wrong, save it as UTF-8.")
    if fleet.config.unregistered == "keep" and not fleet.config.assets:
        found.append('unregistered = "keep" has no effect, for there is no register.')
    if guesses := fleet.config_bytes.count(GUESS.encode()):
        found.append(f"{guesses} of the settings in {CONFIG_NAME} are still marked as guesses. Confirm them.")
    return found


def remarks(results: Results, evidence: Evidence) -> Iterator[str]:
    """What `run` says of how the files were read: each assumption, and each warning with an example."""
    assumed = {assumption: file.file for file in evidence.files for assumption in file.assumptions}
    yield from [f"Assumed: {file}: {assumption}." for assumption, file in assumed.items()][:_MOST_ASSUMPTIONS]
    for check in results.quality:
        if check.count and check.severity == "warning":
            yield f"Warning: {check.title} ({check.count:,} of {check.total:,} {check.counted}). {check.advice}"
            found = [finding for finding in evidence.findings if finding.check == check.name]
            yield from (f"  {finding}" for finding in (found if check.counted == "files" else found[:2]))
