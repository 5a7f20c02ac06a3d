"""Say what differs between two runs: the verdicts that changed, the figures that moved, and the causes."""

from collections.abc import Iterator
from pathlib import Path

from rmareport.archive.causes import Causes, find_causes
from rmareport.archive.moves import moves_between
from rmareport.archive.runs import Run, require_whole
from rmareport.archive.workspace import sha256_of
from rmareport.config.fleet import CONFIG_NAME
from rmareport.errors import InputError
from rmareport.results.changes import Changes, Turn
from rmareport.results.findings import finding
from rmareport.results.fleet import Results
from rmareport.wording.sentences import worded


def compare(before: Run, after: Run, scratch: Path) -> Changes:
    """What changes.json holds. DuckDB may spill into the folder `scratch` while it compares the runs' records."""
    for run in (before, after):
        require_whole(run)
        _require_unchanged(run)
    old, new = before.results, after.results
    causes = find_causes(before, after, scratch)
    return Changes(
        before=before.manifest.run_id,
        after=after.manifest.run_id,
        new_records=causes.records.new,
        corrected_records=causes.records.corrected,
        removed_records=causes.records.removed,
        settings=causes.settings,
        versions=causes.versions,
        days_passed=causes.days_passed,
        why=worded(causes.why()),
        turns=[*_changed_requirements(old, new, causes), *_changed_advice(old, new, causes)],
        moves=moves_between(old, new, causes),
    )


def _require_unchanged(run: Run) -> None:
    """Refuse a run in which a file to be compared was edited. A run that is not yet sealed lists no hashes."""
    listed = {CONFIG_NAME: run.manifest.configuration, **run.manifest.outputs}
    for name in (CONFIG_NAME, "results.json", "records.parquet"):
        path = run.folder / name
        if listed.get(name) and not (path.is_file() and sha256_of(path) == listed[name]):
            raise InputError(f"{path} is not as it was published. `rmareport verify` says what has changed.")


def _changed_requirements(old: Results, new: Results, causes: Causes) -> Iterator[Turn]:
    old_verdicts = {requirement.key: requirement.verdict for requirement in old.requirements}
    new_verdicts = {requirement.key: requirement.verdict for requirement in new.requirements}
    for name, subject in new_verdicts | old_verdicts:
        before = old_verdicts.get((name, subject))
        after = new_verdicts.get((name, subject))
        if before != after:
            found = finding(
                "requirement_verdict_changed", subject=subject, requirement=name, before=before, after=after
            )
            why = worded(causes.why())
            yield Turn(kind="requirement", subject=subject, before=before, after=after, text=worded(found), why=why)


def _changed_advice(old: Results, new: Results, causes: Causes) -> Iterator[Turn]:
    old_verdicts = {group.key: group.pm.verdict for group in old.groups}
    new_verdicts = {group.key: group.pm.verdict for group in new.groups}
    groups = {group.key: group for group in (*old.groups, *new.groups)}
    for key, group in groups.items():
        before = old_verdicts.get(key)
        after = new_verdicts.get(key)
        # A group without costs gets no advice, so nothing changes when one appears or disappears.
        if (before or "no_costs") != (after or "no_costs"):
            found = finding("advice_verdict_changed", subject=group.label, before=before, after=after)
            why = worded(causes.why(group.class_, group.label))
            yield Turn(kind="replacement", subject=group.label, before=before, after=after, text=worded(found), why=why)
