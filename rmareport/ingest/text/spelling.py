"""Learn a site's misspellings and abbreviations. A rare word that is nearly a common one of the same log is that word.

A dictionary guards real words: "room" is no slip for "boom", unless it stands where "boom" often does.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from rapidfuzz import process
from rapidfuzz.distance import OSA, LCSseq
from spellchecker import SpellChecker

from rmareport.ingest.text.lexicon import Lexicon
from rmareport.ingest.text.tokens import tokens_of

_DICTIONARIES = {
    "english": "en", "dutch": "nl", "french": "fr", "german": "de", "italian": "it", "portuguese": "pt",
    "spanish": "es",
}  # fmt: skip
_FEWEST_LETTERS = 3
_FEWEST_LETTERS_WITHOUT_CONTEXT = 5  # A shorter word has so many neighbours that its place in the texts must agree too.
_FEWEST_LETTERS_FOR_TWO_SLIPS = 8
_FEWEST_LETTERS_SAVED = 2  # by an abbreviation
# The right word must be so many times as common as the wrong one...
_TIMES_AS_COMMON = 3
_FAR_MORE = 20  # ...or so many, where the wrong one is a real word, or short and in an unusual place.
# Two words belong together if so many orders have one directly after the other.
_FEWEST_ORDERS_OF_A_PAIR = 3
# A word with fewer uses than this in the dictionary, such as "bering", is likelier a slip for a part,
# unless the log is long enough to have that part, and lacks it.
_FEWEST_TEXTS_TO_SHOW_THE_PARTS = 100
_USES_OF_A_FAMILIAR_WORD = 1000
_VOWELS = frozenset("aeiou")


@dataclass(frozen=True)
class Spellings:
    by_usual_form: dict[str, list[str]]
    real_words: list[str]  # These are spelt rightly, though the lexicon would have corrected them.


class _Log:
    """How many orders have each word, and each pair of words."""

    def __init__(self, orders_by_text: Mapping[str, int]) -> None:
        self.orders: Counter[str] = Counter()
        self.pairs: Counter[tuple[str, str]] = Counter()
        for text, orders in orders_by_text.items():
            spellings = tokens_of(text)[0]
            for spelling in filter(str.isalpha, spellings):
                self.orders[spelling] += orders
            for pair in pairwise(spellings):
                self.pairs[pair] += orders
        self.is_short = len(orders_by_text) < _FEWEST_TEXTS_TO_SHOW_THE_PARTS
        self.common = sorted(word for word, orders in self.orders.items() if orders >= _TIMES_AS_COMMON)
        self._pairs_by_word = defaultdict(list)
        for pair in self.pairs:
            for word in set(pair):
                self._pairs_by_word[word].append(pair)

    def stands_like(self, word: str, other: str) -> bool:
        """Whether at least half of the word's neighbours are often neighbours of the other."""
        pairs = [pair for pair in self._pairs_by_word[word] if all(map(str.isalpha, pair))]
        shared = [
            (first, second)
            for first, second in pairs
            if self.pairs[other if first == word else first, other if second == word else second]
            >= _FEWEST_ORDERS_OF_A_PAIR
        ]
        return bool(shared) and 2 * sum(self.pairs[pair] for pair in shared) >= sum(self.pairs[pair] for pair in pairs)


def learn_spellings(orders_by_text: Mapping[str, int], lexicon: Lexicon, language: str) -> Spellings:
    """The log's other ways to write each word. The lexicon's own corrections are listed too, so that they show."""
    log = _Log(orders_by_text)
    unlisted = {word for word in log.orders if len(word) >= _FEWEST_LETTERS and not lexicon.knows(word)}
    usual_forms: dict[str, str] = {}
    real_words = []
    for word in sorted(unlisted, key=lambda word: (-log.orders[word], word)):
        as_read = _in_usual_words(word, lexicon)
        is_near_a_part = any(
            "part" in meaning.roles and (log.is_short or log.orders[meaning.word]) for meaning in lexicon.meanings(word)
        )
        is_real = is_real_word(word, language, _USES_OF_A_FAMILIAR_WORD if is_near_a_part else 1)
        if not is_real and lexicon.is_run_together(word):
            continue
        singular = lexicon.singular(word, unlisted)
        meant = singular if singular != word else _slip_of(word, log, lexicon, is_real=is_real)
        if meant is None and is_real:
            meant = _abbreviation_of(word, log, lexicon, log.orders[word])
        elif meant is None:
            meant = (
                as_read
                if as_read != word
                else _abbreviation_of(word, log, lexicon) or _slip_of_known_word(word, lexicon)
            )
        if meant:
            usual_forms[word] = meant
        elif as_read != word and not lexicon.is_run_together(word):
            real_words.append(word)
    spellings = defaultdict(list)
    for word, meant in usual_forms.items():
        meant = usual_forms.get(meant, meant)
        is_known = lexicon.knows(meant) or lexicon.is_run_together(meant)
        spellings[_in_usual_words(meant, lexicon) if is_known else meant].append(word)
    return Spellings(dict(spellings), real_words)


def is_real_word(word: str, language: str, fewest_uses: int = 1) -> bool:
    return _dictionary(language).get(word, 0) >= fewest_uses


@cache
def _dictionary(language: str) -> Mapping[str, int]:
    """The language's words, each with its number of uses in the dictionary's sources."""
    return SpellChecker(_DICTIONARIES[language]).word_frequency.dictionary if language in _DICTIONARIES else {}


def _in_usual_words(word: str, lexicon: Lexicon) -> str:
    return " ".join(meaning.word for meaning in lexicon.meanings(word))


def _slip_of(word: str, log: _Log, lexicon: Lexicon, *, is_real: bool) -> str | None:
    """The commonest word of the log from which this one differs by a letter, or by two if it is long."""
    slips = 2 if len(word) >= _FEWEST_LETTERS_FOR_TWO_SLIPS and not is_real else 1
    fewest_orders = log.orders[word] * (_FAR_MORE if is_real else _TIMES_AS_COMMON)
    needs_context = is_real or len(word) < _FEWEST_LETTERS_WITHOUT_CONTEXT
    near = process.extract(word, log.common, scorer=OSA.distance, score_cutoff=slips, limit=None)
    ranked = sorted((distance, not lexicon.knows(other), -log.orders[other], other) for other, distance, _ in near)
    likely = (other for *_, other in ranked if log.orders[other] >= fewest_orders and len(other) >= _FEWEST_LETTERS)
    for other in likely:
        is_plain = not is_real and len(word) > _FEWEST_LETTERS and log.orders[other] >= _FAR_MORE * log.orders[word]
        if not needs_context or is_plain or log.stands_like(word, other):
            return other
    return None


def _slip_of_known_word(word: str, lexicon: Lexicon) -> str | None:
    """A word that is in no dictionary may be a slip for a known word, even if the log always misspells that."""
    if len(word) < _FEWEST_LETTERS_WITHOUT_CONTEXT:
        return None
    return lexicon.nearest(word, slips=2 if len(word) >= _FEWEST_LETTERS_FOR_TWO_SLIPS else 1)


def _abbreviation_of(word: str, log: _Log, lexicon: Lexicon, fewest_orders: int = 0) -> str | None:
    """The commonest word of the log that this one is the start of, as "diaph" is, or the consonants of: "sprkt"."""
    is_consonants = not _VOWELS & set(word[1:])
    longer = (other for other in log.common if other[0] == word[0] and len(other) >= len(word) + _FEWEST_LETTERS_SAVED)
    possible = [
        other
        for other in longer
        if (is_consonants and LCSseq.similarity(word, other) == len(word))
        or (other.startswith(word) and (lexicon.knows(other) or log.orders[other] > log.orders[word]))
    ]
    possible.sort(key=lambda other: -log.orders[other])
    return next(
        (other for other in possible if log.orders[other] >= fewest_orders and log.stands_like(word, other)), None
    )
