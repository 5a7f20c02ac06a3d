"""Label the texts of a run's work orders by the fleet's vocabulary, and give the warehouse the result."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import polars as pl

from rmareport.archive.inputs import Input, private_copy
from rmareport.archive.workspace import Workspace
from rmareport.config import Config
from rmareport.ingest.text.labelling import Labeller
from rmareport.ingest.text.vocabulary import parse_vocabulary
from rmareport.warehouse.connection import Connection, put

_POSITIONS = pl.List(pl.Struct({"axis_rank": pl.Int32, "value": pl.String}))
# One row is a part that a text names. The main one is part 1, and a text that names none has that row too.
_TEXT_LABELS = pl.Schema(
    {
        "note": pl.String(),
        "part": pl.Int32(),
        "words": pl.String(),
        "component": pl.String(),
        "positions": _POSITIONS,
        "is_every": pl.Boolean(),
        "mode": pl.String(),
        "work": pl.String(),
        "is_incidental": pl.Boolean(),  # The text gives a fault to its main part, and none to this one.
        "denies_replacement": pl.Boolean(),
        "position_words": pl.String(),
        "mode_words": pl.String(),
        "work_words": pl.String(),
    }
)
_TEXT_NEW_WORDS = pl.Schema({"note": pl.String(), "word": pl.String()})


def label_texts(
    connection: Connection, inputs: Sequence[Input], config: Config, workspace: Workspace, scratch: Path
) -> None:
    """Make the tables `text_labels` and `text_new_words`. They are empty unless the fleet has a vocabulary."""
    parts: list[tuple[object, ...]] = []
    new_words: list[tuple[str, str]] = []
    if config.labels:
        file = next(item for item in inputs if item.source_index == config.vocabulary_index)
        labeller = Labeller(parse_vocabulary(private_copy(file, workspace, scratch).read_bytes(), file.name))
        notes = connection.execute("SELECT DISTINCT note FROM event_rows WHERE note IS NOT NULL").fetchall()
        parts, new_words = _rows_of((note for (note,) in notes), labeller, _names_in_columns(connection, labeller))
    put(connection, "text_labels", pl.DataFrame(parts, schema=_TEXT_LABELS, orient="row"))
    put(connection, "text_new_words", pl.DataFrame(new_words, schema=_TEXT_NEW_WORDS, orient="row"))


def _names_in_columns(connection: Connection, labeller: Labeller) -> dict[str | None, str]:
    """A column's name for a component wins: where it says "Tires", the texts' "tyre" is in that group too."""
    written = "SELECT component FROM event_rows WHERE component IS NOT NULL GROUP BY ALL ORDER BY count(*), component"
    names = [name for (name,) in connection.execute(written).fetchall()]
    return {component: name for name in names if (component := labeller.component_named(name))}


def _rows_of(
    notes: Iterable[str], labeller: Labeller, names: dict[str | None, str]
) -> tuple[list[tuple[object, ...]], list[tuple[str, str]]]:
    parts: list[tuple[object, ...]] = []
    new_words = []
    for note in notes:
        labels = labeller.label(note)
        new_words += [(note, word) for word in labels.new_words]
        for number, part in enumerate(labels.parts, 1):
            positions = [{"axis_rank": labeller.axes.index(axis), "value": value} for axis, value in part.positions]
            is_incidental = part.mode is None and labels.parts[0].mode is not None
            what = part.words, names.get(part.component, part.component), positions, part.is_every, part.mode, part.work
            parts.append((note, number, *what, is_incidental, labels.denies_replacement, *labels.words_behind(part)))
    return parts, new_words
