"""Where a log has no column of components, propose to read its parts from its texts, and learn their vocabulary."""

from collections.abc import Callable
from pathlib import Path

import polars as pl

from rmareport.commands.init.draft import Draft
from rmareport.config import Labels
from rmareport.ingest.evidence.claims import Claim, Proposal, counted
from rmareport.ingest.evidence.columns import Column
from rmareport.ingest.evidence.headers import FAIRLY_CLEAR, header_score
from rmareport.ingest.text.logs import LabelledLog
from rmareport.ingest.text.mentions import Reader, Reading
from rmareport.ingest.text.vocabulary import general_vocabulary, parse_vocabulary
from rmareport.ingest.values.fields import joined_texts

_TEXTS_TRIED = 300
# A column tells of the work on parts if this share of its texts name a part together with a fault or some work. Beside
# a header such as "Description", the part alone will do.
_TELLING_SHARE = 0.25
_MOST_COLUMNS = 2  # the problem and its remedy
_MOSTLY = 0.5
_WELL_FILLED = 0.8  # Beside a column of components that has more blanks, the texts are offered in a comment.
_MOST_ORDERS_OF_A_SHORT_LOG = 15  # In so few, no part can be called rare.


class _Sample:
    """What the general vocabulary reads in some texts from all through a column."""

    def __init__(self, column: Column, reader: Reader) -> None:
        texts = column.values.gather_every(max(column.values.len() // _TEXTS_TRIED, 1))
        self.column = column
        self._readings = [reader.read(text) for text in texts]

    def share(self, test: Callable[[Reading], object]) -> float:
        return sum(bool(test(reading)) for reading in self._readings) / max(len(self._readings), 1)

    @property
    def share_with_news(self) -> float:
        """The share that tells of a fault or of work, which a part's bare name does not."""
        return self.share(lambda reading: reading.work or reading.mode)

    @property
    def share_telling(self) -> float:
        is_headed = "note" in self.column.ideas or header_score("events", "note", self.column) >= FAIRLY_CLEAR
        return self.share(lambda reading: _names_part(reading) and (is_headed or reading.work or reading.mode))


def propose_texts(draft: Draft, folder: Path) -> bool:
    """Add the logs' texts to the draft if they name parts, and write their vocabulary. Say whether that was so."""
    reader = Reader(general_vocabulary())
    logs = [log for log in draft.of_kind("events") if _place_note(log, reader)]
    if not logs:
        return False
    texts = pl.concat(
        pl.select(joined_texts([each.written for each in log.columns_of("note")])).to_series().alias("") for log in logs
    )
    file = folder / Labels().vocabulary
    if file.exists():  # It may have been edited.
        labelled = LabelledLog.of(texts, parse_vocabulary(file.read_bytes(), file.name), learns=False)
    else:
        labelled = LabelledLog.of(texts, general_vocabulary(), learns=True)
        file.write_bytes(labelled.vocabulary_file())
    evidence = (
        f"it names a part in {labelled.coverage().share_labelled:.0%} of {counted(len(texts), 'order')}; look it over"
    )
    draft.labels["vocabulary"] = Claim(file.name, evidence)
    if len(texts) <= _MOST_ORDERS_OF_A_SHORT_LOG:
        draft.labels["fewest_orders"] = Claim(1, "the log is so short that every part gets a group", is_proved=True)
    return True


def _place_note(log: Proposal, reader: Reader) -> bool:
    """Choose the log's texts, unless it has a true column of components."""
    mistaken = {
        field: column
        for field in ("component", "mode")
        for column in log.columns_of(field)[:1]
        if _is_free_text(_Sample(column, reader), field)
    }
    samples = [_Sample(column, reader) for column in (*log.free(), *mistaken.values()) if _could_be_text(column)]
    telling = sorted(
        (each for each in samples if each.share_telling >= _TELLING_SHARE),
        key=lambda each: -each.share_telling * each.column.filled,
    )
    if not telling:
        return False
    best = telling[0]
    if (components := log.columns_of("component")) and "component" not in mistaken:
        if components[0].filled < _WELL_FILLED:
            remark = "to read the parts of rows without a component, name this, and see `rmareport label --save`"
            log.leave_open("note", [each.column for each in telling], remark)
        return False
    # A second column counts if it too tells what was wrong or what was done. An asset's description does not.
    others = [
        each.column
        for each in samples
        if each is not best and each.share_with_news >= _MOSTLY and _is_wordy(each.column)
    ]
    chosen = [best.column, *others][:_MOST_COLUMNS]
    log.placed = dict(log.placed)  # Other drafts share it.
    for field, column in mistaken.items():
        if column in chosen:
            del log.settings[f"columns.{field}"], log.placed[f"columns.{field}"]
    log.unplaced.pop("columns.component", None)
    in_order = [column for column in log.survey.columns if column in chosen]
    evidence = "its texts name parts, and no column does"
    log.place("note", in_order, evidence, rivals=[each.column for each in telling])
    return True


def _names_part(reading: Reading) -> bool:
    return any(mention.head and "unknown" not in mention.head.roles for mention in reading.mentions)


def _could_be_text(column: Column) -> bool:
    return column.form == "text" and column.distinct > 1 and not column.via


def _is_wordy(column: Column) -> bool:
    return column.share_matching(r"\S\s+\S") >= _MOSTLY


def _is_free_text(sample: _Sample, field: str) -> bool:
    """Whether a column that was taken for this field holds texts. A true component tells of no fault or work."""
    return sample.column.is_prose or (
        field == "component" and _is_wordy(sample.column) and sample.share_with_news > _MOSTLY
    )
