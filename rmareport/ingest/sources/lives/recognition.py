"""Recognise a table of lives: one of ages, or one of the dates on which items were fitted and removed."""

import itertools
from collections.abc import Iterator

import numpy as np

from rmareport.foundation.units import DAY_US
from rmareport.ingest.evidence.categories import categories, place_class, place_component, place_mode, share_of_rows
from rmareport.ingest.evidence.claims import Case, Claim, Code, Proposal
from rmareport.ingest.evidence.columns import FEW_ROWS, Column, Floats, row_numbers
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.evidence.headers import CLEAR, header_score, ranked_by_header
from rmareport.ingest.evidence.survey import Survey
from rmareport.ingest.sources.lives.ages import recognise_ages
from rmareport.ingest.sources.lives.outcomes import EVENT_WORDS, meaning_of
from rmareport.ingest.vocabulary import guess_type, header_rank, ways_to_say

_MOST_DATES = 8  # every pair of them is tried
_SHORTEST_LIFE_DAYS = 14  # spans that are typically shorter are repairs, unless their headers say otherwise
_SHORTEST_SHARE_OF_TABLE = 0.03  # likewise, for spans that are short beside the whole time that the table covers
_LONG_LIFE_DAYS = 90  # two dates that are typically this far apart are likelier a life than a stop, by that alone
_FEWEST_SPANS = 5  # fewer show no pattern
_FILLED_START = 0.7  # the share of the rows that must have a date of fitting
_ALWAYS_FILLED = 0.98  # a date of removal is blank for the items still in service, but the date of an event is not
_MOSTLY_IN_ORDER = 0.9  # the share of the rows whose dates must be in order; real tables have slips
_NEARLY_ALL_IN_ORDER = 0.95  # likewise, where the order is the main evidence
_MOST_EVENT_WORDS = 6  # distinct values, in a column of outcomes that is to show the kind of table
_MOST_REASONS = 30  # distinct values, in a column of reasons for removal
_SOME_KNOWN_OUTCOMES = 0.3  # the share of known words that a column of outcomes needs if its header says nothing
_PROVING_SCORE = 8.5  # of a pair of dates whose headers say that they are a fitting and a removal


def recognise_lives(case: Case) -> Iterator[Proposal]:
    yield from recognise_ages(case)
    survey = case.survey.having(case.survey.own_columns)
    scores = {pair: _pair_score(survey, *pair) for pair in itertools.permutations(survey.dates[:_MOST_DATES], 2)}
    ranked = sorted((pair for pair in scores if scores[pair] > 0), key=lambda pair: -scores[pair] - pair[1].filled / 10)
    if ranked:
        yield _dated_lives(case, ranked, scores[ranked[0]])


def _pair_score(survey: Survey, fitted: Column, removed: Column) -> float:
    """Score two dates as the bounds of an item's life. Above 5, that is likelier than a log of events."""
    starts, ends = survey.times(fitted), survey.times(removed)
    lengths = (ends - starts)[~np.isnan(ends - starts)]
    groupings = [Grouping(column) for column in survey.own_columns if _could_name_items(survey, column)]
    if not _could_bound_lives(fitted, removed, lengths, groupings):
        return 0
    is_headed = "installed" in fitted.ideas
    covered = np.nanmax(ends) - np.nanmin(starts)
    is_long = np.median(lengths) > max(_SHORTEST_LIFE_DAYS * DAY_US, _SHORTEST_SHARE_OF_TABLE * covered)
    if (is_long or is_headed) and any(_follow_each_other(grouping, starts, ends) for grouping in groupings):
        return 9 if is_headed else 6.5
    if by_headers := _score_by_headers(survey, fitted, removed):
        return by_headers
    return _score_of_long_spans(survey, fitted, removed, lengths) if is_long else 0


def _score_of_long_spans(survey: Survey, fitted: Column, removed: Column, lengths: Floats) -> float:
    """Score two dates for which nothing speaks but the long time between them."""
    is_event = fitted.ideas & {"failure", "created"} or removed.ideas & {"planned", "updated"}
    if is_event or len(lengths) < _FEWEST_SPANS or any(map(_holds_work_types, survey.own_columns)):
        return 0
    return 5.5 if len(survey.dates) == 2 and np.median(lengths) > _LONG_LIFE_DAYS * DAY_US else 3


def _could_bound_lives(fitted: Column, removed: Column, lengths: Floats, groupings: list[Grouping]) -> bool:
    if fitted.filled < _FILLED_START or not len(lengths) or np.mean(lengths >= 0) < _MOSTLY_IN_ORDER:
        return False
    is_moment_of_export = removed.distinct == 1 and len(lengths) > FEW_ROWS
    is_last_of_several = {"latest", "failure"} <= removed.ideas
    # A log that repeats its asset's in-service date on every row has long spans too, but they overlap.
    repeats_in_service = removed.filled > _ALWAYS_FILLED and any(
        grouping.fixes(fitted.codes) and not grouping.fixes(removed.codes)
        for grouping in groupings
        if header_score("lives", "asset", grouping.column) >= 0
    )
    return not (is_moment_of_export or is_last_of_several or repeats_in_service)


def _score_by_headers(survey: Survey, fitted: Column, removed: Column) -> float:
    is_headed = "installed" in fitted.ideas
    if is_headed and removed.ideas & {"removed", "retired"}:
        return _PROVING_SCORE
    has_outcomes = any(_share_of_event_words(c) == 1 for c in survey.own_columns if c.distinct <= _MOST_EVENT_WORDS)
    if has_outcomes and header_rank("lives", "start", fitted.header) is not None:
        return 8
    has_one_row_each = any(c.uniqueness == 1 and header_score("lives", "asset", c) > 0 for c in survey.own_columns)
    return 7 if is_headed and has_one_row_each and removed.ideas & {"failure", "end"} else 0


def _holds_work_types(column: Column) -> bool:
    return header_score("events", "type", column) >= CLEAR and "work" in column.ideas


def _could_name_items(survey: Survey, column: Column) -> bool:
    return column.could_name_things and column not in survey.dates and column.distinct > 1


def _follow_each_other(grouping: Grouping, starts: Floats, ends: Floats) -> bool:
    """Stints in one slot do not overlap, and leave little time between them. Outages leave much."""
    earlier, later = grouping.in_turn(starts)
    waits, lengths = starts[later] - ends[earlier], ends[earlier] - starts[earlier]
    waits, lengths = waits[~np.isnan(waits)], lengths[~np.isnan(waits)]
    if len(waits) < _FEWEST_SPANS:
        return False
    return bool(np.mean(waits >= -DAY_US) >= _NEARLY_ALL_IN_ORDER and np.median(waits) < np.median(lengths) / 2)


def _share_of_event_words(column: Column) -> float:
    """Return the share of the rows that have a word such as failed, or 0 if none of them means a suspension."""
    meanings = {meaning_of(text) for text in column.tally}
    return share_of_rows(column, meaning_of) if "right" in meanings else 0


def _dated_lives(case: Case, ranked: list[tuple[Column, Column]], score: float) -> Proposal:
    survey, (fitted, removed) = case.survey, ranked[0]
    proposal = Proposal(
        "lives", survey, score, "each row runs from a fitting to a removal", is_kind_proved=score >= _PROVING_SCORE
    )
    failed_at = [date for date in survey.dates if _dates_failures(survey, date, fitted, removed)]
    is_proved = score >= _PROVING_SCORE and len(survey.dates) == 2 + len(failed_at[:1])
    proposal.place("start", [fitted], "it opens a long span", is_proved=is_proved, rivals=(s for s, _ in ranked))
    proposal.place("end", [removed], "it closes that span", is_proved=is_proved, rivals=(e for _, e in ranked))
    if header_rank("lives", "first_seen", fitted.header) is not None:
        proposal.settings["origin"] = Claim("first_seen", "its start is when an item was first seen, and no true birth")
    if failed_at:
        proposal.place("failed_at", failed_at[:1], "it dates some of the lives' ends", is_proved=is_proved)
    elif not _place_outcome(proposal):
        proposal.place("failed_at", [removed], "no column says why an item was removed, so each removal is a failure")
    _place_items(proposal, survey.times(fitted), survey.times(removed))
    items = proposal.columns_of("asset")
    place_class(proposal, Grouping(items[0] if items else row_numbers(survey.height)))
    place_component(proposal, None)
    place_mode(proposal)
    return proposal


def _dates_failures(survey: Survey, date: Column, fitted: Column, removed: Column) -> bool:
    if date in (fitted, removed) or not ("failure" in date.ideas or (not date.ideas and date.filled < 0.5)):
        return False
    ages = survey.times(date) - survey.times(fitted)
    return bool(np.mean(ages[~np.isnan(ages)] >= 0) >= _NEARLY_ALL_IN_ORDER)


def _place_outcome(proposal: Proposal) -> bool:
    """Choose the column that says whether a life ended in failure, and return whether there is one."""
    scores = {}
    for column in categories(proposal, _MOST_REASONS):
        is_flag = column.is_yes_or_no
        is_headed = header_rank("lives", "event", column.header) is not None or column.ideas & {"reason", "failure"}
        known = share_of_rows(column, _known_outcome)
        if is_headed or (known >= _SOME_KNOWN_OUTCOMES and not is_flag):
            scores[column] = known + bool(is_headed) - 0.5 * is_flag
    ranked = sorted(scores, key=lambda column: -scores[column])
    if ranked:
        is_proved = _share_of_event_words(ranked[0]) == 1
        proposal.place("event", ranked[:1], "it says how each life ended", is_proved=is_proved, rivals=ranked)
        proposal.codes["event"] = _outcome_codes(ranked[0])
    return bool(ranked)


def _known_outcome(text: str) -> str | None:
    if meaning := meaning_of(text):
        return meaning
    if (type_ := guess_type(text)) is None:
        return None
    return "failed" if type_ in ("failure", "found_failed") else "right"


def _outcome_codes(column: Column) -> list[Code]:
    """Guess the outcome that each of the column's values stands for. A blank is a suspension."""
    codes = _codes_of_flag(column) if column.is_yes_or_no else _codes_of_words(column)
    if column.blanks:
        codes.append(Code("", column.blanks, "right", "a blank"))
    return codes


def _codes_of_flag(column: Column) -> list[Code]:
    yes, no = ("right", "failed") if "cens" in column.header.lower() else ("failed", "right")
    return [
        Code(text, rows, yes if text.lower() in ways_to_say("yes") else no, "yes or no")
        for text, rows in column.tally.items()
    ]


def _codes_of_words(column: Column) -> list[Code]:
    """An unknown word is a cause of failure, unless failures have a word of their own, or it is the commonest."""
    known = {text: _known_outcome(text) for text in column.tally}
    commonest = next(iter(column.tally))
    codes = []
    for text, rows in column.tally.items():
        if meaning := known[text]:
            codes.append(Code(text, rows, meaning, "from its words", is_proved=text.lower() in EVENT_WORDS))
        else:
            is_the_usual = text.startswith(commonest) and column.filled == 1
            is_suspension = "right" not in known.values() and ("failed" in known.values() or is_the_usual)
            codes.append(Code(text, rows, "right" if is_suspension else "failed", "the code says nothing"))
    return codes


def _place_items(proposal: Proposal, starts: Floats, ends: Floats) -> None:
    """The slot that each stint was in, and the serial number of the part, if parts move from slot to slot."""
    names = [column for column in proposal.free() if _could_name_items(proposal.survey, column)]
    moving = [
        c for c in names if "serial" in c.ideas and c.uniqueness < 1 and _serve_in_turn(Grouping(c), starts, ends)
    ]
    if moving:
        proposal.place("serial", moving[:1], "one part's stints follow each other, so it takes its age along")
    slots = [column for column in proposal.free(names) if _follow_each_other(Grouping(column), starts, ends)]
    if slots:
        slots = ranked_by_header("lives", "asset", slots, least=-2)
        proposal.place("asset", slots[:1], "its stints follow each other", rivals=slots)
    else:
        proposal.place_by_header("asset", names, least=CLEAR)


def _serve_in_turn(grouping: Grouping, starts: Floats, ends: Floats) -> bool:
    earlier, later = grouping.in_turn(starts)
    return len(earlier) > 0 and bool(np.mean(starts[later] >= ends[earlier] - DAY_US) >= _MOSTLY_IN_ORDER)
