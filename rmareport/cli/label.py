"""The command `label`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from rmareport.cli import tables
from rmareport.cli.console import say, say_json, say_table, tell

if TYPE_CHECKING:
    from rmareport.results.labels import Labelled, LabelledPart

_MOST_LISTED = 15
_LONGEST_TEXT = 45


def label(
    file: Annotated[Path, Argument(help="A log of work orders.")],
    text: Annotated[list[str], Option(metavar="COLUMN", help="The column of texts. Repeat it to read several as one.")],
    vocabulary: Annotated[
        Path | None, Option(metavar="FILE", help="Label by this vocabulary. [default: learn one from the texts]")
    ] = None,
    save: Annotated[
        Path | None,
        Option(metavar="FILE", help="A new file for the learned vocabulary, which starts from any --vocabulary."),
    ] = None,
    rows: Annotated[int, Option(min=0, help="How many rows to show. JSON has them all.")] = 25,
    sheet: tables.Sheet = None,
    member: tables.Member = None,
    records: tables.Records = None,
    encoding: tables.Encoding = None,
    as_json: Annotated[bool, Option("--json", help="Print every row as JSON.")] = False,
) -> None:
    """Read the part, its position, the fault and the work from each order's own words."""
    from rmareport.commands.label import label as label_table

    labelled = label_table(
        file,
        text=text,
        vocabulary=vocabulary,
        save=save,
        sheet=sheet,
        member=member,
        records=records,
        encoding=encoding,
    )
    if as_json:
        say_json(labelled.model_dump(include={"rows"}))
    else:
        _say_rows(labelled, rows)
    for line in _coverage(labelled):
        (tell if as_json else say)(line)
    if save:
        tell(f"The vocabulary is in {save}.")


def _say_rows(labelled: "Labelled", most: int) -> None:
    def cells(part: "LabelledPart") -> list[str]:
        return [
            " ".join((each or "-").split())
            for each in (part.words, part.component, part.position, part.mode, part.work)
        ]

    table = [["Line", "Text", "Words", "Component", "Position", "Mode", "Work"]]
    for row in labelled.rows[:most]:
        table.append([str(row.line), " ".join((row.text or "").split())[:_LONGEST_TEXT], *cells(row)])
        table += [["", "  and also", *cells(part)] for part in row.also]
    if len(table) > 1:
        say_table(table)
        if more := len(labelled.rows[most:]):
            say(f"... and {more:,} more; see --rows and --json.")
        say()


def _coverage(labelled: "Labelled") -> list[str]:
    coverage = labelled.coverage
    if not coverage.orders:
        return ["The table has no rows."]
    counts = {
        "a component": coverage.with_component,
        "a position": coverage.with_position,
        "a fault": coverage.with_mode,
        "the work": coverage.with_work,
    }
    shares = ", ".join(f"{count / coverage.orders:.0%} {what}" for what, count in counts.items())
    lines = [f"Of {coverage.orders:,} rows, the text gives: {shares}."]
    if labelled.components:
        commonest = ", ".join(f"{name} {orders:,}" for name, orders in list(labelled.components.items())[:_MOST_LISTED])
        lines.append(f"Components: {len(labelled.components):,}. The commonest: {commonest}.")
    if coverage.new_words:
        words = ", ".join(f"{new.word} {new.orders:,}" for new in coverage.new_words[:_MOST_LISTED])
        lines.append(f"The commonest words without an entry: {words}.")
    return lines
