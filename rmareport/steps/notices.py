"""What a user should know about a fleet's settings and files, though it stops no run."""

from collections.abc import Iterator, Sequence

from rmareport.archive.ledger import edited_queries, sources_no_longer_read
from rmareport.archive.workspace import Workspace
from rmareport.config import Config
from rmareport.config.fleet import CONFIG_NAME, GUESS, Fleet, encoding_of
from rmareport.foundation.units import hours_in
from rmareport.results.base import group_label
from rmareport.results.evidence import CheckExample, Evidence
from rmareport.results.findings import Finding, finding
from rmareport.results.fleet import Check, Results
from rmareport.steps.nights.accepting import standing_acceptance
from rmareport.warehouse.connection import damaged_copy

# A run keeps its remarks short, since its report has them in full.
_MOST_ASSUMPTIONS = 10
_MOST_EXAMPLES = 2


def notices(fleet: Fleet, workspace: Workspace, groups: Sequence[tuple[str, str | None]]) -> Iterator[Finding]:
    """Find the settings that may not do what the user meant. `groups` are the fleet's classes and components."""
    for number, entry in enumerate(fleet.config.component, 1):
        # A misspelt class or name would switch the entry's settings off without a word.
        if not any(entry.applies_to(class_, component) for class_, component in groups):
            yield finding(
                "component_entry_unmatched", number=number, classes=list(entry.class_), names=list(entry.name)
            )
    yield from _unit_notices(fleet.config, groups)
    for source in sources_no_longer_read(fleet.config, workspace):
        yield finding("accumulated_files_unread", source=source)
    if acceptance := standing_acceptance(workspace):
        yield from (finding("input_change_accepted", text=change.text) for change in acceptance.changes)
    for source in edited_queries(fleet.config, workspace):
        yield finding("accumulating_query_edited", source=source)
    yield from warehouse_notices(workspace)
    encoding = encoding_of(fleet.config_bytes)
    if not encoding.startswith("utf"):
        yield finding("configuration_not_utf8", file=CONFIG_NAME, encoding=encoding)
    if fleet.config.unregistered == "keep" and not fleet.config.assets:
        yield finding("unregistered_setting_idle")
    if guesses := fleet.config_bytes.count(GUESS.encode()):
        yield finding("settings_still_guessed", count=guesses, file=CONFIG_NAME)


def warehouse_notices(workspace: Workspace) -> Iterator[Finding]:
    if (damaged := damaged_copy(workspace.warehouse)).exists():
        yield finding("warehouse_rebuilt", file=damaged.name)


def _unit_notices(config: Config, groups: Sequence[tuple[str, str | None]]) -> Iterator[Finding]:
    """A unit such as km holds for a log's lives only on the meter clock. On any other, they are in hours."""
    if hours_in(config.unit) or not config.events or config.lives:
        return
    # Where a clock is set in so many words, its unit is no surprise.
    timed = sorted({group_label(*key) for key in groups if "clock" not in config.settings_for(*key).model_fields_set})
    if timed:
        yield finding("unit_without_meter_clock", unit=config.unit, groups=timed[:_MOST_EXAMPLES], count=len(timed))


def remarks(results: Results, evidence: Evidence) -> Iterator[Finding]:
    """What `run` says of how the files were read: each assumption once, and each warning with examples."""
    file_by_assumption = {assumption: file.file for file in evidence.files for assumption in file.assumptions}
    for assumption, file in list(file_by_assumption.items())[:_MOST_ASSUMPTIONS]:
        yield finding("reading_assumed_of_file", file=file, assumption=assumption)
    for check in results.quality:
        if check.count and check.severity == "warning":
            # Each example about a whole file tells of another thing to mend, so none of those is left out.
            most_examples = None if check.counted == "files" else _MOST_EXAMPLES
            yield from check_with_examples(check, evidence.findings, most_examples)


def check_with_examples(check: Check, examples: Sequence[CheckExample], most: int | None = None) -> Iterator[Finding]:
    """A quality check's tally, and then those of the `examples` that belong to it, or the first `most` of them."""
    yield finding(
        "quality_check_tally",
        severity=check.severity,
        title=check.title,
        count=check.count,
        total=check.total,
        counted=check.counted,
        advice=check.advice,
    )
    own_examples = [example for example in examples if example.check == check.name]
    for example in own_examples[:most]:
        yield finding("quality_check_example_line", example=str(example))
