"""Turn a text into terms: the vocabulary's words, however they are spelt, each with what it can mean."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import Stemmer
from rapidfuzz import process
from rapidfuzz.distance import OSA

from rmareport.ingest.text.meanings import NOUN_ROLES, Meaning, Role, meaning_as, meanings_by_key
from rmareport.ingest.text.tokens import SIGNS_WITHIN_ENTRIES, key_of, tokens_of, words_of
from rmareport.ingest.text.vocabulary import Vocabulary

_ROLE_OF_SIGN: dict[str, Role] = {"&": "conjunction", "/": "conjunction", "@": "link", ",": "comma"}
_LETTERS_OR_DIGITS = re.compile(r"\d+|\D+")
# A shorter word is one slip away from too many real ones. Only the log can show what it means; see spelling.py.
_FEWEST_LETTERS_TO_CORRECT = 6
_MOST_SLIPS = 2
_MOST_PAIRS_REMEMBERED = 2**16
_LONGEST_INITIALS = 3
_FEWEST_LETTERS_IN_A_NOUN = 3
_FEWEST_LETTERS_BESIDE_DIGITS = 4  # "pump3" is a pump, but "cv3" is a name


@dataclass(slots=True)
class Term:
    """A meaning, and where its words stand in the text. roles.py may give it another role than its usual one."""

    role: Role
    meaning: Meaning
    start: int
    end: int

    @property
    def is_noun(self) -> bool:
        return self.role in NOUN_ROLES


class _Word(NamedTuple):
    """What one token stands for by itself. `key` is that of the entry that it is a form of."""

    key: str
    meanings: tuple[Meaning, ...]


class Lexicon:
    """The words of one vocabulary."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._stemmer = Stemmer.Stemmer(vocabulary.language)
        self._plural_endings = vocabulary.words.plural_endings
        self._verb_endings = vocabulary.words.verb_endings
        self._entries: dict[str, tuple[Meaning, ...]] = {
            key: (meaning,) for key, meaning in meanings_by_key(vocabulary).items()
        }
        # The keys that may be written as any number of tokens, since their entries have several words.
        self._loose_keys = {key for key, (meaning,) in self._entries.items() if " " in meaning.word}
        self._add_spellings(vocabulary)
        self._add_words_of_components(vocabulary)

    def terms(self, text: str) -> list[Term]:
        """The text's terms, in order. Where entries overlap, the longest that begins first counts."""
        spellings, places = tokens_of(text)
        terms: list[Term] = []
        first = 0
        while first < len(spellings):
            meanings, after = self._longest_entry(spellings, first)
            for meaning in meanings:
                terms.append(Term(meaning.usual_role, meaning, places[first].start(), places[after - 1].end()))
            has_full_stop = after < len(spellings) and spellings[after] == "."
            first = after + (has_full_stop and _is_abbreviated(spellings[after - 1], meanings[-1]))
        return terms

    def meanings(self, entry: str) -> list[Meaning]:
        """What an entry is made of: "hyd cyls" gives hydraulic and cylinder."""
        return [term.meaning for term in self.terms(entry)]

    def knows(self, spelling: str) -> bool:
        """Whether a word is an entry or a form of one, with no need for correction."""
        return self._as_listed(spelling) is not None

    def nearest(self, spelling: str, slips: int) -> str | None:
        """The known word that begins like this one and is at most so many slips from it, unless two are as near."""
        forms = self._forms_by_initial.get(spelling[0], [])
        near = process.extract(spelling, forms, scorer=OSA.distance, score_cutoff=slips, limit=None)
        known = [(distance, form, _sense(word)) for form, distance, _ in near if (word := self._as_listed(form))]
        nearest = [(form, sense) for distance, form, sense in sorted(known) if distance == min(known)[0]]
        return nearest[0][0] if len({sense for _, sense in nearest}) == 1 else None

    def is_run_together(self, spelling: str) -> bool:
        return self._corrected(spelling) is None and self._in_halves(spelling) is not None

    def could_be_noun(self, spelling: str) -> bool:
        return len(spelling) >= _FEWEST_LETTERS_IN_A_NOUN and not spelling.endswith(self._verb_endings)

    def singular(self, spelling: str, among: set[str]) -> str:
        """The word `among` others of which this is the plural, or else the word itself."""
        if not spelling.endswith(self._plural_endings):
            return spelling
        shorter = (spelling[:length] for length in (-1, -2))
        stem = self._stemmer.stemWord(spelling)
        return next((word for word in shorter if word in among and self._stemmer.stemWord(word) == stem), spelling)

    def _add_spellings(self, vocabulary: Vocabulary) -> None:
        """A spelling stands for the entries that its usual form is made of, as "lhf" does for left and front."""
        self._index()
        usual_forms = {usual: self._as_written(usual) for usual in vocabulary.spellings}
        for usual, meanings in usual_forms.items():
            for words in filter(None, map(words_of, vocabulary.spellings[usual] if meanings else ())):
                self._entries["".join(words)] = meanings
                if len(words) > 1:
                    self._loose_keys.add("".join(words))

    def _add_words_of_components(self, vocabulary: Vocabulary) -> None:
        """The last word of a component's entry names a part, and its others qualify that, even if no list says so."""
        self._index()
        added: dict[str, Meaning] = {}
        for entries in vocabulary.components.values():
            for *qualifiers, last in filter(None, map(self._as_written, entries)):
                for unknown in (each for each in qualifiers if "unknown" in each.roles):
                    added.setdefault(unknown.word, meaning_as("qualifier", unknown.word))
                if not last.roles & {"part", "medium", "collective"}:
                    added[key_of(last.word)] = replace(last, roles=last.roles & {"work", "mode"} | {"part"})
        self._entries |= {key: (meaning,) for key, meaning in added.items()}
        self._index()

    def _index(self) -> None:
        """Make what follows from the entries, and forget the words that were looked up without it."""
        self._beginnings = {key[:length] for key in self._entries for length in range(1, len(key))}
        self._keys_by_stem: dict[str, list[str]] = defaultdict(list)
        for key in sorted(self._entries):
            self._keys_by_stem[self._stemmer.stemWord(key)].append(key)
        self._looked_up: dict[str, _Word] = {}
        self._continued = lru_cache(maxsize=_MOST_PAIRS_REMEMBERED)(self._continue)

    def _as_written(self, entry: str) -> tuple[Meaning, ...]:
        """The meanings of an entry's words, which are taken to be spelt rightly."""
        if whole := self._entries.get(key_of(entry)):
            return whole
        for word in words_of(entry):
            if word.isalpha():
                self._looked_up[word] = self._as_listed(word) or _Word(word, (meaning_as("unknown", word),))
        return tuple(self.meanings(entry))

    def _longest_entry(self, spellings: list[str], first: int) -> tuple[tuple[Meaning, ...], int]:
        """The meanings of the longest entry that begins at one token, and the place of the token after it."""
        word = self._word(spellings[first])
        found = word.meanings, first + 1
        # Each word of the entry may be written as it is listed, or in another form: "changed out", "finl drives".
        begun: tuple[str, ...] = (spellings[first], word.key)
        if spellings[first] not in self._beginnings and word.key not in self._beginnings:
            return found
        for place in range(first + 1, len(spellings)):
            if spellings[place] in SIGNS_WITHIN_ENTRIES:
                continue
            meanings, begun = self._continued(begun, spellings[place], place == first + 1)
            if meanings:
                found = meanings, place + 1
            if not begun:
                break
        return found

    def _continue(
        self, begun: tuple[str, ...], spelling: str, is_second: bool
    ) -> tuple[tuple[Meaning, ...], tuple[str, ...]]:
        """The meanings of the entry that one more token completes, if any, and the keys that may go on after it."""
        keys = dict.fromkeys(so_far + more for so_far in begun for more in (spelling, self._word(spelling).key))
        singulars = [begun[0] + spelling.removesuffix(end) for end in self._plural_endings if end != spelling]
        # A single word may be written as two, as "hand rail" is. But "c/o d/e" is no code, and "cab in" no cabin.
        is_second_half = is_second and len(spelling) >= _FEWEST_LETTERS_IN_A_NOUN
        complete = (
            self._entries[key]
            for key in (*keys, *singulars)
            if key in self._entries and (is_second_half or key in self._loose_keys or len(key) <= _LONGEST_INITIALS)
        )
        return next(complete, ()), tuple(key for key in keys if key in self._beginnings)

    def _word(self, spelling: str) -> _Word:
        if (word := self._looked_up.get(spelling)) is None:
            word = self._looked_up[spelling] = self._as_listed(spelling) or self._as_unlisted(spelling)
        return word

    def _as_listed(self, spelling: str) -> _Word | None:
        """The word as an entry, or as the plural or a verb's form of one.

        A stem alone would not do, since "fitting" and "adjuster" have those of the verbs "fit" and "adjust".
        """
        if spelling in self._entries:
            return _Word(_key_of(self._entries[spelling]), self._entries[spelling])
        is_plural = spelling.endswith(self._plural_endings)
        if not (is_plural or spelling.endswith(self._verb_endings)):
            return None
        # The stemmer leaves "brgs" as it is, and cuts "overheating" too short.
        roots = (spelling.removesuffix(ending) for ending in (*self._plural_endings, *self._verb_endings))
        keys = self._keys_by_stem.get(self._stemmer.stemWord(spelling)) or [r for r in roots if r in self._entries]
        if not keys:
            return None
        if not is_plural:
            keys = [key for key in keys if self._entries[key][0].roles & {"work", "mode"}] or keys
        key = min(keys, key=lambda key: (-len(key) * spelling.startswith(key), OSA.distance(key, spelling)))
        meanings = self._entries[key]
        return _Word(_key_of(meanings), meanings if is_plural else tuple(meaning.as_verb() for meaning in meanings))

    def _as_unlisted(self, spelling: str) -> _Word:
        if spelling.isdecimal():
            return _Word(spelling, (meaning_as("digits", spelling),))
        if spelling.isalpha():
            unknown = _Word(spelling, (meaning_as("unknown", spelling),))
            return self._corrected(spelling) or self._in_halves(spelling) or unknown
        if len(spelling) > 1:
            return _Word(spelling, self._word_with_number(spelling) or (meaning_as("tag", spelling),))
        return _Word(spelling, (meaning_as(_ROLE_OF_SIGN.get(spelling, "break"), spelling),))

    def _corrected(self, spelling: str) -> _Word | None:
        meant = self.nearest(spelling, slips=1) if len(spelling) >= _FEWEST_LETTERS_TO_CORRECT else None
        return self._as_listed(meant) if meant else None

    @cached_property
    def _forms_by_initial(self) -> dict[str, list[str]]:
        """What a word can be corrected to. A slip is not corrected to another slip."""
        forms: dict[str, list[str]] = defaultdict(list)
        for key, meanings in sorted(self._entries.items()):
            if not 0 < OSA.distance(key, _key_of(meanings)) <= _MOST_SLIPS:
                forms[key[0]] += [key, *self._inflections(key, meanings[-1])]
        return forms

    def _inflections(self, key: str, meaning: Meaning) -> Iterator[str]:
        """Forms that a word may have. Some of them no language has, which does no harm."""
        yield from (key + ending for ending in self._plural_endings)
        if meaning.roles & {"work", "mode"}:
            yield from (root + ending for root in (key, key[:-1], key + key[-1]) for ending in self._verb_endings)

    def _in_halves(self, spelling: str) -> _Word | None:
        """Two known words that were run together, of which the second is a part: "slewpump"."""
        for cut in range(_FEWEST_LETTERS_IN_A_NOUN, len(spelling) - _FEWEST_LETTERS_IN_A_NOUN + 1):
            first, second = self._as_listed(spelling[:cut]), self._as_listed(spelling[cut:])
            is_in_full = first and len(first.meanings[0].word) <= cut  # "transport" has no transmission in it
            if first and second and is_in_full and _are_two_words(first.meanings[0], second.meanings[-1]):
                return _Word(spelling, first.meanings + second.meanings)
        return None

    def _word_with_number(self, spelling: str) -> tuple[Meaning, ...]:
        """The meanings in "no3", "pump3" or "1main". There are none if the letters are no known word."""
        pieces = _LETTERS_OR_DIGITS.findall(spelling)
        letters = [piece for piece in pieces if piece.isalpha()]
        word = self._as_listed(letters[0]) if len(pieces) == 2 and len(letters) == 1 else None
        if not word or not (
            "number sign" in word.meanings[0].roles or len(letters[0]) >= _FEWEST_LETTERS_BESIDE_DIGITS
        ):
            return ()
        return tuple(meaning for piece in pieces for meaning in self._word(piece).meanings)


def _is_abbreviated(spelling: str, meaning: Meaning) -> bool:
    """Whether a full stop after this word parts nothing, as in "hyd. hose" and "no. 2"."""
    return len(spelling) < len(meaning.word) or not meaning.roles & {"part", "mode", "work", "filler"}


def _key_of(meanings: tuple[Meaning, ...]) -> str:
    return "".join(meaning.word for meaning in meanings).replace(" ", "")


def _sense(word: _Word) -> tuple[str, ...]:
    """Two corrections that have one sense, as "seized" and "siezed" do, are no rivals."""
    return tuple(meaning.work or meaning.mode or meaning.word for meaning in word.meanings)


def _are_two_words(first: Meaning, second: Meaning) -> bool:
    can_open = first.roles & {"part", "medium", "qualifier", "describer", "position", "work", "mode"}
    return bool(can_open and "part" in second.roles) or (
        "part" in first.roles and bool(second.roles & {"work", "mode"})
    )
