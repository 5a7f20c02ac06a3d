"""Why two runs differ: new, corrected or removed records, changed settings or versions, or only the passing of time.

The causes that are present are listed. A figure's move is not divided among them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

from rmareport.archive.runs import Run
from rmareport.config import Config
from rmareport.config.fleet import CONFIG_NAME, parse_config
from rmareport.results.findings import Finding, finding
from rmareport.results.fleet import Results
from rmareport.warehouse.connection import query, session

# A later as_of counts as time passing, and the others touch no figure.
_SETTINGS_NOT_COMPARED = {"as_of", "schedule", "delivery", "report", "memory_limit", "time_limit_minutes"}


@dataclass(frozen=True)
class RecordChanges:
    """How many records only the later run has, how many both have but not alike, and how many it has lost."""

    new: int = 0
    corrected: int = 0
    removed: int = 0


@dataclass(frozen=True)
class Causes:
    """All that differs between what two runs were given."""

    records: RecordChanges
    records_by_class: dict[str | None, RecordChanges]
    has_same_files: bool
    settings: list[str]  # The names of the settings that differ.
    versions: list[str]  # The names of the libraries whose versions differ.
    days_passed: float | None  # This is negative if the second run reports on an earlier time.
    groups_with_another_shape: set[str]  # The labels of the groups whose assumed shape differs.

    def why(self, class_: str | None = None, subject: str | None = None) -> Finding:
        """The causes that bear on one class, or without a class on the whole fleet. `subject` may label a group."""
        causes = list(self._record_causes(class_))
        if subject in self.groups_with_another_shape:
            causes.append(finding("changed_by_assumed_shape"))
        if self.settings:
            causes.append(finding("changed_by_settings", names=self.settings))
        if self.versions:
            causes.append(finding("changed_by_versions", libraries=self.versions))
        if self.days_passed:
            if not causes:
                return finding("changed_by_time_alone", days=self.days_passed)
            causes.append(finding("changed_by_time", days=self.days_passed))
        if causes:
            return finding("changed_by_causes", causes=causes)
        return finding("changed_by_other_classes") if class_ else finding("changed_by_nothing")

    def _record_causes(self, class_: str | None) -> Iterator[Finding]:
        records = self.records if class_ is None else self.records_by_class.get(class_, RecordChanges())
        if records.new:
            yield finding("changed_by_new_records", count=records.new)
        if records.corrected:
            yield finding("changed_by_corrected_records", count=records.corrected)
        if not records.removed:
            return
        # Where the same files were reported as of an earlier time, nobody removed the records that fall after it.
        if self.has_same_files and self.days_passed and self.days_passed < 0:
            yield finding("changed_by_later_records_left_out", count=records.removed)
        else:
            yield finding("changed_by_removed_records", count=records.removed)


def find_causes(before: Run, after: Run, scratch: Path) -> Causes:
    old_config = _config_of(before)
    new_config = _config_of(after)
    settings = _changed_settings(old_config, new_config)
    if _vocabulary_hash(before, old_config) != _vocabulary_hash(after, new_config):
        settings = sorted({*settings, "labels.vocabulary"})
    days_passed = _days_between(before.results, after.results)
    has_same_files = _data_hashes(before, old_config) == _data_hashes(after, new_config)
    by_class: dict[str | None, RecordChanges] = {}
    if days_passed or not has_same_files:
        by_class = _changed_records(before, after, scratch, new_config)
    if has_same_files and settings:
        # In the same files, a record that reads differently was changed by the settings, and not by a person.
        by_class = {class_: RecordChanges(new=records.new) for class_, records in by_class.items()}
    return Causes(
        records=_total(list(by_class.values())),
        records_by_class=by_class,
        has_same_files=has_same_files,
        settings=settings,
        versions=_changed_versions(before, after),
        days_passed=days_passed,
        groups_with_another_shape=_groups_with_another_shape(before.results, after.results),
    )


def _config_of(run: Run) -> Config:
    return parse_config((run.folder / CONFIG_NAME).read_bytes())


def _data_hashes(run: Run, config: Config) -> set[str]:
    return {item.sha256 for item in run.manifest.inputs if item.source_index != config.vocabulary_index}


def _vocabulary_hash(run: Run, config: Config) -> str | None:
    """The vocabulary is archived as an input, but a change in it is one of settings."""
    return next((item.sha256 for item in run.manifest.inputs if item.source_index == config.vocabulary_index), None)


def _days_between(old: Results, new: Results) -> float | None:
    if old.as_of is None or new.as_of is None:
        return None
    return (new.as_of - old.as_of).total_seconds() / timedelta(days=1).total_seconds()


def _changed_records(before: Run, after: Run, scratch: Path, config: Config) -> dict[str | None, RecordChanges]:
    with session(scratch, config.memory_limit) as connection:
        paths = {"before": str(before.folder / "records.parquet"), "after": str(after.folder / "records.parquet")}
        rows = query(connection, "changed_records", **paths).rows()
    return {class_: RecordChanges(new, corrected, removed) for class_, new, corrected, removed in rows}


def _total(parts: list[RecordChanges]) -> RecordChanges:
    return RecordChanges(
        new=sum(part.new for part in parts),
        corrected=sum(part.corrected for part in parts),
        removed=sum(part.removed for part in parts),
    )


def _changed_settings(old_config: Config, new_config: Config) -> list[str]:
    """The names of the settings that differ, such as "confidence" or "component.planned_cost"."""
    old = _compared_settings(old_config)
    new = _compared_settings(new_config)
    changed: set[str] = set()
    for key in new.keys() - _SETTINGS_NOT_COMPARED:
        # Entries such as [[component]] are compared one by one, unless some were added or removed.
        if isinstance(new[key], tuple) and len(new[key]) == len(old[key]):
            for old_entry, new_entry in zip(old[key], new[key], strict=True):
                changed |= {f"{key}.{name}" for name in new_entry if old_entry[name] != new_entry[name]}
        elif old[key] != new[key]:
            changed.add(key)
    return sorted(changed)


def _compared_settings(config: Config) -> dict[str, Any]:
    """The settings, without the time limits of the sources and their lookups, which touch no figure."""
    of_a_source = {"query_timeout": True, "lookups": {"__all__": {"query_timeout"}}}
    left_out: dict[str, Any] = {source.kind: {"__all__": of_a_source} for source in config.sources}
    return config.model_dump(by_alias=True, exclude=left_out)


def _changed_versions(before: Run, after: Run) -> list[str]:
    old = before.manifest.versions
    return [library for library, version in after.manifest.versions.items() if old.get(library) != version]


def _groups_with_another_shape(old: Results, new: Results) -> set[str]:
    """A borrowed shape moves with the failures of other classes, though the group's own records stay the same."""
    old_shapes = _assumed_shapes(old)
    return {label for label, shape in _assumed_shapes(new).items() if old_shapes.get(label, shape) != shape}


def _assumed_shapes(results: Results) -> dict[str, float | None]:
    return {group.label: group.shape.value for group in results.groups if group.basis == "assumed_shape"}
