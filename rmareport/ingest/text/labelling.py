"""Give each part that a text mentions its component, by the vocabulary's entries."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from rmareport.errors import ConfigError
from rmareport.ingest.text.meanings import Meaning
from rmareport.ingest.text.mentions import Mention, Reader, Reading, system_of
from rmareport.ingest.text.roles import NUMBER_AXIS
from rmareport.ingest.text.vocabulary import Vocabulary, Work

EVERY = "all"
_FEWEST_LETTERS_IN_A_NEW_WORD = 3  # Stray initials are not worth an entry.


class PartLabel(NamedTuple):
    """What a text says of one part. A text that names none has one label all the same, for its work and its fault."""

    words: str | None
    component: str | None
    positions: tuple[tuple[str, str], ...]  # each an axis and a value, in the vocabulary's order of axes
    is_every: bool
    mode: str | None
    work: Work | None

    @property
    def position(self) -> str | None:
        """The position in words, such as "left front" or "all rear"."""
        return " ".join([EVERY] * self.is_every + [value for _, value in self.positions]) or None


class TextLabels(NamedTuple):
    """The `parts` of one text, the main one first, and those of its words that have no entry."""

    parts: tuple[PartLabel, ...]
    new_words: tuple[str, ...]
    denies_replacement: bool
    written: Mapping[object, str]  # the text's own words for each of its positions, modes and kinds of work

    def words_behind(self, part: PartLabel) -> tuple[str | None, str | None, str | None]:
        """The text's own words for a part's position, for its mode, and for its work."""
        of_positions = dict.fromkeys(self.written[position] for position in part.positions)
        return (
            " ".join(of_positions) or None,
            self.written.get(("mode", part.mode)),
            self.written.get(("work", part.work)),
        )


class _Entry(NamedTuple):
    qualifiers: tuple[str, ...]
    component: str


class Labeller:
    """Labels texts by one vocabulary. A text's labels depend on nothing else, and so not on the other texts."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.reader = Reader(vocabulary)
        self.axes = [*vocabulary.positions, NUMBER_AXIS]
        self._entries_by_head: dict[str, list[_Entry]] = defaultdict(list)
        for component, entries in vocabulary.components.items():
            for entry in entries:
                self._add_entry(entry, component)

    def _add_entry(self, entry: str, component: str) -> None:
        if not (meanings := self.reader.lexicon.meanings(entry)):
            return
        head, qualifiers = _head_and_qualifiers(meanings)
        for other in self._entries_by_head[head]:
            if other.qualifiers == qualifiers and other.component != component:
                raise ConfigError(
                    f'In the vocabulary, "{entry}" names both "{other.component}" and "{component}". Keep one of them.'
                )
        self._entries_by_head[head].append(_Entry(qualifiers, component))

    def label(self, text: str) -> TextLabels:
        return self.labels_of(self.reader.read(text))

    def labels_of(self, reading: Reading) -> TextLabels:
        labels: dict[object, PartLabel] = {}
        new_words = list(reading.unknown_words)
        for mention in reading.mentions:
            component = self.component_of(mention)
            if mention.head and not component:
                new_words.append(self._missing_entry(mention.head, mention.nearest_qualifier))
            positions = tuple(sorted(mention.positions, key=lambda position: self.axes.index(position[0])))
            label = PartLabel(mention.words, component, positions, mention.is_every, mention.mode, mention.work)
            is_named_again = not (positions or mention.is_every) and any(
                other.component == component for other in labels.values()
            )
            if not labels or (component and not is_named_again):
                labels.setdefault((component, positions, mention.is_every), label)
        telling = (word for word in new_words if len(word) >= _FEWEST_LETTERS_IN_A_NEW_WORD)
        without_part = PartLabel(None, None, (), False, reading.mode, reading.work)
        return TextLabels(
            tuple(labels.values()) or (without_part,),
            tuple(dict.fromkeys(telling)),
            reading.denies_replacement,
            reading.written,
        )

    def component_of(self, mention: Mention) -> str | None:
        """Of the entries whose words the mention has, that with the most; among those, that with the nearest."""
        if mention.head is None:
            return None
        around = [meaning.word for meaning in (*mention.qualifiers, *mention.whereabouts)]
        around += [value for _, value in mention.positions]
        best = min(
            (entry for entry in self._entries_by_head.get(mention.head.word, ()) if {*entry.qualifiers} <= {*around}),
            key=lambda entry: (-len(entry.qualifiers), sum(map(around.index, entry.qualifiers)), entry.component),
            default=None,
        )
        if best is None or self._is_another_kind(mention, best):
            return None
        return best.component

    def component_named(self, name: str) -> str | None:
        """The component of which a name, such as one from a column, is an entry."""
        meanings = [each for each in self.reader.lexicon.meanings(name) if each.usual_role != "describer"]
        if not meanings:
            return None
        head, qualifiers = _head_and_qualifiers(meanings)
        return next((each.component for each in self._entries_by_head[head] if each.qualifiers == qualifiers), None)

    def _is_another_kind(self, mention: Mention, entry: _Entry) -> bool:
        """Where "pump" is an entry beside "fuel pump" under one component, it does not take "oil pump"."""
        qualifier = mention.nearest_qualifier
        if entry.qualifiers or mention.head is None or qualifier is None or "unknown" in qualifier.roles:
            return False
        like_entries = self._entries_by_head[mention.head.word]
        return any(other.qualifiers and other.component == entry.component for other in like_entries)

    def _missing_entry(self, head: Meaning, qualifier: Meaning | None) -> str:
        return f"{qualifier.word} {head.word}" if qualifier and self._entries_by_head.get(head.word) else head.word


def _head_and_qualifiers(meanings: list[Meaning]) -> tuple[str, tuple[str, ...]]:
    """An entry's last part, as mentions.py would name it, and the words before that."""
    *others, head = meanings
    if others and "collective" in head.roles:
        before = others.pop()
        head = before if "part" in before.roles else system_of(before, head.word)
    return head.word, tuple(each.position[1] if each.position else each.word for each in others)
