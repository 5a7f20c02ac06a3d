"""What each entry of a vocabulary can mean."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from rmareport.errors import ConfigError
from rmareport.ingest.text.tokens import key_of, words_of
from rmareport.ingest.text.vocabulary import Vocabulary, Work

# The first three are kinds of part. A "tag" has letters and digits together, as an asset's name does. A "break" parts
# two clauses, and a "comma" may also part the items of a list.
Role = Literal[
    "part", "assembly", "piece", "medium", "system", "qualifier", "describer", "collective", "work", "mode", "position",
    "every", "number sign", "link", "source", "conjunction", "negation", "filler", "digits", "tag", "break", "comma",
    "unknown", "not replaced",
]  # fmt: skip

NOUN_ROLES: tuple[Role, ...] = ("part", "medium", "collective", "qualifier", "describer", "unknown")
# A word with several roles has the first of these, unless its text calls for another.
_ROLES_BY_PRECEDENCE: tuple[Role, ...] = (
    *NOUN_ROLES, "work", "mode", "position", "every", "link", "conjunction", "negation", "digits", "tag", "comma",
    "break",
)  # fmt: skip

_ROLES_BY_LIST: dict[str, set[Role]] = {
    "assemblies": {"part", "assembly"},
    "pieces": {"part", "piece"},
    "parts": {"part"},
    "media": {"medium"},
    "systems": {"medium", "system"},
    "qualifiers": {"qualifier"},
    "describers": {"describer"},
    "collectives": {"collective"},
    "links": {"link"},
    "sources": {"link", "source"},
    "conjunctions": {"conjunction"},
    "negations": {"negation"},
    "every": {"every"},
    "numbers": {"number sign"},
    "fillers": {"filler"},
    "others": {"unknown"},
}


@dataclass(frozen=True)
class Meaning:
    """A word in its usual spelling, with all the roles that it can have. roles.py chooses among them."""

    word: str
    roles: frozenset[Role]
    work: Work | None = None
    mode: str | None = None
    position: tuple[str, str] | None = None  # an axis and a value, such as ("side", "left")

    @cached_property
    def usual_role(self) -> Role:
        return next((role for role in _ROLES_BY_PRECEDENCE if role in self.roles), "filler")

    def as_verb(self) -> "Meaning":
        """What is left of it in a form such as "greased". A noun in that form only describes: "lifting"."""
        roles = self.roles & {"work", "mode"} or self.roles & {"filler"} or frozenset({"describer"})
        return replace(self, roles=roles)


def meaning_as(role: Role, word: str) -> Meaning:
    return Meaning(word, frozenset({role}))


def meanings_by_key(vocabulary: Vocabulary) -> dict[str, Meaning]:
    """Every entry but the spellings and the components. One that stands in several lists has the roles of all."""
    meanings: dict[str, Meaning] = {}

    def add(entry: str, roles: set[Role], **details: object) -> None:
        if key := key_of(entry):
            known = meanings.get(key, Meaning(" ".join(words_of(entry)), frozenset()))
            for kind, value in details.items():
                if getattr(known, kind) not in (None, value):
                    raise ConfigError(
                        f'In the vocabulary, "{entry}" stands for more than one {kind}. Keep one of them.'
                    )
            all_roles = (known.roles | roles) - {"unknown"} or roles
            meanings[key] = replace(known, roles=frozenset(all_roles), **details)  # type: ignore[arg-type]

    for name, roles in _ROLES_BY_LIST.items():
        for entry in getattr(vocabulary.words, name):
            add(entry, roles)
    for work, entries in vocabulary.work.items():
        for entry in entries:
            add(entry, {"work"}, work=work)
    for mode, entries in vocabulary.modes.items():
        for entry in entries:
            add(entry, {"mode"}, mode=mode)
    for axis, values in vocabulary.positions.items():
        for value, entries in values.items():
            for entry in entries:
                add(entry, {"position"}, position=(axis, value))
    return meanings
