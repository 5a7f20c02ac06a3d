"""Split a text into words and signs, in lower case and without accents."""

import re
import unicodedata
from functools import lru_cache

_TOKEN = re.compile(
    r"""
      <\w+>                         # a mask such as <name>, which stands for something withheld
    | \d+ (?: [-./:] \d+ )+         # a date, a time or a size
    | [^\W\d_]{1,4} - \d{2,}\w*     # a name such as AHU-109
    | [^\W_] (?: [^\W_] | [\u0300-\u036f] )* (?: ['’`] [^\W\d_]+ )?  # a word, whose accents may be written apart
    | [#&+/@]                       # a sign that means something
    | [,;:.!?()\[\]{}~|=>–—\n]      # a sign that parts two clauses
    | (?<=\s) - | - (?=[\s-])       # A hyphen does that only beside a space.
    """,
    re.VERBOSE,
)
# Only the start of a text is read. What follows in a long one is a story, which names many parts in passing.
MOST_CHARACTERS = 300
# These may stand within an entry, as in "l/h" and "r.h.s.", without counting.
SIGNS_WITHIN_ENTRIES = ("/", ".")


def tokens_of(text: str) -> tuple[list[str], list[re.Match[str]]]:
    """The spelling of each word or sign, and where each stands in the text."""
    places = list(_TOKEN.finditer(text, 0, MOST_CHARACTERS))
    return [_plain(place[0]) for place in places], places


def words_of(entry: str) -> list[str]:
    """The words of an entry of the vocabulary."""
    return [spelling for spelling in tokens_of(entry)[0] if spelling not in SIGNS_WITHIN_ENTRIES]


def key_of(entry: str) -> str:
    """An entry without its spaces, so that "o ring", "O-ring" and "oring" are one."""
    return "".join(words_of(entry))


@lru_cache(maxsize=2**16)
def _plain(written: str) -> str:
    if written.isascii() and written.isalnum():
        return written.lower()
    letters = unicodedata.normalize("NFKD", written.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter) and letter not in "'’`")
    return "&" if plain == "+" else plain
