"""Gather a text's nouns into phrases, and find what each is to its text.

A phrase is a run of nouns, such as "bucket cylinder", and its last part is what it names. The rest follows from the
words beside it. In "replace hose on boom", the hose is the object of the work, and the boom its place.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from rmareport.ingest.text.lexicon import Lexicon, Term
from rmareport.ingest.text.meanings import Role
from rmareport.ingest.text.vocabulary import WORK_BY_PRECEDENCE, Work

# These modes have rules of their own, so a vocabulary in any language gives them these names.
LEAK = "leak"
MALFUNCTION = "not working"
VAGUE_MODES = ("damaged", MALFUNCTION, "failed")
# These may stand between a phrase and its work or its fault.
BETWEEN: tuple[Role, ...] = ("filler", "position", "every", "tag")


@dataclass(slots=True, eq=False)
class Phrase:
    """A run of nouns, from the place `first` among a text's words to `last`, with what stands beside it."""

    first: int
    last: int
    nouns: list[Term]
    work: Work | None = None
    modes: list[str] = field(default_factory=list)
    is_kept: bool = False  # The text says that it was not replaced.
    link: Term | None = None
    listed_after: "Phrase | None" = None  # as the second is in "tip and pins"
    head: int | None = None  # the place among the `nouns` of the one that it names

    @property
    def head_word(self) -> str | None:
        return None if self.head is None else self.nouns[self.head].meaning.word

    @property
    def is_assembly(self) -> bool:
        return self.head is not None and "assembly" in self.nouns[self.head].meaning.roles

    @property
    def is_known(self) -> bool:
        return self.head is not None and self.nouns[self.head].role != "unknown"

    @property
    def is_stray(self) -> bool:
        """Whether nothing ties it to the rest of the text."""
        return not (self.work or self.modes or self.link or self.listed_after)


def phrases_of(words: list[Term], lexicon: Lexicon) -> list[Phrase]:
    phrases = list(_runs_of_nouns(words))
    for previous, phrase in zip([None, *phrases], phrases, strict=False):
        _look_around(phrase, previous, words, phrases)
        phrase.head = _head(phrase, lexicon)
    _share_within_lists(phrases)
    return phrases


def _runs_of_nouns(words: list[Term]) -> Iterator[Phrase]:
    """A position may stand within a phrase, as in "engine left turbo"."""
    places: list[int] = []
    for place, word in enumerate([*words, None]):
        if word is not None and word.is_noun:
            places.append(place)
        elif places and (word is None or word.role != "position"):
            yield from _without_its_place(places, words)
            places = []


def _without_its_place(places: list[int], words: list[Term]) -> Iterator[Phrase]:
    """Terse texts leave out the link before a place. It shows in "seal fuel pump", and in "turbo RH engine"."""
    nouns = [words[place] for place in places]
    parts = [index for index, noun in enumerate(nouns) if noun.role == "part"]
    if len(parts) > 1 and "assembly" in nouns[parts[-1]].meaning.roles:
        for index in parts[:-1]:
            roles = nouns[index].meaning.roles
            is_parted = places[index + 1] > places[index] + 1 and "assembly" not in roles
            if "piece" in roles or is_parted:
                yield Phrase(places[0], places[index], nouns[: index + 1])
                yield Phrase(places[index + 1], places[-1], nouns[index + 1 :], link=nouns[index])
                return
    yield Phrase(places[0], places[-1], nouns)


def beside(words: list[Term], place: int, step: int, passing: tuple[Role, ...]) -> Iterator[Term]:
    """The words from `place` on, in the direction of `step`, up to and with the first that is not `passing`."""
    while 0 <= place < len(words):
        yield words[place]
        if words[place].role not in passing:
            return
        place += step


def _look_around(phrase: Phrase, previous: Phrase | None, words: list[Term], phrases: list[Phrase]) -> None:
    """Find the phrase's work, its faults, and what ties it to the phrase before."""
    if phrase.link:
        return
    before = list(beside(words, phrase.first - 1, -1, (*BETWEEN, "mode")))
    opener = before[-1] if before else None
    if opener and opener.role == "link":
        phrase.link = opener
    # A fault between two phrases is the first one's, as in "seal leaking pump 3".
    follows_phrase = opener is not None and opener.is_noun
    after = list(beside(words, phrase.last + 1, 1, (*BETWEEN, "mode")))
    faults = after if follows_phrase else [*before, *after]
    phrase.modes = [word.meaning.mode for word in faults if word.role == "mode" and word.meaning.mode]
    phrase.is_kept = any(side[-1].role == "not replaced" for side in (before, after) if side)
    if phrase.link or phrase.is_kept:
        return
    phrase.work = _work_before(phrase, words) or _work_after(phrase, words, phrases)
    if previous and opener and opener.role in ("conjunction", "comma"):
        between = words[previous.last + 1 : phrase.first]
        if all(word.role in (*BETWEEN, "conjunction", "comma") for word in between):
            phrase.listed_after = previous


def _work_before(phrase: Phrase, words: list[Term]) -> Work | None:
    """The work of which the phrase is the object. Several verbs may share it: "check and replace hose"."""
    passing: tuple[Role, ...] = (*BETWEEN, "mode", "break", "conjunction", "work")
    before = list(beside(words, phrase.first - 1, -1, passing))
    verbs = [word for word in before if word.role == "work"]
    if not verbs:
        return None
    # In "seal replaced - pump ok", the verb is spent on the phrase before it.
    is_parted = any(word.role in ("break", "conjunction") for word in before[: before.index(verbs[0])])
    if before[-1].is_noun and is_parted:
        return None
    return strongest([verb.meaning.work for verb in verbs])


def _work_after(phrase: Phrase, words: list[Term], phrases: list[Phrase]) -> Work | None:
    """The work that follows the phrase and has no object of its own: "belt worn, replaced"."""
    passing: tuple[Role, ...] = (*BETWEEN, "mode", "break", "comma", "conjunction", "work")
    verbs = [word for word in beside(words, phrase.last + 1, 1, passing) if word.role == "work"]
    if not verbs:
        return None
    following = next((other for other in phrases if other.first > phrase.last), None)
    has_object = following is not None and any(noun.role in ("part", "medium") for noun in following.nouns)
    if has_object and following and _work_before(following, words):
        return None
    return strongest([verb.meaning.work for verb in verbs])


def _head(phrase: Phrase, lexicon: Lexicon) -> int | None:
    """The last part, or a medium that is itself the subject: "change engine oil", but not "engine oil leak"."""
    nouns = phrase.nouns
    if _ends_in_unknown_part(phrase, lexicon):
        return len(nouns) - 1
    for index in range(len(nouns) - 1, -1, -1):
        role = nouns[index].role
        if role == "part" or (role == "collective" and index and nouns[index - 1].role in ("medium", "qualifier")):
            return index
        if role == "medium" and index == len(nouns) - 1 and _is_medium_the_subject(phrase):
            return index
    return None


def _ends_in_unknown_part(phrase: Phrase, lexicon: Lexicon) -> bool:
    """Whether the phrase's last word is unknown, and is likelier a part than a name or a remark.

    Such a word gets no component. But "replace engine widget" must not renew the engine.
    """
    *others, last = phrase.nouns
    if last.role != "unknown" or not lexicon.could_be_noun(last.meaning.word) or not (phrase.work or phrase.modes):
        return False
    parts = [noun for noun in others if noun.role == "part"]
    return not parts or "assembly" in parts[-1].meaning.roles


def _is_medium_the_subject(phrase: Phrase) -> bool:
    if phrase.modes:
        return not phrase.link and not {LEAK, *VAGUE_MODES} & set(phrase.modes)
    return phrase.work is not None or phrase.listed_after is not None


def _share_within_lists(phrases: list[Phrase]) -> None:
    """The items of a list share its work and its fault, and in "oil and fuel filters" its last noun too."""
    listed = [(phrase.listed_after, phrase) for phrase in phrases if phrase.listed_after]
    for first, second in listed:
        second.link = first.link
        if not second.modes:
            second.work, second.modes = second.work or first.work, first.modes
    for first, second in reversed(listed):
        if not first.work and not first.modes:
            first.work, first.modes = second.work, second.modes
        is_elliptic = second.head and first.nouns[-1].role == second.nouns[second.head - 1].role != "part"
        if is_elliptic and second.head:
            first.nouns = [*first.nouns, second.nouns[second.head]]
            first.head = len(first.nouns) - 1


def strongest(works: list[Work | None]) -> Work | None:
    return next((work for work in WORK_BY_PRECEDENCE if work in works), None)
