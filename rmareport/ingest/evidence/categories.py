"""Which columns sort the rows into classes, components and failure modes."""

from collections.abc import Callable, Sequence

from rmareport.ingest.evidence.claims import Proposal, counted
from rmareport.ingest.evidence.columns import Column
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.evidence.headers import CLEAR, header_score, ranked_by_header
from rmareport.ingest.evidence.survey import Survey
from rmareport.ingest.vocabulary import names_a_part

_MOST_CLASSES, _MOST_COMPONENTS = 200, 500  # beyond these a column is a name or a text, and no category


def categories(proposal: Proposal, most: int) -> list[Column]:
    """The free columns that have few enough distinct names. A lookup's key gives way to what it stands for."""
    keys = {key for column in proposal.survey.columns for link in column.via for key in link.columns}
    return [
        column
        for column in proposal.free()
        if column.could_name_things and column.distinct <= most and column not in (*keys, *proposal.survey.dates)
    ]


def share_of_rows(column: Column, test: Callable[[str], object]) -> float:
    """The share of the filled rows whose value passes the test."""
    return sum(rows for text, rows in column.tally.items() if test(text)) / max(column.values.len(), 1)


def place_class(proposal: Proposal, grouping: Grouping | None) -> None:
    """A class is the same for all of an asset's rows. `grouping` is None where each asset has one row."""
    assets = grouping.column.distinct if grouping else proposal.survey.height
    scores = {}
    for column in categories(proposal, _MOST_CLASSES):
        header = header_score(proposal.kind if grouping else "assets", "class", column)
        constancy = grouping.constancy(column.codes) if grouping else None
        is_fixed = grouping.fixes(column.codes) if grouping else True
        is_grouping = is_fixed and 1 < column.distinct <= assets / 2 and column.form == "text"
        # Without a word in the header, only a handful of names is likely to be a class.
        is_handful = is_grouping and header >= 0 and column.distinct <= 20
        is_likely = header >= CLEAR or is_handful or (is_grouping and header >= 0.3)
        if is_likely and (constancy is None or constancy >= 0.95) and column.filled >= 0.5:
            scores[column] = header + 0.3 * is_grouping - 0.3 * (column.distinct == 1)
    ranked = sorted(scores, key=lambda column: -scores[column])
    if ranked:
        evidence = f"it has {counted(ranked[0].distinct, 'value')}, and each asset keeps to one"
        proposal.place("class", ranked[:1], evidence, rivals=ranked)


def place_component(proposal: Proposal, grouping: Grouping | None, others: Sequence[Survey] = ()) -> None:
    """A component differs among an asset's rows, and is named as a part: by its header, its values or another log."""
    known_elsewhere = {
        name
        for other in others
        for column in ranked_by_header("events", "component", list(other.columns))
        for name in column.name_set
    }
    found: dict[Column, tuple[float, str]] = {}
    candidates = categories(proposal, _MOST_COMPONENTS)
    for column in (column for column in candidates if column.filled >= 0.1):
        header, parts = header_score("events", "component", column), share_of_rows(column, names_a_part)
        if header >= CLEAR - 0.1:
            found[column] = header + parts + column.filled, "its header says so"
        elif column.form != "text" or header < 0 or (grouping and grouping.fixes(column.codes)):
            continue
        elif column.name_set <= known_elsewhere:
            found[column] = 2, "its values are another log's components"
        elif parts >= 0.35 and column.share_matching(r"\S+\s+\S+\s+\S+") < 0.3:
            found[column] = header + parts + column.filled, f"{parts:.0%} of its values name a part"
    ranked = sorted(found, key=lambda column: -found[column][0])
    if ranked:
        proposal.place("component", ranked[:1], found[ranked[0]][1], rivals=ranked)
    else:
        texts = [
            column for column in candidates if column.form == "text" and column.distinct > 1 and column.uniqueness < 0.9
        ]
        proposal.leave_open("component", ranked_by_header("events", "component", texts, least=0))


def place_mode(proposal: Proposal) -> None:
    if not proposal.columns_of("mode"):
        proposal.place_by_header("mode", categories(proposal, _MOST_COMPONENTS), least=CLEAR - 0.1)
