"""Check a run, or a workspace's whole chain of runs, and name what was changed, added or removed.

A run's manifest has the hashes of its files, of its inputs, and of the previous run's manifest. So each run vouches for
the one before it, and the file HEAD vouches for the newest.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

from rmareport.archive import signing
from rmareport.archive.bag import read_checksum_lines
from rmareport.archive.inputs import content_hash
from rmareport.archive.ledger import LEDGER, accumulated_hashes
from rmareport.archive.runs import (
    MANIFEST,
    PRUNED,
    PRUNED_RESULTS,
    RESULTS,
    SIGNATURE,
    SUMS,
    Run,
    checksum_lines,
    hashes,
    is_run_folder,
    read_head,
    require_whole,
    workspaces_at,
)
from rmareport.archive.workspace import Workspace, sha256_of
from rmareport.config.fleet import CONFIG_NAME
from rmareport.errors import ConfigError, InputError
from rmareport.results.findings import Finding, finding
from rmareport.wording.sentences import worded

# The hash of an archived input as it is stored, and the hash of its content. The second is None if it does not unpack.
_InputHashes = tuple[str, str | None]


@dataclass(frozen=True)
class Verification:
    """What `verify` found.

    Attributes:
        runs: How many runs were checked.
        signed: How many of them bear a good signature.
        problems: A sentence for each thing that was changed, added or removed. It is empty if all is as published.
        pruned: How many of the runs have been pruned, so that only their results and settings could be checked.
    """

    runs: int
    signed: int
    problems: list[str]
    pruned: int = 0


@dataclass(frozen=True)
class _Examination:
    """A `Verification` whose problems are not yet worded."""

    runs: int
    signed: int
    problems: list[Finding]
    pruned: int


def verify(folder: Path, public_key: Path | None = None) -> Verification:
    """Check a run, a workspace or an unpacked bag. With `public_key`, every run must be signed by that key."""
    found = _examine(folder, signing.read_public_key(public_key) if public_key else None)
    return Verification(found.runs, found.signed, [worded(problem) for problem in found.problems], found.pruned)


def require_intact(run: Run) -> None:
    """Raise an error unless the run's own files and inputs verify. A fault in an earlier run does not count."""
    require_whole(run)
    _require_none([each for each in _examine(run.folder, None).problems if each.code != "previous_run_altered"])


def require_sound_folder(run: Run) -> None:
    """Raise an error unless the files in the run's folder verify."""
    _require_none(list(_folder_problems(run)))


def _require_none(problems: list[Finding]) -> None:
    if problems:
        raise InputError("The run is not as it was published:\n" + "\n".join(map(worded, problems)))


def _examine(folder: Path, key: str | None) -> _Examination:
    whole_workspace = _workspace_to_check(folder)
    runs = [Run(path) for path in whole_workspace.published()] if whole_workspace else [Run(folder)]
    workspace = whole_workspace or runs[0].workspace
    workspace.require_known_format()
    # A bag holds one run without those before it, so it has no chain to check.
    is_in_bag = (workspace.folder.parent / "bagit.txt").exists()
    problems = list(_bag_problems(workspace.folder.parent)) if is_in_bag else []
    hashes_of_input = cache(_hashes_of_input)  # Many runs cite the same input.
    readable = []
    for run in runs:
        if damage := _manifest_problem(run):
            problems.append(damage)
            continue
        readable.append(run)
        problems += _folder_problems(run)
        if not run.is_pruned:
            problems += _input_problems(run, hashes_of_input)
        if not is_in_bag:
            problems += _previous_run_problems(run)
        problems += _signature_problems(run, key)
    if whole_workspace and not is_in_bag:
        problems += _chain_problems(workspace, runs)
        problems += _head_problems(workspace, len(runs))
        problems += [finding("newest_run_pruned", run=run.folder.name) for run in runs[-1:] if run.is_pruned]
        problems += _uncited_input_problems(workspace, [run for run in readable if not run.is_pruned])
    signed = sum(_is_signed(run, key) for run in readable)
    return _Examination(len(runs), signed, problems, sum(run.is_pruned for run in runs))


def _workspace_to_check(folder: Path) -> Workspace | None:
    """The workspace that `folder` is or holds, or None if `folder` is a single run."""
    for workspace in workspaces_at(folder):
        if workspace.runs.is_dir() or workspace.head.exists():
            return workspace
    if is_run_folder(folder) or folder.parent.name == "runs":
        return None
    raise ConfigError(f"{folder} is neither a run, a workspace nor an exported bag.")


def _manifest_problem(run: Run) -> Finding | None:
    try:
        _ = run.manifest
    except InputError as error:
        return finding("run_manifest_unreadable", run=run.folder.name, file=MANIFEST, error=str(error))
    return None


def _folder_problems(run: Run) -> Iterator[Finding]:
    """Hold the run's files against its manifest, and the manifest and its signature against SHA256SUMS."""
    name = run.folder.name
    manifest = run.manifest
    listed = {CONFIG_NAME: manifest.configuration, **manifest.overrides, **manifest.outputs}
    actual = hashes(run.folder)
    # The manifest cannot list itself, nor the two files that are made from it.
    seal_files = (MANIFEST, SIGNATURE) if manifest.public_key else (MANIFEST,)
    seals = {file: actual.pop(file) for file in seal_files if file in actual}
    has_sums = actual.pop(SUMS, None) is not None
    for file, change in _altered_files(*(_once_pruned(run, listed, actual) if run.is_pruned else (listed, actual))):
        yield finding("run_file_altered", run=name, file=file, change=change)
    if not has_sums:
        yield finding("run_file_altered", run=name, file=SUMS, change="removed")
    elif (sums := (run.folder / SUMS).read_bytes()) != checksum_lines(listed | seals):
        unlisted = [file for file, digest in seals.items() if checksum_lines({file: digest}) not in sums]
        yield finding("run_checksums_disagree", run=name, suspects=[*unlisted, SUMS])
    if manifest.run_id != name:
        yield finding("run_folder_renamed", run=name, published_as=manifest.run_id)


def _once_pruned(run: Run, listed: dict[str, str], actual: dict[str, str]) -> tuple[dict[str, str], dict[str, str]]:
    """The files that a pruned run should have, and those that it has. Any that a killed pruning left must be sound."""
    found = {name: digest for name, digest in actual.items() if name != PRUNED}
    expected = {name: digest for name, digest in listed.items() if name in found or name == CONFIG_NAME}
    if PRUNED_RESULTS in found or RESULTS not in found:
        expected[PRUNED_RESULTS] = listed[RESULTS]
    if PRUNED_RESULTS in found:
        found[PRUNED_RESULTS] = content_hash(run.folder / PRUNED_RESULTS) or ""
    return expected, found


def _altered_files(expected: dict[str, str], actual: dict[str, str]) -> Iterator[tuple[str, str]]:
    """Each file whose hash is not the expected one, with what happened to it."""
    for name in sorted(expected | actual):
        if name not in expected:
            yield name, "added"
        elif name not in actual:
            yield name, "removed"
        elif expected[name] != actual[name]:
            yield name, "changed"


def _hashes_of_input(archived: Path) -> _InputHashes:
    return sha256_of(archived), content_hash(archived)


def _input_problems(run: Run, hashes_of: Callable[[Path], _InputHashes]) -> Iterator[Finding]:
    for item in run.manifest.inputs:
        archived = run.workspace.archived(item.sha256)
        if not archived.is_file() or hashes_of(archived) != (item.archived_sha256, item.sha256):
            change = "changed" if archived.exists() else "removed"
            yield finding(
                "run_input_altered", run=run.folder.name, name=item.name, archived_as=archived.name, change=change
            )


def _previous_run_problems(run: Run) -> Iterator[Finding]:
    link = run.manifest.previous
    if link is None:
        return
    earlier_manifest = run.workspace.runs / link.run_id / MANIFEST
    if not earlier_manifest.is_file() or sha256_of(earlier_manifest) != link.manifest_sha256:
        change = "changed" if earlier_manifest.parent.exists() else "removed"
        yield finding("previous_run_altered", run=run.folder.name, previous=link.run_id, change=change)


def _is_signed(run: Run, key: str | None) -> bool:
    """Whether the run bears a good signature by `key`, or else by the key that its own manifest names."""
    expected_key = key or run.manifest.public_key
    signature = run.folder / SIGNATURE
    if not expected_key or not signature.is_file():
        return False
    return signing.is_signed((run.folder / MANIFEST).read_bytes(), signature.read_bytes(), expected_key)


def _signature_problems(run: Run, key: str | None) -> Iterator[Finding]:
    must_be_signed = key or run.manifest.public_key
    if not must_be_signed or _is_signed(run, key):
        return
    if (run.folder / SIGNATURE).exists():
        yield finding("run_signature_wrong", run=run.folder.name, file=SIGNATURE)
    else:
        yield finding("run_signature_missing", run=run.folder.name, file=SIGNATURE)


def _chain_problems(workspace: Workspace, runs: list[Run]) -> Iterator[Finding]:
    """Find what was slipped in among the runs: anything that is no run, and a run that the next one passes over."""
    names = {run.folder.name for run in runs}
    for stray in sorted({path.name for path in workspace.runs.glob("*")} - names):
        yield finding("stray_among_runs", name=stray)
    for earlier, later in pairwise(runs):
        if _manifest_problem(later):
            continue
        link = later.manifest.previous
        # A link to a run that is gone has been reported already, as a problem of the later run.
        if link is None or (link.run_id in names and link.run_id != earlier.folder.name):
            yield finding("run_outside_chain", run=earlier.folder.name, next_run=later.folder.name)


def _head_problems(workspace: Workspace, run_count: int) -> Iterator[Finding]:
    head = read_head(workspace)
    if head is None:
        # A first run that was killed just after it was published has not written HEAD yet.
        if run_count > 1:
            yield finding("head_file_unreadable")
        return
    manifest = workspace.runs / head.run_id / MANIFEST
    if not manifest.is_file():
        yield finding("newest_run_removed", run=head.run_id)
    elif sha256_of(manifest) != head.manifest_sha256:
        yield finding("head_file_disagrees", run=head.run_id)


def _uncited_input_problems(workspace: Workspace, runs: list[Run]) -> Iterator[Finding]:
    """A run that was stopped may have archived inputs that no run cites yet. They need only match their names."""
    paths = set(workspace.inputs.glob("[!.]*"))
    try:
        paths |= {workspace.archived(sha256) for sha256 in accumulated_hashes(workspace)}
    except InputError:
        yield finding("input_ledger_changed")
    cited = {workspace.archived(item.sha256) for run in runs for item in run.manifest.inputs}
    for path in sorted(paths - cited):
        if path.suffix == ".damaged":
            yield finding("damaged_input_set_aside", name=path.name)
        elif path.name != LEDGER and not _is_named_by_its_content(path):
            yield finding("uncited_input_altered", name=path.name, exists=path.exists())


def _is_named_by_its_content(archived: Path) -> bool:
    return archived.is_file() and archived.name == f"{content_hash(archived)}.gz"


def _bag_problems(bag: Path) -> Iterator[Finding]:
    """Hold a bag's files against its two lists of hashes. The second list covers the first, but not itself."""
    payload_list = bag / "manifest-sha256.txt"
    tag_list = bag / "tagmanifest-sha256.txt"
    listed: dict[str, str] = {}
    for path in (payload_list, tag_list):
        if path.is_file():
            listed |= read_checksum_lines(path)
    actual = hashes(bag)
    if not actual.pop(tag_list.name, None):
        yield finding("bag_file_altered", file=tag_list.name, change="removed")
    for file, change in _altered_files(listed, actual):
        yield finding("bag_file_altered", file=file, change=change)
