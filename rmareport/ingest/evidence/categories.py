"""Which columns sort the rows into classes, components and failure modes."""

from collections.abc import Callable, Sequence

from rmareport.ingest.evidence.claims import Proposal, counted
from rmareport.ingest.evidence.columns import MOSTLY_UNIQUE, THREE_WORDS, Column
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.evidence.headers import CLEAR, FAIRLY_CLEAR, HINTED, header_score, ranked_by_header
from rmareport.ingest.evidence.survey import Survey
from rmareport.ingest.files.table import header_key
from rmareport.ingest.vocabulary import names_a_part

# With more distinct values than these, a column is a name or a text, and no category.
_MOST_CLASSES = 200
_MOST_COMPONENTS = 500
_MOST_UNHEADED_CLASSES = 20  # without a word in the header, only a handful of names is likely to be a class
_CONSTANT_CLASS = 0.95  # the share of an asset's pairs of rows that must agree; the others are slips
_FEWEST_WITH_CLASS = 0.5  # the share of the rows that must be filled
_FEWEST_WITH_COMPONENT = 0.1  # lower, because much work concerns the whole asset
_MANY_PARTS = 0.35  # the share of values that must be known parts; the vocabularies know only common ones
_MOST_SENTENCES = 0.3  # descriptions name parts too, but are mostly three words or longer
_WEIGHT_OF_VALUES = 0.3  # gained by a class whose values sort the assets, and lost by one that has a single value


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
    """Choose a column that is the same on all of an asset's rows. `grouping` is None where each asset has one row."""
    candidates = categories(proposal, _MOST_CLASSES)
    scores = {column: score for column in candidates if (score := _class_score(proposal, column, grouping)) is not None}
    # A column that is headed "class" is the class, even with one value. A maker or a model beside it is an attribute.
    ranked = sorted(scores, key=lambda column: (header_key(column.header) != "class", -scores[column]))
    if ranked:
        evidence = f"it has {counted(ranked[0].distinct, 'value')}, and each asset keeps to one"
        proposal.place("class", ranked[:1], evidence, rivals=ranked)


def _class_score(proposal: Proposal, column: Column, grouping: Grouping | None) -> float | None:
    """Score a column as the class, or return None if it cannot be that."""
    constancy = grouping.constancy(column.codes) if grouping else None
    if column.filled < _FEWEST_WITH_CLASS or (constancy is not None and constancy < _CONSTANT_CLASS):
        return None
    header = header_score(proposal.kind if grouping else "assets", "class", column)
    if _sorts_assets_into_groups(proposal, column, grouping):
        least = 0 if column.distinct <= _MOST_UNHEADED_CLASSES else HINTED
        return header + _WEIGHT_OF_VALUES if header >= least else None
    if header < CLEAR:
        return None
    return header - _WEIGHT_OF_VALUES if column.distinct == 1 else header


def _sorts_assets_into_groups(proposal: Proposal, column: Column, grouping: Grouping | None) -> bool:
    """Whether each asset keeps to one of the column's names, and a name has at least two assets on average."""
    assets = grouping.column.distinct if grouping else proposal.survey.height
    is_fixed = grouping is None or grouping.fixes(column.codes)
    return is_fixed and 1 < column.distinct <= assets / 2 and column.form == "text"


def place_component(proposal: Proposal, grouping: Grouping | None, others: Sequence[Survey] = ()) -> None:
    """Choose a column that names parts, as its header, its values or one of the `others` shows."""
    known_elsewhere = _components_in(others)
    candidates = categories(proposal, _MOST_COMPONENTS)
    found = {c: result for c in candidates if (result := _component_score(c, grouping, known_elsewhere))}
    ranked = sorted(found, key=lambda column: -found[column][0])
    if ranked:
        proposal.place("component", ranked[:1], found[ranked[0]][1], rivals=ranked)
    else:
        texts = [c for c in candidates if c.form == "text" and c.distinct > 1 and c.uniqueness < MOSTLY_UNIQUE]
        proposal.leave_open("component", ranked_by_header("events", "component", texts, least=0))


def _components_in(surveys: Sequence[Survey]) -> set[str]:
    columns = (column for survey in surveys for column in ranked_by_header("events", "component", list(survey.columns)))
    return {name for column in columns for name in column.name_set}


def _component_score(column: Column, grouping: Grouping | None, known_elsewhere: set[str]) -> tuple[float, str] | None:
    """Return a column's score as the component, and the evidence; or None if it cannot be that."""
    if column.filled < _FEWEST_WITH_COMPONENT:
        return None
    header = header_score("events", "component", column)
    parts = share_of_rows(column, names_a_part)
    score = header + parts + column.filled
    if header >= FAIRLY_CLEAR:
        return score, "its header says so"
    # A component differs among an asset's rows.
    if column.form != "text" or header < 0 or (grouping and grouping.fixes(column.codes)):
        return None
    if column.name_set <= known_elsewhere:
        return 2, "its values are another log's components"
    if parts >= _MANY_PARTS and column.share_matching(THREE_WORDS) < _MOST_SENTENCES:
        return score, f"{parts:.0%} of its values name a part"
    return None


def place_mode(proposal: Proposal) -> None:
    if not proposal.columns_of("mode"):
        proposal.place_by_header("mode", categories(proposal, _MOST_COMPONENTS), least=FAIRLY_CLEAR)
