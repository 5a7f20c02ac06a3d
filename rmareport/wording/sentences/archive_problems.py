"""What `verify` says of a run, a workspace or an exported bag that is not as it was published."""

from typing import Literal

Change = Literal["added", "changed", "removed"]


def run_manifest_unreadable(run: str, file: str, error: str) -> str:
    return f"{run}: {file} was changed or removed ({error})"


def run_file_altered(run: str, file: str, change: Change) -> str:
    return f"{run}: {file} was {change}"


def run_checksums_disagree(run: str, suspects: list[str]) -> str:
    return f"{run}: {' or '.join(suspects)} was changed"


def run_folder_renamed(run: str, published_as: str) -> str:
    return f"{run}: the folder was renamed from {published_as}"


def run_input_altered(run: str, name: str, archived_as: str, change: Change) -> str:
    return f"{run}: the input {name} (inputs/{archived_as}) was {change}"


def previous_run_altered(run: str, previous: str, change: Change) -> str:
    return f"{run}: the run before it, {previous}, was {change}"


def run_signature_wrong(run: str, file: str) -> str:
    return f"{run}: {file} is not a signature by this key"


def run_signature_missing(run: str, file: str) -> str:
    return f"{run}: {file} is missing"


def stray_among_runs(name: str) -> str:
    return f"runs/{name} was added"


def run_outside_chain(run: str, next_run: str) -> str:
    return f"{run} was added: {next_run} does not follow it"


def head_file_unreadable() -> str:
    return "HEAD was changed or removed"


def newest_run_removed(run: str) -> str:
    return f"the newest run, {run}, was removed"


def newest_run_pruned(run: str) -> str:
    return f"the newest run, {run}, is marked as pruned, which `prune` never does"


def head_file_disagrees(run: str) -> str:
    return f"HEAD, or the manifest of {run}, was changed"


def input_ledger_changed() -> str:
    return "inputs/accumulated.json was changed"


def damaged_input_set_aside(name: str) -> str:
    return f"inputs/{name} is a damaged copy that a run has replaced; delete it once that is noted"


def uncited_input_altered(name: str, exists: bool) -> str:
    return f"inputs/{name} was {'added or changed' if exists else 'removed'}"


def bag_file_altered(file: str, change: Change) -> str:
    return f"{file} was {change}"
