"""Read a text, and gather what it says of each part that was worked on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from rmareport.ingest.text.choosing import worked_on
from rmareport.ingest.text.lexicon import Lexicon, Term
from rmareport.ingest.text.meanings import Meaning
from rmareport.ingest.text.phrases import BETWEEN, MALFUNCTION, VAGUE_MODES, Phrase, beside, phrases_of, strongest
from rmareport.ingest.text.positions import Position, positions_near
from rmareport.ingest.text.roles import settle_roles
from rmareport.ingest.text.vocabulary import Vocabulary, Work

SYSTEM = "system"


@dataclass(frozen=True)
class Mention:
    """A part that a text is about. `head` names it, and `qualifiers` may tell it from its like, the nearest first."""

    words: str  # as the text has them
    head: Meaning | None  # This is None if the words are not known to name a part.
    qualifiers: tuple[Meaning, ...]
    whereabouts: tuple[Meaning, ...]  # its place, as "boom" is in "hose on boom"
    positions: Position
    is_every: bool  # The text says "both" or "all".
    work: Work | None
    mode: str | None

    @property
    def nearest_qualifier(self) -> Meaning | None:
        """The nearest word that may tell it from its like, and does not merely describe it."""
        return next((each for each in self.qualifiers if each.roles & {"part", "medium", "qualifier", "unknown"}), None)


class Reading(NamedTuple):
    """What a text says. The first of its `mentions` is the main one."""

    mentions: tuple[Mention, ...]
    work: Work | None
    mode: str | None
    denies_replacement: bool
    unknown_words: tuple[str, ...]
    written: dict[object, str]  # the text's own words for each position, each ("mode", name) and each ("work", name)


class _Parsed(NamedTuple):
    """A text as its terms and phrases, with the phrases that were worked on, and its strongest work and fault."""

    text: str
    words: list[Term]
    phrases: list[Phrase]
    chosen: list[Phrase]
    work: Work | None
    mode: str | None


class Reader:
    """Reads texts by one vocabulary."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.lexicon = Lexicon(vocabulary)
        has_malfunction = MALFUNCTION in vocabulary.modes
        self._malfunction = Meaning(MALFUNCTION, frozenset({"mode"}), mode=MALFUNCTION) if has_malfunction else None

    def phrases(self, text: str) -> tuple[list[Term], list[Phrase]]:
        words = self.lexicon.terms(text)
        settle_roles(words, self._malfunction)
        return words, phrases_of(words, self.lexicon)

    def read(self, text: str) -> Reading:
        words, phrases = self.phrases(text)
        work = strongest([word.meaning.work for word in words if word.role == "work"])
        mode = _most_telling([word.meaning.mode for word in words if word.role == "mode"])
        parsed = _Parsed(text, words, phrases, worked_on(phrases), work, mode)
        of_parts = [mention for phrase in parsed.chosen for mention in _mentions(phrase, parsed)]
        # Parts that were only replaced along with the faulty one come last.
        mentions = tuple(sorted(of_parts, key=lambda mention: mention.mode is None) or _mention_without_part(parsed))
        unknown = tuple(dict.fromkeys(word.meaning.word for word in words if word.role == "unknown"))
        denies_replacement = any(word.role == "not replaced" for word in words)
        return Reading(mentions, work, mode, denies_replacement, unknown, _own_words(text, words))


def _own_words(text: str, words: list[Term]) -> dict[object, str]:
    written: dict[object, str] = {}
    for word in words:
        meaning = word.meaning
        if word.role in ("position", "mode", "work"):
            said = {"position": meaning.position, "mode": ("mode", meaning.mode), "work": ("work", meaning.work)}
            written.setdefault(said[word.role], text[word.start : word.end])
    return written


def _mentions(phrase: Phrase, parsed: _Parsed) -> Iterator[Mention]:
    """A mention of the phrase's part for each position that the text gives it."""
    mention, words = _mention(phrase, parsed), parsed.words
    stretch = _own_stretch(phrase, parsed.chosen, words)
    # In "left tyre flat, replaced both tyres", the position belongs to the fault alone.
    for earlier in _other_mentions(phrase, parsed) if mention.is_every else ():
        position = positions_near(earlier.nouns, words[: earlier.last + 1])[0]
        if position and earlier.modes and earlier.first < phrase.first:
            yield replace(mention, positions=position, is_every=False)
            mention, stretch = replace(mention, mode=None), words[earlier.last + 1 :]
    for position in positions_near(phrase.nouns, stretch):
        yield replace(mention, positions=position) if position else mention


def _mention(phrase: Phrase, parsed: _Parsed) -> Mention:
    """All but the position. Where no chosen part has a fault of its own, each has the text's."""
    assert phrase.head is not None
    head = phrase.nouns[phrase.head]
    named_in = (phrase, *_other_mentions(phrase, parsed))
    qualifiers = [noun.meaning for each in named_in for noun in reversed(each.nouns[: each.head])]
    meaning = system_of(qualifiers.pop(0), head.meaning.word) if head.role == "collective" else head.meaning
    modes = [mode for each in (phrase, *_namesakes(phrase, parsed.phrases)) for mode in each.modes]
    has_any_a_fault = any(each.modes for chosen in parsed.chosen for each in _namesakes(chosen, parsed.phrases))
    main = parsed.chosen[0]
    return Mention(
        words=_as_written(parsed.text, phrase),
        head=meaning,
        qualifiers=tuple(qualifiers),
        whereabouts=_whereabouts(phrase, parsed.chosen, parsed.phrases),
        positions=(),
        is_every=any(word.role == "every" for word in beside(parsed.words, phrase.first - 1, -1, BETWEEN)),
        work=phrase.work or (parsed.work if phrase is main else main.work),
        mode=_most_telling(modes) if has_any_a_fault else parsed.mode,
    )


def _other_mentions(phrase: Phrase, parsed: _Parsed) -> list[Phrase]:
    return [other for other in _namesakes(phrase, parsed.phrases) if other not in parsed.chosen]


def _namesakes(phrase: Phrase, phrases: list[Phrase]) -> list[Phrase]:
    """The phrases that name the same part. In "seal leaking, replaced seal", one has the fault and one the work."""
    return [other for other in phrases if other.head_word == phrase.head_word]


def _as_written(text: str, phrase: Phrase) -> str:
    """The phrase's words up to its head, and a word such as "assembly" after that."""
    assert phrase.head is not None
    nouns, last = phrase.nouns, phrase.head
    if [noun.role for noun in nouns[last + 1 : last + 2]] == ["collective"]:
        last += 1
    first = next(noun for noun in nouns if noun.role != "describer" or "work" not in noun.meaning.roles)
    return text[first.start : nouns[last].end]


def system_of(medium: Meaning, collective: str = SYSTEM) -> Meaning:
    return Meaning(f"{medium.word} {collective}", frozenset({"part"}))


def _whereabouts(phrase: Phrase, chosen: list[Phrase], phrases: list[Phrase]) -> tuple[Meaning, ...]:
    """The part that follows as its place."""
    place = next((other for other in phrases if other.first > phrase.last and other.link), None)
    return (place.nouns[place.head].meaning,) if place and place.head is not None and place not in chosen else ()


def _own_stretch(phrase: Phrase, chosen: list[Phrase], words: list[Term]) -> list[Term]:
    """The words that belong to one of the chosen phrases. Two part at the first conjunction or verb between."""

    def border(first: Phrase, second: Phrase) -> int:
        between = range(first.last + 1, second.first)
        parting = [place for place in between if words[place].role in ("conjunction", "comma", "break", "work")]
        return parting[0] if parting else first.last + 1

    start = max((border(other, phrase) for other in chosen if other.last < phrase.first), default=0)
    end = min((border(phrase, other) for other in chosen if other.first > phrase.last), default=len(words))
    return words[start:end]


def _mention_without_part(parsed: _Parsed) -> Iterator[Mention]:
    """A text may name a system, as "hydraulic leak" does; only what leaked, as "oil leak" does; or an unknown thing."""
    text, words, phrases, _, work, mode = parsed
    for phrase in phrases:
        if media := [noun for noun in phrase.nouns if noun.role == "medium"]:
            system = next((system_of(noun.meaning) for noun in media if "system" in noun.meaning.roles), None)
            positions = positions_near(media, words)[0]
            yield Mention(text[media[0].start : media[-1].end], system, (), (), positions, False, work, mode)
            return
    for phrase in phrases if work or mode else ():
        if unknown := [noun for noun in phrase.nouns if noun.role == "unknown" and noun.end - noun.start > 2]:
            written = text[phrase.nouns[0].start : unknown[-1].end]
            yield Mention(written, None, (), (), positions_near(phrase.nouns, words)[0], False, work, mode)
            return


def _most_telling(modes: list[str] | list[str | None]) -> str | None:
    return next((mode for mode in modes if mode not in VAGUE_MODES), modes[0] if modes else None)
