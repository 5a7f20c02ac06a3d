"""Choose the phrases of a text that were worked on, and gather what it says of each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from rmareport.ingest.text.lexicon import Lexicon, Term
from rmareport.ingest.text.meanings import Meaning
from rmareport.ingest.text.phrases import BETWEEN, LEAK, MALFUNCTION, VAGUE_MODES, Phrase, beside, phrases_of, strongest
from rmareport.ingest.text.positions import Position, positions_near
from rmareport.ingest.text.roles import settle_roles
from rmareport.ingest.text.vocabulary import Vocabulary, Work

SYSTEM = "system"
_MOST_PARTS = 4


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
        chosen = _worked_on(phrases)
        if chosen:
            mentions = tuple(
                mention for phrase in chosen for mention in _mentions(text, phrase, chosen, phrases, words, work, mode)
            )
            # Parts that were only replaced along with the faulty one come last.
            mentions = tuple(sorted(mentions, key=lambda mention: mention.mode is None))
        else:
            mentions = tuple(_mention_without_part(text, phrases, words, work, mode))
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


def _claim(phrase: Phrase) -> tuple[int, bool]:
    """How strongly a phrase claims to be the main one. Among equals, an assembly gives way to what may be in it."""
    if not phrase.is_known:
        strength = 0 if phrase.link else 3
    elif phrase.work in ("replace", "repair"):
        strength = 7 if phrase.work == "replace" else 6
    elif phrase.modes and not phrase.link:
        strength = 5
    elif phrase.work:
        strength = 4
    else:
        strength = 1 if phrase.link else 2
    return strength, not phrase.is_assembly and strength > 1


def _worked_on(phrases: list[Phrase]) -> list[Phrase]:
    """The main phrase, and then the others that were worked on with it."""
    named = [phrase for phrase in phrases if phrase.head is not None]
    if not named:
        return []
    main = max(named, key=_claim)
    main = _source_of_leak(main, named) or main
    others = [phrase for phrase in named if phrase is not main and phrase.is_known and _goes_with(phrase, main)]
    return [main, *others][:_MOST_PARTS]


def _source_of_leak(main: Phrase, named: list[Phrase]) -> Phrase | None:
    """In "pump leaking from seal", it is the seal that has failed."""
    if LEAK not in main.modes or not main.is_assembly or main.work == "replace":
        return None
    later = (phrase for phrase in named if phrase.first > main.last and not phrase.is_assembly)
    return next((phrase for phrase in later if phrase.link and "source" in phrase.link.meaning.roles), None)


def _goes_with(phrase: Phrase, main: Phrase) -> bool:
    if phrase.link and not (main.link and phrase.listed_after is main):
        return False
    if main.work in ("replace", "repair"):
        return phrase.work in ("replace", "repair")
    is_listed = phrase.listed_after is main or main.listed_after is phrase
    if is_listed and not (phrase.is_assembly and phrase.is_stray):
        return phrase.is_assembly == main.is_assembly and (phrase.work == main.work or bool(phrase.modes))
    return bool(phrase.modes and main.modes) and not phrase.is_assembly and not set(phrase.modes) <= {*VAGUE_MODES}


def _mentions(
    text: str,
    phrase: Phrase,
    chosen: list[Phrase],
    phrases: list[Phrase],
    words: list[Term],
    work_of_text: Work | None,
    mode_of_text: str | None,
) -> Iterator[Mention]:
    """A mention of the phrase's part for each position that the text gives it."""
    assert phrase.head is not None
    nouns, head = phrase.nouns, phrase.nouns[phrase.head]
    qualifiers = [noun.meaning for noun in reversed(nouns[: phrase.head])]
    meaning = head.meaning
    if head.role == "collective":
        meaning = system_of(qualifiers.pop(0), head.meaning.word)
    is_main = phrase is chosen[0]
    stretch = _own_stretch(phrase, chosen, words)
    namesakes = _namesakes(phrase, phrases)
    modes = [mode for other in (phrase, *namesakes) for mode in other.modes]
    has_any_a_fault = any(other.modes for each in chosen for other in _namesakes(each, phrases))
    others = [other for other in namesakes if other not in chosen]
    qualifiers += [noun.meaning for other in others for noun in reversed(other.nouns[: other.head])]
    opening = list(beside(words, phrase.first - 1, -1, BETWEEN))
    mention = Mention(
        words=_as_written(text, phrase),
        head=meaning,
        qualifiers=tuple(qualifiers),
        whereabouts=_whereabouts(phrase, chosen, phrases),
        positions=(),
        is_every=any(word.role == "every" for word in opening),
        work=phrase.work or (work_of_text if is_main else chosen[0].work),
        mode=_most_telling(modes) if has_any_a_fault else mode_of_text,
    )
    if mention.is_every:
        # In "left tyre flat, replaced both tyres", the position belongs to the fault alone.
        for faulty in (other for other in others if other.modes):
            if (position := positions_near(faulty.nouns, words[: faulty.last + 1])[0]) and faulty.first < phrase.first:
                yield replace(mention, positions=position, is_every=False)
                mention, stretch = replace(mention, mode=None), words[faulty.last + 1 :]
    yield from (replace(mention, positions=each) if each else mention for each in positions_near(nouns, stretch))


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


def _mention_without_part(
    text: str, phrases: list[Phrase], words: list[Term], work: Work | None, mode: str | None
) -> Iterator[Mention]:
    """A text may name a system, as "hydraulic leak" does; only what leaked, as "oil leak" does; or an unknown thing."""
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
