"""Write a vocabulary as a file to edit, with the entries that cover most orders first."""

import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

from rmareport.ingest.evidence.claims import counted, quoted
from rmareport.ingest.text.labelling import TextLabels
from rmareport.ingest.text.vocabulary import Vocabulary

_OPENING = """\
# The words by which rmareport reads this fleet's work orders. It learned them from the log, and they are yours to edit.
# A run reads the texts by this file alone, and archives it. To see what a change does:
#
#     rmareport label LOG --text COLUMN --vocabulary THIS_FILE
#
# Case, spaces, signs, plurals and the forms of verbs need no entries of their own.
"""
_ABOUT_COMPONENTS = """\
# Each component, with the words that name it. The last word of an entry is the part. Its other words must stand before
# that or name its place, and the entry with the most words wins. Beside "fuel pump", "pump" takes no other kind.
#   To join two components, move the words of one to the other.
#   To split one, add an entry with a further word, such as "boom hose".
#   To leave a part with the asset as a whole, delete its line."""
_ABOUT_LISTS = {
    "assemblies": 'Parts that hold other parts. One that follows a piece is where that piece is: "seal pump 3".',
    "pieces": "Parts that hold no others.",
    "parts": "Any other parts. A part gets a component only by an entry under [components].",
    "media": 'What fills or flows through parts. It tells like parts apart: "fuel pump", "water pump".',
    "systems": "A fault in one of these media, with no part named, is in its system.",
    "qualifiers": "Words that tell like parts apart, but name none.",
    "describers": "Words that describe a part without telling it from another.",
    "collectives": 'After a part, these add nothing. After another word, the two name a part: "fire system".',
    "links": "These come before the place of a part, or something else that is not the part worked on.",
    "sources": 'After a leak, these come before its source: "pump leaking from seal".',
    "conjunctions": "These join two parts, or two kinds of work.",
    "negations": 'These cancel a fault, as in "no leak", or state one, as in "won\'t start".',
    "every": "These name all the positions of a part.",
    "numbers": "These come before the number of a position.",
    "fillers": "Words that say nothing of the part, the fault or the work.",
    "others": "Words that are spelt rightly, but have no meaning here yet. Any other long word may be corrected.",
    "plural_endings": "A word with one of these endings may be the plural of an entry.",
    "verb_endings": "A word with one of these endings may be a form of a verb.",
}
_WIDTH = 116
_SAMPLES = 3
_LONGEST_SAMPLE = 50

# The texts that an entry covers, with the number of orders that have each.
_Covered = Mapping[str | None, Counter[str]]


def vocabulary_text(vocabulary: Vocabulary, labels: Mapping[str, TextLabels], orders_by_text: Mapping[str, int]) -> str:
    """The file of a vocabulary. `labels` are those that it gives to a log's texts."""
    covered: dict[str, dict[str | None, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
    for text, of_text in labels.items():
        for part in of_text.parts:
            entries = (("component", part.component), ("mode", part.mode), ("work", part.work), *part.positions)
            for table, name in entries:
                covered[table][name][text] = orders_by_text[text]
    lines = [_OPENING, f"format = {vocabulary.format}", f"language = {quoted(vocabulary.language)}"]
    lines += ["", _ABOUT_COMPONENTS, "[components]", *_table(vocabulary.components, covered["component"])]
    lines += ["", "# The work done. A failure renews its item, unless its work is one of the others than replace."]
    lines += ["[work]", *_table({str(work): words for work, words in vocabulary.work.items()}, covered["work"])]
    lines += ["", "# The faults.", "[modes]", *_table(vocabulary.modes, covered["mode"])]
    lines += ["", "# Each of these tables is one way in which like items differ. Numbers need none."]
    for axis, values in vocabulary.positions.items():
        lines += [f"[positions.{quoted(axis)}]", *_table(values, covered[axis]), ""]
    lines += ["# Abbreviations, misspellings and other names, each under the words that it stands for.", "[spellings]"]
    lines += [_entry(usual, others) for usual, others in sorted(vocabulary.spellings.items())]
    lines += ["", "[words]"]
    for name, about in _ABOUT_LISTS.items():
        lines += [f"# {about}", _entry(name, sorted(getattr(vocabulary.words, name)))]
    return "\n".join(lines) + "\n"


def _table(entries: Mapping[str, Iterable[str]], covered: _Covered) -> Iterator[str]:
    for name in sorted(entries, key=lambda name: (-covered[name].total(), name)):
        texts = covered[name]
        commonest = sorted(texts, key=lambda text: (-texts[text], text))[:_SAMPLES]
        samples = ", ".join(quoted(" ".join(text.split())[:_LONGEST_SAMPLE]) for text in commonest)
        yield f"# {counted(texts.total(), 'order')}" + (f": {samples}" if samples else " yet")
        yield _entry(name, entries[name])


def _entry(name: str, words: Iterable[str]) -> str:
    key = name if re.fullmatch(r"[A-Za-z_]+", name) else quoted(name)
    # Within a word, spaces are hidden from the wrapping.
    listed = ", ".join(quoted(word).replace(" ", "\0") for word in words)
    if len(key) + len(listed) > _WIDTH - len(" = []"):
        lines = textwrap.wrap(listed, _WIDTH, break_long_words=False, break_on_hyphens=False)
        listed = "".join(f"\n    {line}" for line in lines) + ",\n"
    return f"{key} = [{listed}]".replace("\0", " ")
