"""Learn a site's vocabulary from its own texts, with no labelled examples.

It starts from a general vocabulary, and adds three things in turn: the site's misspellings, what its unknown words are,
and its components.
"""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from rmareport.ingest.text.grouping import group_into_components
from rmareport.ingest.text.labelling import Labeller
from rmareport.ingest.text.lexicon import Lexicon
from rmareport.ingest.text.mentions import Reader
from rmareport.ingest.text.phrases import Phrase
from rmareport.ingest.text.spelling import is_real_word, learn_spellings
from rmareport.ingest.text.vocabulary import Vocabulary

# Of a larger log, so many different texts are studied: the commonest, and others from all through the alphabet.
_MOST_TEXTS = 15_000
# An unknown word becomes a part if it is used as one in at least one order in so many, or in this many orders.
_ORDERS_FOR_EACH_USE = 2000
_ENOUGH_USES = 5
_WEAK_SIGNS_FOR_ONE_USE = 3
# A word that stands apart from the rest of its text in this share of its uses is a name or a remark.
_OFTEN_STRAY = 0.3
# Where this share of the texts has the greatest length, the field cuts them off, and their last words are no words.
_SHARE_CUT_OFF = 0.01


@dataclass
class _Uses:
    """The numbers of orders in which each unknown word is used in one way or another."""

    as_part: Counter[str] = field(default_factory=Counter)
    as_weak_sign: Counter[str] = field(default_factory=Counter)  # as a place, which need be no part, or in a list
    as_stray: Counter[str] = field(default_factory=Counter)


def learn_vocabulary(orders_by_text: Mapping[str, int], start: Vocabulary) -> Vocabulary:
    """Add to the vocabulary `start` what the texts show. Its own entries are kept."""
    studied = _texts_to_study(orders_by_text)
    vocabulary = _with_spellings(start, studied)
    vocabulary = _with_unknown_words(vocabulary, studied)
    return _with_components(vocabulary, studied)


def _texts_to_study(orders_by_text: Mapping[str, int]) -> dict[str, int]:
    texts = sorted(orders_by_text, key=lambda text: (-orders_by_text[text], text))
    if len(texts) > _MOST_TEXTS:
        commonest, others = texts[: _MOST_TEXTS // 3], texts[_MOST_TEXTS // 3 :]
        texts = commonest + others[:: math.ceil(len(others) / (_MOST_TEXTS - len(commonest)))]
    return {text: orders_by_text[text] for text in texts}


def _with_spellings(vocabulary: Vocabulary, orders_by_text: dict[str, int]) -> Vocabulary:
    learned = learn_spellings(orders_by_text, Lexicon(vocabulary), vocabulary.language)
    spellings = dict(vocabulary.spellings)
    for usual, others in learned.by_usual_form.items():
        spellings[usual] = (*spellings.get(usual, ()), *others)
    return vocabulary.model_copy(update={"spellings": spellings}).with_words(others=learned.real_words)


def _with_unknown_words(vocabulary: Vocabulary, orders_by_text: dict[str, int]) -> Vocabulary:
    """An unknown word is a part if it ends the phrases that are worked on, and a filler if it often stands astray."""
    reader, uses, field_width = Reader(vocabulary), _Uses(), _field_width(orders_by_text)
    for text, orders in orders_by_text.items():
        _count_uses(reader.phrases(text)[1], orders, field_width, vocabulary.language, uses)
    fewest = min(math.ceil(sum(orders_by_text.values()) / _ORDERS_FOR_EACH_USE), _ENOUGH_USES)
    parts, fillers = [], []
    for word in sorted({*uses.as_part, *uses.as_weak_sign, *uses.as_stray}):
        as_part, as_stray = uses.as_part[word] + uses.as_weak_sign[word] // _WEAK_SIGNS_FOR_ONE_USE, uses.as_stray[word]
        if as_stray >= _OFTEN_STRAY * (as_part + as_stray):
            fillers += [word] if as_stray >= max(fewest, 2) and len(word) > 1 else []
        elif as_part >= fewest and reader.lexicon.could_be_noun(word):
            parts.append(word)
    return vocabulary.with_words(parts=parts, fillers=fillers)


def _field_width(texts: Collection[str]) -> float:
    """The length at which the texts were cut off, or infinity if they show no sign of that."""
    longest = max(map(len, texts), default=0)
    are_many_that_long = sum(len(text) == longest for text in texts) > max(_SHARE_CUT_OFF * len(texts), 2)
    return longest if are_many_that_long else math.inf


def _count_uses(phrases: list[Phrase], orders: int, field_width: float, language: str, uses: _Uses) -> None:
    has_known_part = any(phrase.is_known and not phrase.link for phrase in phrases)
    for phrase in phrases:
        last = phrase.nouns[-1]
        if last.role != "unknown" or last.end >= field_width:
            continue
        is_beside_the_point = not phrase.is_known and has_known_part
        if phrase.link:
            uses.as_weak_sign[last.meaning.word] += 0 if is_beside_the_point else orders
        elif is_beside_the_point and phrase.listed_after:
            uses.as_weak_sign[last.meaning.word] += orders
        elif is_beside_the_point:
            uses.as_stray[last.meaning.word] += orders
        elif phrase.is_stray and not phrase.is_known:
            uses.as_stray[last.meaning.word] += orders if len(phrases) > 1 else 0
        elif phrase.is_known and not is_real_word(last.meaning.word, language):  # It may be a slip, as in "seal bown".
            uses.as_weak_sign[last.meaning.word] += orders
        else:
            uses.as_part[last.meaning.word] += orders


def _with_components(vocabulary: Vocabulary, orders_by_text: dict[str, int]) -> Vocabulary:
    """Give an entry to each part that has none. A component that the vocabulary has already is left as it is."""
    labeller = Labeller(vocabulary)
    mentions = [
        (mention, orders)
        for text, orders in orders_by_text.items()
        for mention in labeller.reader.read(text).mentions
        if labeller.component_of(mention) is None
    ]
    learned = {name: tuple(entries) for name, entries in group_into_components(mentions).items()}
    return vocabulary.model_copy(update={"components": learned | vocabulary.components})
