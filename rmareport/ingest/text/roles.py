"""Settle which of its possible roles each term has in its text.

Many words are both noun and verb. "Grease" is the work in "grease pins", and only qualifies in "replace grease line".
"""

from rmareport.ingest.text.lexicon import Term
from rmareport.ingest.text.meanings import Meaning, meaning_as

NUMBER_AXIS = "number"
_MOST_DIGITS_IN_A_POSITION = 2
_NOTHING = meaning_as("break", "")


def settle_roles(words: list[Term], malfunction: Meaning | None) -> None:
    """Change the usual roles where the text calls for it. `malfunction` is what "won't start" stands for."""
    possible = frozenset().union(*[word.meaning.roles for word in words])
    if "digits" in possible:
        _read_numbers(words)
    if "negation" in possible:
        _read_negations(words, malfunction)
    if "mode" in possible:
        _read_faults_that_are_nouns_too(words)
    if "work" in possible:
        _read_work_that_is_a_noun_too(words)
    if "work" in possible and "link" in possible:
        _pass_over_occasions(words)


def _at(words: list[Term], place: int) -> Term:
    return words[place] if 0 <= place < len(words) else Term("break", _NOTHING, 0, 0)


def _read_numbers(words: list[Term]) -> None:
    """Digits are a position in "no 2 pump" and in "pump 2", part of a name in "SHD 24", and otherwise a quantity."""
    signs = []
    for place, word in enumerate(words):
        if word.role != "digits":
            continue
        before, digits = _at(words, place - 1), word.meaning.word
        has_sign = "number sign" in before.meaning.roles
        if not has_sign and _is_name(_at(words, place - 2), before, word):
            before.role = word.role = "tag"
        elif len(digits) <= _MOST_DIGITS_IN_A_POSITION and (has_sign or _numbers_a_part(words, place)):
            word.role, word.start = "position", before.start if has_sign else word.start
            word.meaning = Meaning(digits, frozenset({"position"}), position=(NUMBER_AXIS, f"number {int(digits)}"))
        else:
            word.role = "tag" if before.role == "part" else "filler"
        signs += [place - 1] if has_sign else []
    for place in reversed(signs):
        del words[place]


def _numbers_a_part(words: list[Term], place: int) -> bool:
    """Whether digits follow a part, as in "tyre 4", or go on with a list of numbers, as in "#1 & 3"."""
    before, following = _at(words, place - 1), _at(words, place + 1)
    if following.role in ("filler", "unknown") and _at(words, place + 2).is_noun:  # as in "2 x bolts"
        return False
    earlier = _at(words, place - 2).meaning.position
    is_listed = before.role == "conjunction" or (before.role == "comma" and not following.is_noun)
    return before.role == "part" or (is_listed and earlier is not None and earlier[0] == NUMBER_AXIS)


def _is_name(earlier: Term, word: Term, digits: Term) -> bool:
    """Whether a word and the digits after it name an asset, as in "SHD 24", "A 7" and "replace belt AHU 109"."""
    if word.role == "unknown" or (word.end - word.start == 1 and word.meaning.word.isalpha()):
        return True
    is_numbered_assembly = "assembly" in word.meaning.roles and len(digits.meaning.word) > _MOST_DIGITS_IN_A_POSITION
    return is_numbered_assembly and earlier.role == "part" and "assembly" not in earlier.meaning.roles


def _read_negations(words: list[Term], malfunction: Meaning | None) -> None:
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
            following.role = "not replaced" if following.meaning.work == "replace" else "filler"
            following.meaning = meaning_as(following.role, following.meaning.word)


def _read_faults_that_are_nouns_too(words: list[Term]) -> None:
    """Such a word is a noun before a part, as in "wear plate". So is a part that is replaced: "replace alarm"."""
    for place, word in enumerate(words):
        if "mode" in word.meaning.roles and word.is_noun:
            is_part_at_fault = word.role == "part" and (
                any(other.role == "mode" for other in words[place + 1 :])
                or any(other.role == "work" and other.meaning.work == "replace" for other in words[:place])
            )
            if _at(words, place + 1).role != "part" and not is_part_at_fault:
                word.role = "mode"


def _read_work_that_is_a_noun_too(words: list[Term]) -> None:
    """Such a word is the work if it opens a clause that has no fault, in a text that has no plain work."""
    has_plain_work = any(word.role == "work" for word in words)
    for place, word in enumerate(words):
        if "work" not in word.meaning.roles:
            continue
        before, following = _at(words, place - 1), _at(words, place + 1)
        if word.role == "work" and word.meaning.work == "service" and before.is_noun and following.role == "part":
            # In "track adjusting cylinder leaking", it only qualifies.
            if any(other.role in ("work", "mode") and other is not word for other in words) and _is_ongoing(word):
                word.role = "describer"
        elif word.is_noun and not before.is_noun:
            is_one_of_two = before.role == "conjunction" and _at(words, place - 2).role == "work"
            is_one_of_two |= following.role == "conjunction" and _at(words, place + 2).role == "work"
            if is_one_of_two or not (has_plain_work or _has_fault_in_clause(words, place)):
                word.role = "work"


def _pass_over_occasions(words: list[Term]) -> None:
    """In "crack found at inspection", the inspection is the occasion, and not the work."""
    has_fault = any(word.role == "mode" for word in words)
    for place, word in enumerate(words):
        is_routine = word.role == "work" and word.meaning.work in ("inspect", "service")
        if has_fault and is_routine and _at(words, place - 1).role == "link" and not _at(words, place + 1).is_noun:
            word.role = "filler"


def _is_ongoing(word: Term) -> bool:
    """Whether the verb has an ending, as "adjusting" has."""
    return word.end - word.start > len(word.meaning.word) + 2


def _has_fault_in_clause(words: list[Term], place: int) -> bool:
    """Whether a fault follows within the clause, or stands directly before."""
    if _at(words, place - 1).role == "mode" and "describer" not in words[place].meaning.roles:
        return True
    for word in words[place + 1 :]:
        if word.role in ("break", "comma", "mode"):
            return word.role == "mode"
    return False
