"""What an auditor does with a published run: verify, compare, explain and export it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from rmareport.archive import verify as verifying
from rmareport.archive.bag import unpacked, write_bag
from rmareport.archive.compare import compare
from rmareport.archive.inputs import inputs_of
from rmareport.archive.runs import Run, open_run
from rmareport.config.fleet import suggestion
from rmareport.errors import ConfigError
from rmareport.foundation.file_faults import file_faults
from rmareport.foundation.units import name_key
from rmareport.results.base import group_label
from rmareport.results.changes import Changes
from rmareport.results.fleet import Results
from rmareport.steps.job import job_to_repeat
from rmareport.steps.preview import previewed
from rmareport.warehouse.connection import query


@file_faults()
def verify(path: str | Path, *, public_key: str | Path | None = None) -> verifying.Verification:
    """Check that nothing in a run, or in a workspace's whole chain of runs, was changed, added or removed.

    Args:
        path: A run's folder or an exported zip, to check that one run. A workspace or a fleet's folder has every run
            checked, and the chain that links them.
        public_key: The .pub file that `rmareport keygen` wrote. If it is given, every run must be signed by that key.

    Returns:
        A record of `problems`, a list of sentences that is empty if all is as it was published; `runs`, the number of
        runs checked; `signed`, the number that bear a good signature; and `pruned`, the number that have been pruned. A
        problem is returned, and not raised.

    Raises:
        ConfigError: If `path` is no run, workspace or bag, or `public_key` is no Ed25519 public key.
        InputError: If the zip cannot be read, or the workspace is of a newer format.
        UnavailableError: If the system refuses to read a file.
    """
    with unpacked(path) as folder:
        return verifying.verify(folder, Path(public_key) if public_key else None)


@file_faults()
def diff(before: str | Path, after: str | Path) -> Changes:
    """Say what moved from one run to another, and why.

    Args:
        before: The run to start from: its folder, an exported zip, or a workspace or fleet for its newest run.
        after: The run to compare with it, named in any of the same ways.

    Returns:
        What changes.json holds: the counts of new, corrected and removed records, the `settings` and `versions` that
        differ, the `days_passed`, the verdicts that changed (`turns`), and the figures that moved (`moves`).

    Raises:
        ConfigError: If either path is no run.
        InputError: If a zip cannot be read, or a run's results, records or configuration are not as published.
        UnavailableError: If the system refuses to read a file.
    """
    with unpacked(before) as first, unpacked(after) as second, TemporaryDirectory(prefix="rmareport-") as scratch:
        return compare(open_run(first), open_run(second), Path(scratch))


@file_faults()
def explain(
    path: str | Path, *, asset: str | None = None, class_: str | None = None, component: str | None = None
) -> dict[str, pl.DataFrame]:
    """Trace the lives and the downtime of an asset or a group to their files, lines, work orders and rules.

    They are derived again from the run's archived inputs, by the installed release. Names ignore case and spacing.

    Args:
        path: A run's folder, an exported zip, or a workspace or fleet for its newest run.
        asset: The asset to explain. Either this or `class_` must be given.
        class_: The class of the group to explain.
        component: The component to explain. Without it, every component of the asset or the class is given.

    Returns:
        Two polars frames: "lives", with a row for each life, and "events", with a row for each event.

    Raises:
        ConfigError: If `path` is no run, neither an asset nor a class is named, or the run has nothing on that name.
        InputError: If the zip cannot be read, or the run's files or inputs are not as they were published.
        UnavailableError: If the system refuses to read a file.
    """
    if asset is None and class_ is None:
        raise ConfigError("Name an --asset, or a --class with its --component.")
    names = {"asset": asset, "class": class_, "component": component}
    wanted = {parameter: name and name_key(name) for parameter, name in names.items()}
    with intact_run(path) as run:
        job = job_to_repeat(run, run.workspace)
        with previewed(job.fleet, run.workspace, job.as_of, inputs_of(run)) as preview:
            preview.derive()
            found = {name: query(preview.connection, f"explain_{name}", **wanted) for name in ("lives", "events")}
        if not any(table.height for table in found.values()):
            raise _nothing_to_explain(run.results, asset, group_label(class_, component))
    return found


def _nothing_to_explain(results: Results, asset: str | None, group_label: str) -> ConfigError:
    asked = asset or group_label
    known = [each.asset for each in results.assets] if asset else [group.label for group in results.groups]
    return ConfigError(f'This run has nothing on "{asked}". {suggestion(asked, known) if known else ""}')


@file_faults()
def export(path: str | Path, file: str | Path) -> None:
    """Write one run with its inputs as a BagIt bag in a zip, which can be verified and replayed elsewhere.

    Args:
        path: A run's folder, an exported zip, or a workspace or fleet for its newest run.
        file: The zip to write, which must not exist yet.

    Returns:
        None. The bag is in `file`.

    Raises:
        ConfigError: If `path` is no run, or `file` exists or lies among the published runs.
        InputError: If the run's files or inputs are not as they were published.
        UnavailableError: If the system refuses to read or write a file.
    """
    with intact_run(path) as run:
        write_bag(run, Path(file))


@contextmanager
def intact_run(path: str | Path) -> Iterator[Run]:
    """Open a run, unpacking it if it is a zip, and refuse it unless its own files and inputs verify."""
    with unpacked(path) as folder:
        run = open_run(folder)
        verifying.require_intact(run)
        yield run
