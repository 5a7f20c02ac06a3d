"""Check a run, or a workspace's whole chain, and name what was changed, added or removed."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from rmareport.archive import signing
from rmareport.archive.inputs import accumulated_hashes, content_hash
from rmareport.archive.runs import MANIFEST, SIGNATURE, SUMS, Run, checksum_lines, hashes, read_head
from rmareport.archive.workspace import Workspace, sha256_of
from rmareport.config.fleet import CONFIG_NAME
from rmareport.errors import ConfigError, InputError

EARLIER = "the run before it"


@dataclass(frozen=True)
class Verification:
    """`problems` is empty if all is as it was published. `signed` counts the runs that bear a good signature."""

    runs: int
    signed: int
    problems: list[str]


def verify(folder: Path, public_key: Path | None = None) -> Verification:
    key = signing.read_public_key(public_key) if public_key else None
    places = [Workspace(place) for place in (folder, folder / "workspace", folder / "data")]
    whole = next((place for place in places if place.runs.is_dir() or (place.folder / "HEAD").exists()), None)
    if whole is None and not ((folder / MANIFEST).exists() or (folder / SUMS).exists() or folder.parent.name == "runs"):
        raise ConfigError(f"{folder} is neither a run, a workspace nor an exported bag.")
    runs = [Run(path) for path in whole.published()] if whole else [Run(folder)]
    workspace = whole or runs[0].workspace
    workspace.require_known_format()
    bag = workspace.folder.parent if (workspace.folder.parent / "bagit.txt").exists() else None
    problems = [] if bag is None else list(_bag_problems(bag))
    blob_hashes = cache(lambda path: (sha256_of(path), content_hash(path)))
    signed, cited = 0, set()
    for run in runs:
        name = run.folder.name
        try:
            manifest = run.manifest
        except InputError as error:
            problems.append(f"{name}: {MANIFEST} was changed or removed ({error})")
            continue
        found = list(_file_problems(run))
        if manifest.run_id != name:
            found.append(f"the folder was renamed from {manifest.run_id}")
        for item in manifest.inputs:
            cited.add(blob := workspace.archived(item.sha256))
            if not blob.is_file() or blob_hashes(blob) != (item.archived_sha256, item.sha256):
                found.append(
                    f"the input {item.name} (inputs/{blob.name}) was {'changed' if blob.exists() else 'removed'}"
                )
        if (link := manifest.previous) and not bag:
            earlier = workspace.runs / link.run_id / MANIFEST
            if not earlier.is_file() or sha256_of(earlier) != link.manifest_sha256:
                found.append(f"{EARLIER}, {link.run_id}, was {'changed' if earlier.parent.exists() else 'removed'}")
        if expected := key or manifest.public_key:
            seal = run.folder / SIGNATURE
            if seal.is_file() and signing.is_signed((run.folder / MANIFEST).read_bytes(), seal.read_bytes(), expected):
                signed += 1
            else:
                found.append(f"{SIGNATURE} is {'not a signature by this key' if seal.exists() else 'missing'}")
        problems += [f"{name}: {problem}" for problem in found]
    if whole and not bag:
        problems += _chain_problems(whole, runs, cited)
    return Verification(len(runs), signed, problems)


def _differences(expected: dict[str, str], actual: dict[str, str]) -> Iterator[str]:
    for name in sorted(expected | actual):
        if expected.get(name) != actual.get(name):
            yield f"{name} was {'added' if name not in expected else 'removed' if name not in actual else 'changed'}"


def _file_problems(run: Run) -> Iterator[str]:
    manifest, actual = run.manifest, hashes(run.folder)
    listed = {CONFIG_NAME: manifest.configuration, **manifest.overrides, **manifest.outputs}
    seals = {name: actual.pop(name) for name in (MANIFEST, *[SIGNATURE] * bool(manifest.public_key)) if name in actual}
    sums = (run.folder / SUMS).read_bytes() if actual.pop(SUMS, None) else None
    yield from _differences(listed, actual)
    if sums is None:
        yield f"{SUMS} was removed"
    elif sums != checksum_lines(listed | seals):
        unlisted = [name for name, digest in seals.items() if checksum_lines({name: digest}) not in sums]
        yield f"{' or '.join([*unlisted, SUMS])} was changed"


def _chain_problems(workspace: Workspace, runs: list[Run], cited: set[Path]) -> Iterator[str]:
    names = [run.folder.name for run in runs]
    strays = sorted(path.name for path in workspace.runs.glob("*") if path.name not in names)
    yield from (f"runs/{name} was added" for name in strays)
    for position, run in enumerate(runs):
        try:
            link = run.manifest.previous
        except InputError:
            continue
        if position and (link is None or (link.run_id in names and link.run_id != names[position - 1])):
            yield f"{names[position - 1]} was added: {names[position]} does not follow it"
    head = read_head(workspace)
    if head is None and len(runs) > 1:
        yield "HEAD was changed or removed"
    elif head and not (workspace.runs / head.run_id / MANIFEST).is_file():
        yield f"the newest run, {head.run_id}, was removed"
    elif head and sha256_of(workspace.runs / head.run_id / MANIFEST) != head.manifest_sha256:
        yield f"HEAD, or the manifest of {head.run_id}, was changed"
    try:
        awaited = {workspace.archived(sha256) for sha256 in accumulated_hashes(workspace)}
    except InputError:
        yield "inputs/accumulated.json was changed"
        awaited = set()
    # A run that was stopped may have archived inputs that no run cites yet. They need only match their names.
    for path in sorted((awaited | set(workspace.inputs.glob("[!.]*"))) - cited):
        if path.suffix == ".damaged":
            yield f"inputs/{path.name} is a damaged copy that a run has replaced; delete it once that is noted"
        elif path.name != "accumulated.json" and not (path.is_file() and path.name == f"{content_hash(path)}.gz"):
            yield f"inputs/{path.name} was {'added or changed' if path.exists() else 'removed'}"


def _bag_problems(bag: Path) -> Iterator[str]:
    lists = [bag / "manifest-sha256.txt", bag / "tagmanifest-sha256.txt"]
    lines = [line for path in lists if path.is_file() for line in path.read_text("utf-8", "replace").splitlines()]
    actual = hashes(bag)
    if not actual.pop(lists[1].name, None):
        yield f"{lists[1].name} was removed"
    yield from _differences({line[66:]: line[:64] for line in lines}, actual)
