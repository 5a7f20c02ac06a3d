"""Judge how the rows of each source differ from those of the last good run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rmareport.config import Config, Source
from rmareport.foundation.units import DAY_US, from_us, to_us
from rmareport.results.findings import finding
from rmareport.steps.nights.changes import SuspectChange, suspect
from rmareport.warehouse.comparing import ComparedFile, compare_nights
from rmareport.warehouse.connection import Connection
from rmareport.warehouse.inputs import LoadedFile

# People delete and correct a few records every day. Damage concerns at least so many...
_FEWEST_ROWS = 5
_FEWEST_CHANGED_ROWS = 10
# ...and this share of a source's history.
_SHARE_LOST = 0.01
_SHARE_CHANGED = 0.2
# A file that only lacks its last rows needs fewer.
_FEWEST_LAST_ROWS = 3
# In an export of recent rows, it is enough that this share of those that were known has changed.
_NEARLY_ALL = 0.9
# An export of a fixed span loses old rows as it gains new ones, give or take so much time.
_SLACK_OF_A_ROLLING_EXPORT_US = 31 * DAY_US
_FILES_THAT_MAKE_A_HABIT = 3
# Rejections have jumped if they are this share of the new and changed rows, and so many times the usual share.
_SHARE_REJECTED = 0.2
_TIMES_THE_USUAL_SHARE = 3


@dataclass(frozen=True)
class _Nights:
    """The files of one source. Of an accumulating one, `before` has every version, and `tonight` only the new ones."""

    source: Source
    before: list[ComparedFile]
    tonight: list[ComparedFile]

    @property
    def history(self) -> int:
        """How many rows there were. The versions of an accumulated file overlap, so this is then a lower bound."""
        rows = [file.rows for file in self.before]
        return max(rows) if self.source.accumulate else sum(rows)


def changes_in_rows(
    connection: Connection,
    before: Sequence[LoadedFile],
    tonight: Sequence[LoadedFile],
    config: Config,
    usual_share_rejected: float,
) -> Iterator[SuspectChange]:
    sides = _files_to_compare(before, tonight, config)
    compared = compare_nights(connection, *sides, config) if sides[0] else []
    for index in sorted({file.source_index for file in compared}):
        own = [file for file in compared if file.source_index == index]
        nights = _Nights(
            config.sources[index],
            [file for file in own if not file.is_tonight],
            [file for file in own if file.is_tonight],
        )
        lost_columns = list(_lost_columns(nights))
        yield from lost_columns or _changed_history(nights)
        if nights.source.accumulate:
            yield from _repeated_history(nights)
        elif nights.source.kind in ("lives", "demands"):
            yield from _fewer_rows(nights)
        else:
            yield from _lost_history(nights, config)
        yield from _jumps_in_rejections(nights, usual_share_rejected)


def _files_to_compare(
    before: Sequence[LoadedFile], tonight: Sequence[LoadedFile], config: Config
) -> tuple[list[LoadedFile], list[LoadedFile]]:
    """The files of the sources that have changed."""
    earlier: list[LoadedFile] = []
    later: list[LoadedFile] = []
    for index, source in enumerate(config.sources):
        old, new = ([file for file in files if file.source_index == index] for files in (before, tonight))
        old_ids, new_ids = ({file.stored.file_id for file in files} for files in (old, new))
        if source.accumulate:
            new = [file for file in new if file.stored.file_id not in old_ids]
        if old and new and old_ids != new_ids:
            earlier += old
            later += new
    return earlier, later


def _lost_columns(nights: _Nights) -> Iterator[SuspectChange]:
    """A file is held against its last version. One with a new name is held against all the others."""
    known_ids = {file.file_id for file in nights.before}
    for file in (file for file in nights.tonight if file.file_id not in known_ids):
        models = [other for other in nights.before if other.name == file.name][-1:] or nights.before
        is_established = len(nights.before) >= _FILES_THAT_MAKE_A_HABIT
        # Early on, a few new rows in fewer columns are more likely to have been typed in than to have been damaged.
        is_only_an_addition = nights.source.accumulate and file.unmatched == file.rows < _FEWEST_ROWS
        if is_established or (sum(model.rows for model in models) >= _FEWEST_ROWS and not is_only_an_addition):
            for field in models[0].fields:
                if field not in file.fields and all(field in model.fields for model in models):
                    yield suspect(finding("input_lacks_column", file=file.name, field=field), file.name, 0, field)


def _changed_history(nights: _Nights) -> Iterator[SuspectChange]:
    for file in nights.tonight:
        known = file.rows - file.unmatched
        enough = min(_SHARE_CHANGED * nights.history, _NEARLY_ALL * known)
        if nights.source.accumulate and file.changed_field in ("cost", "end", "repair_time", "status"):
            enough = _NEARLY_ALL * known  # Recent orders are still being worked on.
        if file.changed >= max(enough, _FEWEST_CHANGED_ROWS):
            found = finding("input_changed", file=file.name, rows=file.changed, known=known, field=file.changed_field)
            yield suspect(found, file.name, file.changed)


def _lost_history(nights: _Nights, config: Config) -> Iterator[SuspectChange]:
    lost = sum(file.unmatched for file in nights.before)
    worst = max(nights.before, key=lambda file: file.unmatched)
    has_gained = any(file.unmatched for file in nights.tonight)
    is_only_cut = worst.is_last_row_unmatched and not has_gained and lost >= _FEWEST_LAST_ROWS
    is_much = lost >= max(_FEWEST_ROWS, _SHARE_LOST * nights.history)
    if (is_only_cut or is_much or _has_lost_its_newest_rows(nights, lost)) and not _has_rolled_on(nights, config):
        span = [None if at is None else from_us(at) for at in (worst.first_unmatched_us, worst.last_unmatched_us)]
        is_gone = all(file.name != worst.name for file in nights.tonight)
        found = finding("input_lost_rows", file=worst.name, rows=lost, of=nights.history, span=span, is_gone=is_gone)
        yield suspect(found, worst.name, lost)


def _has_lost_its_newest_rows(nights: _Nights, lost: int) -> bool:
    """An old export that has come back may lack only a few rows, but the time since then would count as faultless."""
    reached, reaches = (_reach(files) for files in (nights.before, nights.tonight))
    return lost >= _FEWEST_ROWS and reached is not None and reaches is not None and reaches[1] < reached[1]


def _has_rolled_on(nights: _Nights, config: Config) -> bool:
    """Whether only the oldest rows have gone, about as the export's span has moved on, and the window goes with it."""
    old, new = _reach(nights.before), _reach(nights.tonight)
    if not old or not new or new[1] <= old[1]:
        return False
    last_lost_us = max(file.last_unmatched_us or old[0] for file in nights.before)
    observed_from = config.utc(config.observed_from)
    is_in_window = observed_from is not None and to_us(observed_from) <= last_lost_us
    is_in_step = new[0] - old[0] <= new[1] - old[1] + _SLACK_OF_A_ROLLING_EXPORT_US
    return last_lost_us <= new[0] < old[1] and is_in_step and not is_in_window


def _reach(files: list[ComparedFile]) -> tuple[int, int] | None:
    moments = [at for file in files for at in (file.first_us, file.last_us) if at is not None]
    return (min(moments), max(moments)) if moments else None


def _fewer_rows(nights: _Nights) -> Iterator[SuspectChange]:
    """The rows of a life table have no identity, so only their number can be compared."""
    lost = nights.history - sum(file.rows for file in nights.tonight)
    if lost >= max(_FEWEST_ROWS, _SHARE_LOST * nights.history):
        rows_tonight = {file.name: file.rows for file in nights.tonight}
        name = max(nights.before, key=lambda file: file.rows - rows_tonight.get(file.name, 0)).name
        found = finding(
            "input_lost_rows", file=name, rows=lost, of=nights.history, span=[None], is_gone=name not in rows_tonight
        )
        yield suspect(found, name, lost)


def _repeated_history(nights: _Nights) -> Iterator[SuspectChange]:
    """Known rows that come again with other ids or times would count twice. They look new, but cover the old time."""
    reached = _reach(nights.before)
    for file in nights.tonight:
        last_version = [other for other in nights.before if other.name == file.name][-1:]
        covered = _reach(last_version)
        if not (reached and covered and file.median_unmatched_us and last_version[0].rows >= _FEWEST_CHANGED_ROWS):
            continue
        are_mostly_old = covered[0] <= file.median_unmatched_us < covered[1]
        if are_mostly_old and file.unmatched >= max(_FEWEST_CHANGED_ROWS, _NEARLY_ALL * file.rows):
            yield suspect(
                finding("input_repeats_history", file=file.name, rows=file.unmatched), file.name, file.unmatched
            )


def _jumps_in_rejections(nights: _Nights, usual_share: float) -> Iterator[SuspectChange]:
    share = min(max(_SHARE_REJECTED, _TIMES_THE_USUAL_SHARE * usual_share), _NEARLY_ALL)
    for file in nights.tonight:
        if file.newly_rejected >= max(_FEWEST_ROWS, share * file.unlike):
            found = finding("input_newly_rejected", file=file.name, rows=file.newly_rejected, of=file.unlike)
            yield suspect(found, file.name, file.newly_rejected)
