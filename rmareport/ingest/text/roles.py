"""Settle which of its possible roles each term has in its text.

Many words are both noun and verb. "Grease" is the work in "grease pins", and only qualifies in "replace grease line".
"""

from dataclasses import dataclass

from rmareport.ingest.text.lexicon import Term
from rmareport.ingest.text.meanings import Meaning, Role, meaning_as

NOUN_ROLES: tuple[Role, ...] = ("part", "medium", "collective", "qualifier", "describer", "unknown")
_OTHER_ROLES: tuple[Role, ...] = (
    "work", "mode", "position", "every", "link", "conjunction", "negation", "digits", "tag", "comma", "break",
)  # fmt: skip
_ROLES_BY_PRECEDENCE = (*NOUN_ROLES, *_OTHER_ROLES)
NUMBER_AXIS = "number"
_MOST_DIGITS_IN_A_POSITION = 2
_NOTHING = meaning_as("break", "")


@dataclass(slots=True)
class Word:
    """A term with its one role."""

    role: Role
    meaning: Meaning
    start: int
    end: int

    @property
    def is_noun(self) -> bool:
        return self.role in NOUN_ROLES


def with_roles(terms: list[Term], malfunction: Meaning | None) -> list[Word]:
    """The terms with their roles. `malfunction` is the fault that a negation such as "won't start" stands for."""
    words = [Word(_usual_role(term.meaning), *term) for term in terms]
    _read_numbers(words)
    _read_negations(words, malfunction)
    _read_faults_that_are_nouns_too(words)
    _read_work_that_is_a_noun_too(words)
    return words


def _usual_role(meaning: Meaning) -> Role:
    for role in _ROLES_BY_PRECEDENCE:
        if role in meaning.roles:
            return role
    return "filler"


def _at(words: list[Word], place: int) -> Word:
    return words[place] if 0 <= place < len(words) else Word("break", _NOTHING, 0, 0)


def _read_numbers(words: list[Word]) -> None:
    """Digits are a position in "no 2 pump" and in "pump 2", part of a name in "SHD 24", and otherwise a quantity."""
    for place, word in enumerate(words):
        if word.role != "digits":
            continue
        before, digits = _at(words, place - 1), word.meaning.word
        has_sign = "number sign" in before.meaning.roles
        if has_sign:
            before.role = "filler"
        elif before.role == "unknown" or (len(before.meaning.word) == 1 and before.end + 1 >= word.start):
            before.role = word.role = "tag" if before.meaning.word.isalpha() else before.role
        is_counting = _at(words, place + 1).role in ("filler", "unknown") and _at(words, place + 2).is_noun
        if len(digits) <= _MOST_DIGITS_IN_A_POSITION and (has_sign or (before.role == "part" and not is_counting)):
            word.role, word.start = "position", before.start if has_sign else word.start
            word.meaning = Meaning(digits, frozenset({"position"}), position=(NUMBER_AXIS, f"number {int(digits)}"))
        elif word.role != "tag":
            word.role = "tag" if before.role == "part" else "filler"


def _read_negations(words: list[Word], malfunction: Meaning | None) -> None:
    """A negation cancels the fault in "no leak", and the work in "not replaced". In "won't slew" it is the fault."""
    for place, word in enumerate(words):
        if word.role != "negation":
            continue
        following = _at(words, place + 1)
        if following.role == "filler" and _at(words, place + 2).role in ("work", "mode"):
            following = words[place + 2]
        is_cancelled = "mode" in following.meaning.roles or following.meaning.work not in (None, "service")
        if is_cancelled or malfunction is None:
            word.role = "filler"
        else:
            word.role, word.meaning, word.end = "mode", malfunction, max(word.end, following.end)
        if is_cancelled or following.role not in ("part", "medium", "position", "break", "comma", "link"):
            following.role, following.meaning = "filler", meaning_as("filler", following.meaning.word)


def _read_faults_that_are_nouns_too(words: list[Word]) -> None:
    """Such a word is a noun before a part, as in "wear plate". So is a part that is replaced: "replace alarm"."""
    for place, word in enumerate(words):
        if word.is_noun and "mode" in word.meaning.roles:
            is_part_at_fault = word.role == "part" and (
                any(other.role == "mode" for other in words[place + 1 :])
                or any(other.role == "work" and other.meaning.work == "replace" for other in words[:place])
            )
            if _at(words, place + 1).role != "part" and not is_part_at_fault:
                word.role = "mode"


def _read_work_that_is_a_noun_too(words: list[Word]) -> None:
    """Such a word is the work if it opens a clause that has no fault, in a text that has no other work before it."""
    has_plain_work = any(word.role == "work" for word in words)
    for place, word in enumerate(words):
        before, following = _at(words, place - 1), _at(words, place + 1)
        if word.role == "work" and word.meaning.work == "service" and before.is_noun and following.role == "part":
            # In "track adjusting cylinder leaking", it only qualifies.
            if any(other.role in ("work", "mode") and other is not word for other in words) and _is_ongoing(word):
                word.role = "describer"
        elif word.is_noun and "work" in word.meaning.roles and not before.is_noun:
            is_one_of_two = before.role == "conjunction" and _at(words, place - 2).role == "work"
            is_one_of_two |= following.role == "conjunction" and _at(words, place + 2).role == "work"
            if is_one_of_two or not (has_plain_work or _has_fault_in_clause(words, place)):
                word.role = "work"


def _is_ongoing(word: Word) -> bool:
    """Whether the verb has an ending, as "adjusting" has."""
    return word.end - word.start > len(word.meaning.word) + 2


def _has_fault_in_clause(words: list[Word], place: int) -> bool:
    """Whether a fault follows within the clause, or stands directly before."""
    if _at(words, place - 1).role == "mode" and "describer" not in words[place].meaning.roles:
        return True
    for word in words[place + 1 :]:
        if word.role in ("break", "comma", "mode"):
            return word.role == "mode"
    return False
