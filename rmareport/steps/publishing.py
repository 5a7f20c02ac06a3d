"""Finish a staged run: compare it with the run before, write its reports, seal it and move it into place."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from rmareport.archive import runs, signing
from rmareport.archive.compare import compare
from rmareport.archive.runs import Run
from rmareport.config.fleet import CONFIG_NAME
from rmareport.errors import ConfigError, InputError, UnavailableError
from rmareport.foundation.parallel import Mapper
from rmareport.report.render import Issue, write_reports
from rmareport.report.site import copy_site_files
from rmareport.results.changes import Changes
from rmareport.results.fleet import Results
from rmareport.stats.inference.draws import SEED
from rmareport.steps.job import Job
from rmareport.steps.nights.accepting import ACCEPTED, standing_acceptance


def publish_staged_run(
    job: Job, mapper: Mapper, local_mapper: Mapper, warn: Callable[[str], object]
) -> tuple[str, Results]:
    """Publish the run that the analyse step has staged, and return its id and its results."""
    key = signing.signing_key(job.workspace)
    public_key = key.public_key().public_bytes_raw().hex() if key else None
    run = Run(job.staged)
    (run.folder / CONFIG_NAME).write_bytes(job.fleet.config_bytes)
    if acceptance := standing_acceptance(job.workspace):
        (run.folder / ACCEPTED).write_bytes(acceptance.model_dump_json(indent=1).encode())
    copy_site_files(job.fleet, run.folder / "overrides")
    # The draft is written now, since the comparison reads both runs' manifests.
    draft = _draft_manifest(job, run.results, public_key)
    (run.folder / runs.MANIFEST).write_bytes(draft.model_dump_json().encode())
    issue = staged_issue(job, run, draft.run_id, run.folder / "overrides")
    if draft.previous:
        if changes := _changes_since(draft.previous.run_id, run, job):
            issue = replace(issue, changes=changes)
            (run.folder / "changes.json").write_bytes(changes.model_dump_json(indent=1).encode())
        else:
            issue = replace(issue, unread_run=draft.previous.run_id)
    for warning in write_reports(issue, job.formats, mapper, local_mapper):
        warn(warning)
    runs.seal_and_publish(run.folder, job.workspace, draft, key.sign if key else None)
    return draft.run_id, run.results


def staged_issue(job: Job, run: Run, run_id: str, overrides: Path) -> Issue:
    """What a staged run's reports are made from, as yet without a comparison with the run before."""
    return Issue(run.folder, run_id, run.results, job.saved_evidence(), None, job.config.report.site, overrides)


def _draft_manifest(job: Job, results: Results, public_key: str | None) -> runs.Manifest:
    """The manifest without the hashes of the run's files, which are filled in when it is sealed."""
    return runs.Manifest(
        run_id=runs.next_run_id(job.workspace, results.as_of),
        created=datetime.now(UTC),
        as_of=results.as_of,
        as_of_requested=job.as_of,
        versions=runs.versions(results),
        seeds={"simulation": SEED},
        inputs=job.saved_inputs(),
        configuration="",
        overrides={},
        outputs={},
        previous=runs.previous_link(job.workspace),
        public_key=public_key,
    )


def _changes_since(previous_id: str, run: Run, job: Job) -> Changes | None:
    """What has moved, or None if the previous run cannot be read. A damaged old run must not stop a new one."""
    try:
        return compare(Run(job.workspace.runs / previous_id), run, job.workspace.scratch)
    except (InputError, ConfigError, UnavailableError, OSError):
        return None
