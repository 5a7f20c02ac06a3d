"""How each life in a table ended: failed, or right-, left- or interval-censored."""

import json
import re

import polars as pl

from rmareport.errors import ConfigError, InputError
from rmareport.ingest.files.table import header_key
from rmareport.ingest.values.fields import Fields, word
from rmareport.ingest.vocabulary import has_life_word, plain_words

_WORDS = {
    "failed": "f fail failed failure event exact complete observed uncensored dead died ausgefallen défaillant fallado",
    "suspended": "censored suspended suspension right right_censored rightcensored survived running",
    "right": "s c r rc susp alive ok working survivor unfailed not_failed in_service zensiert censuré censurado",
    "left": "l lc left left_censored leftcensored",
    "interval": "i ic interval interval_censored intervalcensored",
}
SUSPENDED = _WORDS["suspended"].split()  # these mean a suspension even in a column of failure modes
EVENT_WORDS = {
    text: "right" if meaning == "suspended" else meaning for meaning, words in _WORDS.items() for text in words.split()
}
_YES, _NO = ["1", "1.0", "1.", "1,0", "true", "yes", "y"], ["0", "0.0", "0.", "0,0", "false", "no", "n"]
_SURV_CODES = {"0": "right", "1": "failed", "2": "left", "3": "interval"}  # of R's Surv(time1, time2, status)


def meaning_of(text: str) -> str | None:
    """Return failed, right, left or interval if the text is a known word for that outcome, and otherwise None."""
    return EVENT_WORDS.get(plain_words(text).replace(" ", "_"))


def is_surv_interval(fields: Fields) -> bool:
    """Whether the table is laid out as R's Surv keeps intervals. There, time2 counts only where the status is 3."""
    codes = set(fields.raw("event").drop_nulls().unique())
    is_headed = header_key(fields.mapping.first_header("upper")) == "time2"
    return is_headed and codes <= _SURV_CODES.keys() and bool(codes & {"2", "3"})


def read_outcomes(fields: Fields, names_suspension: pl.Series) -> pl.Series:
    """Read each life's outcome as failed, right, left or interval, or as null where the table does not say.

    `names_suspension` marks the rows whose failure mode is a word such as "suspended".
    """
    mapping, reading = fields.mapping, fields.mapping.table.reading
    if not mapping.has("event"):
        if names_suspension.any():
            reading.note(f'"{mapping.header("mode")}" marks the suspensions')
        elif mapping.has("time") and 0 < (blanks := fields.raw("mode").null_count()) < fields.batch.height:
            reading.doubt(f'"{mapping.header("mode")}"', f"is blank for {blanks:,} lives, which count as failures too")
        return pl.select(pl.when(names_suspension).then(pl.lit("right"))).to_series()
    words = fields.text("event", word)
    meanings = EVENT_WORDS | _meanings_of_numbers(fields, words)
    event = words.replace_strict(meanings, default=None, return_dtype=pl.String)
    is_unknown = words.is_not_null() & event.is_null() & fields.batch["fault"].is_null()
    if is_unknown.any():
        raise _unknown_word(fields, is_unknown)
    _refuse_half_a_code(fields, words, event)
    if mapping.has("time"):
        fields.fault(event.is_null(), "event", "is blank")
    return event


def _codes_setting(meaning: str, code: str) -> str:
    return f"codes.event.{meaning} = [{json.dumps(code, ensure_ascii=False)}]"


def _meanings_of_numbers(fields: Fields, words: pl.Series) -> dict[str, str]:
    """What 1 and 0 mean, or yes and no, depends on the header."""
    table, header = fields.mapping.table, fields.mapping.header("event")
    if is_surv_interval(fields):
        table.reading.note(f'"{header}" has the codes of R\'s Surv: 0 suspended, 1 failed, 2 left and 3 interval')
        return _SURV_CODES
    if not words.is_in(_YES + _NO).any():
        return {}
    is_inverted = has_life_word("surviving", header) and not re.search(r"(?i)\bor\b|/|=|not (?:cens|susp)", header)
    yes, no = ("right", "failed") if is_inverted else ("failed", "right")
    has_legend = re.search(r"[01] ?[=:]|= ?[01]", header) and not re.search(r"(?i)1 ?[=:] ?(?:fail|event|dead)", header)
    if has_legend or (not is_inverted and has_life_word("unclear", header) and "uncens" not in header.lower()):
        raise ConfigError(
            f'{table.name}: in "{header}", 1 could mean failed or censored. If it means censored, as in JMP, add '
            f"{_codes_setting('right', '1')} and {_codes_setting('failed', '0')}; otherwise the reverse."
        )
    table.reading.note(f'1 or yes in "{header}" means {"failed" if yes == "failed" else "suspended"}')
    return dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, no)


def _unknown_word(fields: Fields, is_unknown: pl.Series) -> InputError:
    line, value = fields.batch.select("line", value=fields.raw("event")).filter(is_unknown).row(0)
    remedy = (
        f"If it means failed, add {_codes_setting('failed', value)}. "
        "The other meanings are right, left and interval; and in a trend, start and end."
    )
    if set(fields.raw("event").drop_nulls().unique()) == {"1", "2"}:
        remedy = f"If 2 means failed, as in R, add {_codes_setting('failed', '2')} and {_codes_setting('right', '1')}."
    elif value.isdecimal() and re.search(r"(?i)fail|dea[dt]", header := fields.mapping.header("event")):
        remedy = f"If the column counts failures, add columns.count = {json.dumps(header)}. {remedy}"
    elif value.lower() in ("start", "end"):
        remedy = "Rows that start and end the watching of repairable items are for `calc trend`."
    return InputError(
        f'{fields.mapping.table.name}, line {line}: "{fields.mapping.header("event")}" is "{value}", '
        f"which is not a known event word. {remedy}"
    )


def _refuse_half_a_code(fields: Fields, words: pl.Series, event: pl.Series) -> None:
    """With only 2 mapped to failed, 1 would keep its usual meaning, and so every life would fail."""
    is_usual = words.is_in(_YES + _NO).fill_null(False)
    is_mapped_number = ~is_usual & fields.raw("event").str.contains(r"^\d+$").fill_null(False)
    if is_usual.any() and is_mapped_number.any() and event.drop_nulls().n_unique() == 1:
        code, meaning = fields.raw("event").filter(is_usual)[0], event.drop_nulls()[0]
        other = "right" if meaning == "failed" else "failed"
        raise ConfigError(
            f'{fields.mapping.table.name}: only some codes of "{fields.mapping.header("event")}" are mapped, and all '
            f"would then mean {meaning}. Add {_codes_setting(other, code)}, or {_codes_setting(meaning, code)}."
        )
