"""A vocabulary: all the words by which texts are labelled. docs/text.md describes its file."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Literal

import Stemmer
from pydantic import BeforeValidator, ValidationError, field_validator

from rmareport.config.fleet import encoding_of, suggestion
from rmareport.config.values import Settings, as_list
from rmareport.errors import ConfigError

Work = Literal["replace", "repair", "service", "inspect"]
# Where a text names several kinds of work on one part, the first of these counts.
WORK_BY_PRECEDENCE: tuple[Work, ...] = ("replace", "repair", "service", "inspect")
FORMAT = 1

_LANGUAGES = files(__package__) / "languages"


def _entries(value: Any) -> Any:
    """Entries are written as a list, or between commas in one text."""
    listed = value.split(",") if isinstance(value, str) else as_list(value)
    tidied = (" ".join(entry.split()) if isinstance(entry, str) else entry for entry in listed)
    return [entry for entry in tidied if entry != ""]


Entries = Annotated[tuple[str, ...], BeforeValidator(_entries)]


class Words(Settings):
    """The table [words]. The comments in a written file say what each list is for."""

    assemblies: Entries = ()
    pieces: Entries = ()
    parts: Entries = ()
    media: Entries = ()
    systems: Entries = ()
    qualifiers: Entries = ()
    describers: Entries = ()
    collectives: Entries = ()
    links: Entries = ()
    sources: Entries = ()
    conjunctions: Entries = ()
    negations: Entries = ()
    every: Entries = ()
    numbers: Entries = ()
    fillers: Entries = ()
    others: Entries = ()
    plural_endings: Entries = ()
    verb_endings: Entries = ()


class Vocabulary(Settings):
    """A whole vocabulary. Nothing outside it bears on a label, so a run that archives it can be replayed."""

    format: int = FORMAT
    language: str = "english"
    components: dict[str, Entries] = {}
    spellings: dict[str, Entries] = {}
    work: dict[Work, Entries] = {}
    modes: dict[str, Entries] = {}
    positions: dict[str, dict[str, Entries]] = {}
    words: Words = Words()

    @field_validator("format")
    @classmethod
    def _is_known_format(cls, number: int) -> int:
        if number > FORMAT:
            raise ValueError(f"is {number}, and this release knows up to {FORMAT}. Upgrade rmareport")
        return number

    @field_validator("language")
    @classmethod
    def _has_stemmer(cls, language: str) -> str:
        language = language.lower()
        if language not in Stemmer.algorithms():
            raise ValueError(
                f"is not a language whose words can be stemmed. {suggestion(language, Stemmer.algorithms())}"
            )
        return language

    def with_words(self, **added: list[str]) -> "Vocabulary":
        """This vocabulary, with more entries in some of the lists of [words]."""
        lists = {name: tuple(dict.fromkeys((*getattr(self.words, name), *more))) for name, more in added.items()}
        return self.model_copy(update={"words": self.words.model_copy(update=lists)})


def parse_vocabulary(content: bytes, name: str) -> Vocabulary:
    """Read a vocabulary's file, which messages call `name`."""
    try:
        vocabulary = Vocabulary.model_validate(tomllib.loads(content.decode(encoding_of(content), "replace")))
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(
            f"{name} is not valid TOML: {error}. A name must be in quotes, and stand only once."
        ) from None
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(part for part in fault["loc"] if isinstance(part, str) and part != "[key]")
        cause = "is unknown" if fault["type"] == "extra_forbidden" else fault["msg"]
        cause = cause.removeprefix("Value error, ").replace("Input should", "should")
        raise ConfigError(f"{name}: {place} {cause}{'' if cause.endswith(('.', '?')) else '.'}") from None
    if not vocabulary.work:  # Without the grammar's words, "replace hose on boom" would renew the boom.
        raise ConfigError(
            f"{name} has no [work], so it is not a whole vocabulary. `rmareport label --save` writes one."
        )
    return vocabulary


@cache
def general_vocabulary(language: str = "english") -> Vocabulary:
    file = _LANGUAGES / f"{language}.toml"
    return parse_vocabulary(file.read_bytes(), file.name)
