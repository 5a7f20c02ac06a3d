"""The words of real exports, read from the data files beside this one: one for each language, and for each vendor.

A file may have these tables. Each entry lists its items between commas, and `*` in a word stands for any letters.

- `headers.KIND`: for each field, whole headers, the likeliest first. Those after a semicolon are second best, as
  the date of a report is for a start. The lists under `any` serve every kind of source.
- `words`: for each idea, such as "planned" or "cost", the words that show it in a header.
- `life_words`: likewise, for what a column of a life table may hold.
- `types`: for each event type, a regular expression that finds it in a type code.
- `statuses`: whole statuses; `status_codes`: codes, of which one cell may hold several.
- `phases`: the words that mark a row as the start or the end of a stop, or as a state.
- `values`: other words that cells hold.
"""

import re
import tomllib
import unicodedata
from functools import cache
from pathlib import Path
from typing import Any

from rmareport.ingest.files.table import header_key

# The first type whose words a code has is its guess: "test failure" is a failure, and "unplanned" no service.
_TYPES_IN_TURN = (
    "ignore", "found_failed", "on_condition", "induced", "overhaul", "failure", "inspection", "replacement", "service",
    "outage",
)  # fmt: skip

SECOND_BEST = 100  # the rank from which a list's second-best headers count


@cache
def _files() -> list[dict[str, Any]]:
    return [tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted(Path(__file__).parent.glob("*.toml"))]


def _items(entry: str) -> list[str]:
    return [" ".join(item.split()) for item in re.split("[,;]", entry) if item.strip()]


def _listed(table: str, key: str) -> list[str]:
    return [item for file in _files() for item in _items(file.get(table, {}).get(key, ""))]


def _without_accents(text: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))


def plain_words(text: str) -> str:
    """Text as lower-case words without accents, so that "EventStart", "event_start" and "Évent start" are alike."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", _without_accents(text))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", parted.casefold()))


@cache
def header_ranks(kind: str, field: str) -> dict[str, int]:
    """Return the `header_key`s that name a field, each with its rank. The likeliest in each file has the rank 0."""
    ranks: dict[str, int] = {}
    for file in _files():
        headers = file.get("headers", {})
        entry = ",".join(headers.get(table, {}).get(field, "") for table in ("any", kind))
        best, _, second_best = entry.partition(";")
        for rank, header in (*enumerate(_items(best)), *enumerate(_items(second_best), SECOND_BEST)):
            for key in (header_key(header), header_key(_without_accents(header))):
                ranks[key] = min(rank, ranks.get(key, rank))
    return ranks


def header_rank(kind: str, field: str, header: str) -> int | None:
    """Return the header's rank among those that name the field, or None if it is not listed. A unit may follow it."""
    ranks = header_ranks(kind, field)
    bare = re.sub(r"(?i)\s*[(\[].*[)\]]$|[ _](h|hrs|hours|min|mins|minutes|days)$", "", header)
    innermost = re.sub(r"^(?:[a-z_]{4,}\.)+(?=\w{4})", "", header)  # of a nested field, such as properties.STATUS
    return next((ranks[key] for key in map(header_key, (header, bare, innermost)) if key in ranks), None)


@cache
def all_headers() -> frozenset[str]:
    """Every listed header, as a `header_key`. They help to find the header row."""
    tables = (table for file in _files() for table in file.get("headers", {}).values())
    return frozenset(header_key(header) for table in tables for entry in table.values() for header in _items(entry))


@cache
def _word_pattern(table: str, key: str) -> re.Pattern[str]:
    words = (re.escape(_without_accents(word)).replace(r"\*", r"\w*") for word in _listed(table, key))
    return re.compile(rf"\b(?:{'|'.join(words)})\b")


@cache
def ideas_in(header: str) -> frozenset[str]:
    """Return the meanings that a header's words have in the tables `words`. "Planned end date" has planned, end and
    date."""
    ideas, words = {idea for file in _files() for idea in file.get("words", {})}, plain_words(header)
    return frozenset(idea for idea in ideas if _word_pattern("words", idea).search(words))


def has_life_word(idea: str, header: str) -> bool:
    """Whether the header has one of the words that the tables `life_words` list under this idea."""
    return _word_pattern("life_words", idea).search(plain_words(header)) is not None


def guess_type(code: str) -> str | None:
    """The event type that a code's words suggest, if any."""
    text = _without_accents(code).lower()
    patterns = ((type_, file.get("types", {}).get(type_)) for type_ in _TYPES_IN_TURN for file in _files())
    return next((type_ for type_, pattern in patterns if pattern and re.search(pattern, text)), None)


def guess_phase(code: str) -> str | None:
    """Whether a code says start, end, down or up. "Not running" is down, and "fault_end" an end."""
    words = plain_words(code)
    found = next((p for p in ("end", "start", "down", "up") if _word_pattern("phases", p).search(words)), None)
    return "down" if found == "up" and re.search(r"\b(not|non|no|nicht)\b", words) else found


def names_a_part(text: str) -> bool:
    return _word_pattern("values", "parts").search(plain_words(text)) is not None


def ways_to_say(meaning: str) -> list[str]:
    """The lower-case ways to write "yes", "no" or "nothing"."""
    return _listed("values", meaning)


def status_pattern(*meanings: str) -> str:
    """A regular expression for statuses of these meanings, once they are in lower case with _ between their words."""
    codes = [code for meaning in meanings for code in _listed("status_codes", meaning)]
    whole = [text.replace(" ", "_").replace("*", ".*") for m in meanings for text in _listed("statuses", m)]
    among_others = rf"(?:^|_)(?:{'|'.join(codes)})\.?(?:_|$)|" if codes else ""
    return f"{among_others}^(?:\\d+[.:)]?_)?(?:{'|'.join(whole)})$"  # a number may come first, as in "90 - Closed"


def has_status(text: str, *meanings: str) -> bool:
    return re.search(status_pattern(*meanings), re.sub(r"[\s_-]+", "_", text.lower())) is not None
