"""The few things that only the user knows. An answer replaces a guess; no answer leaves it marked."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import TypeVar

from rmareport.commands.init.draft import Draft
from rmareport.config import EVENT_TYPES
from rmareport.foundation.units import UNIT_HOURS
from rmareport.ingest.evidence.claims import ANSWERED, Claim, Code, Proposal, Value, counted, quoted
from rmareport.ingest.evidence.columns import joined
from rmareport.ingest.evidence.headers import CLEAR, header_score
from rmareport.ingest.files.table import header_key
from rmareport.ingest.sources.events.type_codes import texts_of

Ask = Callable[[str], str]  # shows a question, and returns what was typed
Answer = TypeVar("Answer")

_MOST_CODES_ASKED = 12
_MOST_COLUMNS_SHOWN = 12
_FEW_REPEATED_ROWS = 0.01  # up to this share, rows that repeat another are not worth a question
_LARGEST_FLEET = 10_000_000  # a larger answer is a slip


def ask_which_asset(draft: Draft, ask: Ask) -> list[str]:
    """Ask which columns name the largest log's assets, if that is in doubt. Returns their headers, or nothing."""
    log = max(draft.of_kind("events"), key=lambda each: each.survey.height, default=None)
    if log is None or log.starts is None:
        return []
    placed = log.columns_of("asset")
    if placed and (log.settings["columns.asset"].is_proved or header_score("events", "asset", placed[-1]) >= CLEAR):
        return []
    columns = {header_key(c.header): c for c in (*placed, *log.survey.own_columns) if c.could_name_things}
    listed = "".join(f"  {c.header}: {', '.join(c.examples())}\n" for c in list(columns.values())[:_MOST_COLUMNS_SHOWN])
    guess = " + ".join(column.header for column in placed) or "none"

    def read(answer: str) -> list[str]:
        keys = [header_key(answer)] if header_key(answer) in columns else [header_key(h) for h in answer.split("+")]
        if not set(keys) <= columns.keys():
            raise ValueError("Type a column's header, or several with + between them")
        return [columns[key].header for key in keys]

    question = f"{log.survey.title} has these columns, among others:\n{listed}Which names the asset? [{guess}]"
    return (_until_valid(lambda text: ask(text).strip(), question, read) if columns else None) or []


def ask_the_user(draft: Draft, ask: Ask) -> bool:
    """Ask the other questions, put the answers into the draft, and return whether anything was answered."""
    answers = []

    def noting(question: str) -> str:
        answers.append(ask(question).strip())
        return answers[-1]

    for source in draft.sources:
        _ask_date_order(source, noting)
    for log in draft.of_kind("events"):
        _ask_origin(log, noting)
        _ask_types(log, noting)
        _ask_identical_rows(log, noting)
    _ask_fleet_size(draft, noting)
    if (unit := draft.settings.get("meter_unit")) and unit.runner_up:
        _record(draft.settings, "meter_unit", _until_valid(noting, f"In what unit are the meters? [{unit.value}]", str))
    return any(answers)


def _until_valid(ask: Ask, question: str, read: Callable[[str], Answer]) -> Answer | None:
    """Ask until `read` accepts the answer without raising ValueError. Returns None if the user types nothing."""
    while answer := ask(question):
        try:
            return read(answer)
        except ValueError as error:
            question = f"{str(error).rstrip('.')}. Try again, or press Enter to skip."
    return None


def _one_of(choices: Sequence[str]) -> Callable[[str], str]:
    """Return a reader that accepts one of the choices, or a beginning that only one has. "f" means failure."""

    def read(answer: str) -> str:
        typed = answer.lower().replace(" ", "_")
        matches = [choice for choice in choices if choice == typed] or [c for c in choices if c.startswith(typed)]
        if not matches or (len(matches) > 1 and typed != "f"):
            raise ValueError(f"Answer one of {', '.join(choices)}")
        return matches[0]

    return read


def _record(settings: dict[str, Claim], key: str, answer: Value | None) -> None:
    if answer is not None:
        settings[key] = Claim(answer, ANSWERED, is_proved=True)


def _examples(source: Proposal, field: str) -> str:
    columns = source.columns_of(field)
    return ", ".join(map(quoted, joined(columns).examples())) if columns else ""


def _ask_date_order(source: Proposal, ask: Ask) -> None:
    if source.is_undecided("date_order"):
        examples = ", ".join(source.survey.dates[0].examples())
        question = f"{source.survey.title} has dates such as {examples}. Are they dmy, mdy or ymd?"
        _record(source.settings, "date_order", _until_valid(ask, question, _one_of(("dmy", "mdy", "ymd"))))


def _ask_origin(log: Proposal, ask: Ask) -> None:
    if "time_unit" not in log.settings:
        return
    unit, origin = (log.settings[key].value for key in ("time_unit", "time_origin"))
    question = f"{log.survey.title} has times such as {_examples(log, 'start')}. In what unit are they? [{unit}]"
    _record(log.settings, "time_unit", _until_valid(ask, question, _one_of(list(UNIT_HOURS))))
    _record(log.settings, "time_origin", _until_valid(ask, f"At what date or time are they 0? [{origin}]", _moment))


def _moment(answer: str) -> datetime:
    try:
        moment = datetime.fromisoformat(answer)
    except ValueError:
        moment = datetime.min
    if not 1850 <= moment.year <= 2200:
        raise ValueError("Write it as 2024-03-30, or as 2024-03-30 06:00")
    return moment


def _ask_types(log: Proposal, ask: Ask) -> None:
    types = f"The types are {', '.join(EVENT_TYPES)}."
    if not log.columns_of("type"):
        about = _examples(log, "component") or _examples(log, "asset")
        question = f"{types}\nWhat is each row of {log.survey.title}, such as those on {about}?"
        guess = log.settings["defaults.type"].value
        _record(log.settings, "defaults.type", _until_valid(ask, f"{question} [{guess}]", _one_of(EVENT_TYPES)))
        return
    codes = log.codes["type"]
    asked = sorted((code for code in codes if not code.is_proved), key=lambda code: -code.rows)[:_MOST_CODES_ASKED]
    answered: dict[Code, Code] = {}
    for code in asked:
        question = (
            f"What is {quoted(code.text)}, on {counted(code.rows, 'row')}{_sample_text(log, code)}? [{code.meaning}]"
        )
        opening = f"{types} Enter keeps a guess.\n" if code is asked[0] else ""
        if meaning := _until_valid(ask, opening + question, _one_of(EVENT_TYPES)):
            answered[code] = replace(code, meaning=meaning, evidence=ANSWERED, is_proved=True)
    log.codes["type"] = [answered.get(code, code) for code in codes]


def _sample_text(log: Proposal, code: Code) -> str:
    """What some of a code's rows say, where the log has a text."""
    samples = texts_of(log, joined(log.columns_of("type")), code.text).unique(maintain_order=True).head(2)
    return f" such as {' and '.join(quoted(text[:40]) for text in samples)}" if samples.len() else ""


def _ask_identical_rows(log: Proposal, ask: Ask) -> None:
    if (repeats := log.survey.repeated_rows) > _FEW_REPEATED_ROWS * log.survey.height:
        question = f"{log.survey.title}: {counted(repeats, 'row')} repeat another. Are they separate events? [no]"
        if answer := _until_valid(ask, question, _one_of(("yes", "no"))):
            _record(log.settings, "identical_rows", "separate" if answer == "yes" else "once")


def _ask_fleet_size(draft: Draft, ask: Ask) -> None:
    """With several classes, each would need its own size; the draft's comment is the better place for that."""
    suggested = draft.suggestions.get("fleet_size")
    if suggested is None or any(source.columns_of("class") for source in draft.sources):
        return
    logged = int(str(suggested.value))

    def read(answer: str) -> int:
        digits = answer.replace(",", "").replace(" ", "")
        if not digits.isdecimal() or not logged <= int(digits) <= _LARGEST_FLEET:
            raise ValueError(f"Write a whole number, of at least {logged:,}")
        return int(digits)

    question = f"The log names {counted(logged, 'asset')}. How many are there, with those that never had an event?"
    if size := _until_valid(ask, question, read):
        _record(draft.settings, "fleet_size", size)
        del draft.suggestions["fleet_size"]
