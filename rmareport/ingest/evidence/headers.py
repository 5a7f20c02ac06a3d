"""How strongly a header suggests a field. This is one piece of evidence: the values can overrule it."""

from rmareport.ingest.evidence.columns import Column
from rmareport.ingest.files.table import header_key
from rmareport.ingest.vocabulary import SECOND_BEST, header_rank

# The steps of a header's score. One telling word, such as "downtime", scores about CLEAR.
HINTED = 0.3  # only a related word, such as "duration"
SUGGESTED = 0.4
FAIRLY_CLEAR = 0.5  # a telling word beside one that speaks a little against the field
CLEAR = 0.6  # from here on, a header can be said to name its field
VERY_CLEAR = 0.8
MOST_FROM_WORDS = 0.9  # only a header that is listed as a whole scores more
CONTRADICTED = -0.5  # from here down, a header plainly means something else

_SECOND_BEST_SCORE = 0.65  # of a listed header that is only second best: clear, but below every first choice
_STEP_PER_RANK = 0.02  # by which each listed header scores less than the one before it
_LAST_RANK = 12  # the headers further down a list score alike

_NOT_A_THING = {"cost": -1, "date": -0.5, "person": -0.9, "quantity": -0.8, "calendar": -0.8, "priority": -0.9}
_NOT_AN_AMOUNT = {"identifier": -0.8, "calendar": -0.6, "planned": -0.8}
# For each field, the weight of each idea that a header may show. The vocabularies list the ideas' words.
_WEIGHTS: dict[str, dict[str, float]] = {
    "asset": _NOT_A_THING | {
        "asset": 0.65, "serial": 0.6,
        "line": 0.35, "identifier": 0.2, "name": 0.05, "site": 0.2, "slot": 0.1, "place": -0.3,
        "order": -0.6, "type": -0.9, "class": -0.5, "status": -0.9, "mode": -0.6, "reason": -0.8, "parent": -0.5,
        "duration": -0.5, "meter": -0.6, "note": -0.3, "owner": -0.4, "component": -0.15, "interval": -0.6,
        "installed": -0.8, "retired": -0.8, "row_number": -0.5,
    },
    "id": {"order": 0.5, "identifier": 0.3, "work": 0.1, "failure": 0.1, "asset": -0.5, "type": -0.9, "parent": -0.9}
    | _NOT_A_THING,
    "start": {
        "start": 0.6, "going_down": 0.5, "failure": 0.5, "date": 0.2, "actual": 0.15, "created": -0.04, "repair": -0.25,
        "end": -0.9, "planned": -1, "updated": -0.8, "closed": -0.4, "installed": -1, "retired": -0.6,
    },
    "end": {
        "end": 0.7, "closed": 0.35, "repair": 0.2, "actual": 0.15, "failure": 0.1, "start": -1, "going_down": -0.2,
        "planned": -1.4, "updated": -0.8, "created": -0.5, "installed": -1, "retired": -0.6,
    },
    "downtime": _NOT_AN_AMOUNT | {
        "downtime": 0.6, "duration": 0.35, "repair": 0.15, "delay": 0.15, "failure": 0.15, "total": 0.05,
        "labour": -0.9, "interval": -0.9, "cost": -1, "meter": -0.5, "quantity": -0.9, "start": -0.8,
        "end": 0.1, "in_hours": 0.1, "in_minutes": 0.1, "in_seconds": 0.1,
    },
    "type": _NOT_A_THING | {
        "type": 0.45, "work": 0.3, "reason": 0.4, "planned": 0.3, "asset": -0.6, "component": -0.5,
        "note": -0.5, "status": -0.3,
    },
    "class": _NOT_A_THING | {
        "class": 0.6, "owner": 0.35, "asset": 0.15, "name": 0.05, "identifier": -0.05, "place": -0.6, "site": -0.4,
        "status": -0.9, "parent": -0.7, "work": -0.4, "mode": -0.5, "serial": -0.9,
    },
    "component": _NOT_A_THING | {
        "component": 0.65, "asset": 0.2, "name": 0.05, "identifier": -0.1, "status": -0.9, "place": -0.5,
        "serial": -0.9,
    },
    "mode": _NOT_A_THING | {"mode": 0.6, "reason": 0.55, "name": 0.05, "identifier": -0.05, "status": -0.9},
    "cost": _NOT_AN_AMOUNT | {"cost": 0.6, "total": 0.25, "actual": 0.05, "labour": -0.05, "owner": -0.6},
    "meter": _NOT_AN_AMOUNT | {"meter": 0.8, "quantity": -0.9, "cost": -1, "interval": -0.15},
    "status": {"status": 0.6, "work": 0.1, "order": 0.1, "asset": -0.3, "date": -0.9},
    "site": {"site": 0.7, "status": -0.9, "name": 0.05, "identifier": -0.05} | _NOT_A_THING,
    "in_service": {
        "installed": 0.8, "start": 0.4, "retired": -1, "removed": -1, "end": -0.8, "updated": -0.9, "created": -0.3,
        "planned": -0.6, "latest": -0.9, "work": -0.1, "failure": -0.8,
    },
    "retired": {"retired": 0.8, "removed": 0.7, "end": 0.4, "planned": -0.9, "updated": -0.9, "installed": -0.3},
}  # fmt: skip
_WEIGHTS["reading"] = _WEIGHTS["meter"]


def header_score(kind: str, field: str, column: Column) -> float:
    """Score the header as a name for the field: -1 if it speaks against that, 0 if it says nothing, and up to 1."""
    weights = [weight for idea, weight in _WEIGHTS.get(field, {}).items() if idea in column.ideas]
    in_favour = min(sum(weight for weight in weights if weight > 0), MOST_FROM_WORDS)
    against = sum(weight for weight in weights if weight < 0)
    rank = header_rank(kind, field, column.header)
    if rank is None:
        return max(in_favour + against, -1)
    # A listed header is known as a whole, so its single words count for little against it.
    if rank >= SECOND_BEST:
        return _SECOND_BEST_SCORE + against / 4 - (rank - SECOND_BEST) / 1000
    return max(1 - _STEP_PER_RANK * min(rank, _LAST_RANK), in_favour) + against / 4


def numbers_orders(column: Column) -> bool:
    """Whether its header says that it holds the numbers of orders. A bare "id" may number anything."""
    return header_key(column.header) != "id" and header_score("events", "id", column) >= CLEAR


def ranked_by_header(kind: str, field: str, columns: list[Column], least: float = CLEAR) -> list[Column]:
    """Return the columns whose headers score at `least` so much, the clearest first. A seldom filled one falls
    behind."""
    scores = {column: header_score(kind, field, column) for column in columns}
    suggested = (column for column in columns if scores[column] >= least - 1e-9)
    return sorted(suggested, key=lambda column: -scores[column] - column.filled / 4)
