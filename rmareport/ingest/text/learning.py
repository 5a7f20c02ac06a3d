"""Learn a site's vocabulary from its own texts, with no labelled examples.

It starts from a general vocabulary, and adds three things in turn: the site's misspellings, what its unknown words are,
and its components.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from rmareport.ingest.text.grouping import group_into_components
from rmareport.ingest.text.labelling import Labeller
from rmareport.ingest.text.lexicon import Lexicon
from rmareport.ingest.text.mentions import Reader
from rmareport.ingest.text.phrases import Phrase
from rmareport.ingest.text.spelling import learn_spellings
from rmareport.ingest.text.vocabulary import Vocabulary

# Of a larger log, so many different texts are studied: the commonest, and others from all through the alphabet.
_MOST_TEXTS = 30_000
# An unknown word becomes a part if it is used as one in at least one order in so many, or in this many orders.
_ORDERS_FOR_EACH_USE = 2000
_ENOUGH_USES = 5
_PLACES_FOR_ONE_USE = 3  # A place need not be a part: "tow to depot".
# A word that stands apart from the rest of its text in this share of its uses is a name or a remark.
_OFTEN_STRAY = 0.2


@dataclass
class _Uses:
    """The numbers of orders in which each unknown word is used in one way or another."""

    at_all: Counter[str] = field(default_factory=Counter)
    as_part: Counter[str] = field(default_factory=Counter)
    as_place: Counter[str] = field(default_factory=Counter)  # as in "crack in widget", where no other part is named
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
    reader, uses = Reader(vocabulary), _Uses()
    for text, orders in orders_by_text.items():
        _count_uses(reader.phrases(text)[1], orders, uses)
    fewest = min(math.ceil(sum(orders_by_text.values()) / _ORDERS_FOR_EACH_USE), _ENOUGH_USES)
    strays = {word for word, orders in uses.as_stray.items() if orders >= _OFTEN_STRAY * uses.at_all[word]}
    parts = [
        word
        for word in uses.at_all.keys() - strays
        if uses.as_part[word] + uses.as_place[word] // _PLACES_FOR_ONE_USE >= fewest
        and reader.lexicon.could_be_noun(word)
    ]
    fillers = [word for word in strays if uses.as_stray[word] >= max(fewest, 2) and len(word) > 1]
    return vocabulary.with_words(parts=sorted(parts), fillers=sorted(fillers))


def _count_uses(phrases: list[Phrase], orders: int, uses: _Uses) -> None:
    has_known_part = any(phrase.is_known and not phrase.link for phrase in phrases)
    for phrase in phrases:
        unknown = [noun.meaning.word for noun in phrase.nouns if noun.role == "unknown"]
        for word in unknown:
            uses.at_all[word] += orders
        is_beside_the_point = not phrase.is_known and has_known_part and not phrase.listed_after
        if is_beside_the_point and not phrase.link:
            for word in unknown:
                uses.as_stray[word] += orders
        elif phrase.nouns[-1].role == "unknown" and not is_beside_the_point:
            if phrase.link:
                uses.as_place[unknown[-1]] += orders
            elif not phrase.is_stray:
                uses.as_part[unknown[-1]] += orders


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
