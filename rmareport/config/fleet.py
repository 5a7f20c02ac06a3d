"""Open a fleet's folder: read rmareport.toml, and explain what is wrong with it."""

import difflib
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from rmareport.config import Config, UnknownKeyError
from rmareport.errors import ConfigError
from rmareport.foundation.code_pages import code_page

CONFIG_NAME = "rmareport.toml"
GUESS = "# guess:"  # `init` marks each setting that the user should confirm with this.

# A known name is suggested if it is this much like the word that was written, by difflib's ratio.
_LIKENESS_TO_SUGGEST = 0.5
_MOST_CHARACTERS_OF_KNOWN_NAMES = 600

# Where pydantic found a fault: the keys that lead to it, with the index of an entry such as [[events]].
_Location = tuple[int | str, ...]


@dataclass(frozen=True)
class Fleet:
    """A fleet's folder and its settings. `config_bytes` is the file as it was read, which each run archives."""

    folder: Path
    config: Config
    config_bytes: bytes


def open_fleet(path: str | Path) -> Fleet:
    """Read and check a fleet's settings. `path` is its folder or its configuration file."""
    path = Path(path).resolve()
    file = path if path.is_file() else path / CONFIG_NAME
    try:
        content = file.read_bytes()
    except OSError as error:
        raise ConfigError(
            f"{file}: {error.strerror}. A fleet is a folder with a {CONFIG_NAME}; `rmareport init` writes one."
        ) from None
    return Fleet(file.parent, parse_config(content, file.name), content)


def encoding_of(content: bytes) -> str:
    """TOML should be UTF-8, but an editor on Windows may save it as UTF-16 or in a legacy code page."""
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return "utf-16"
    try:
        content.decode()
    except UnicodeDecodeError:
        return code_page(content)
    return "utf-8-sig"


def parse_config(content: bytes, name: str = CONFIG_NAME) -> Config:
    text = content.decode(encoding_of(content), "replace")
    try:
        return validated(tomllib.loads(text), name)
    except tomllib.TOMLDecodeError as error:
        hint = " Write paths with / or in 'single quotes'." if "\\" in text else ""
        raise ConfigError(f"{name} is not valid TOML: {error}.{hint}") from None


def validated(settings: dict[str, Any], name: str) -> Config:
    """The typed settings, or a `ConfigError` with a line for each fault. Each line begins with `name`."""
    try:
        return Config.model_validate(settings)
    except ValidationError as error:
        lines = dict.fromkeys(f"{name}: {_explain(fault)}" for fault in error.errors())
        raise ConfigError("\n".join(lines)) from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence for an error about an unknown `word`. It offers the nearest `known` name, or else lists them."""
    spellings = {name.lower(): name for name in known}
    if nearest := difflib.get_close_matches(word.lower(), spellings, n=1, cutoff=_LIKENESS_TO_SUGGEST):
        return f'Did you mean "{spellings[nearest[0]]}"?'
    return f"Known here: {', '.join(spellings.values())[:_MOST_CHARACTERS_OF_KNOWN_NAMES]}."


def _explain(error: ErrorDetails) -> str:
    """One of pydantic's errors, in the terms of the TOML file."""
    location = error["loc"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, UnknownKeyError):
        return f"{_place((*location, cause.where))} is unknown. {suggestion(cause.key, cause.known)}"
    if error["type"] == "extra_forbidden":
        return _explain_unknown_key(location)
    if location[:1] == ("fleet_size",):  # It has two forms, and pydantic would complain once of each.
        return "fleet_size must be a whole number above 0, or a table of them by class."
    if error["type"] == "missing":
        return f"{_place(location)} is missing."
    if error["type"] == "tuple_type" and len(location) == 1:
        return f"write [[{location[0]}]] with double brackets."
    message = str(cause) if cause else error["msg"].replace("Input should", "should")
    # A table's content is not echoed: it may hold a secret that was pasted in by mistake.
    value = "" if isinstance(error["input"], dict) else f" = {error['input']!r}"
    return f"{_place(location) or 'the file'}{value} {message}."


def _explain_unknown_key(location: _Location) -> str:
    key = str(location[-1])
    known = _keys_at(location[:-1])
    # In TOML, a key that is written below a table's heading belongs to that table, which users often do not expect.
    if len(location) > 1 and key in Config.model_fields and key not in known:
        return f"{_place(location)} belongs at the top of the file, above the first table."
    return f"{_place(location)} is unknown. {suggestion(key, known)}"


def _place(location: _Location) -> str:
    """A location as a user would look for it, such as "in [[events]] entry 2, columns.asset"."""
    if len(location) > 1 and isinstance(location[1], int):
        rest = ".".join(str(part) for part in location[2:] if isinstance(part, str))
        entry = f"[[{location[0]}]] entry {location[1] + 1}"
        return f"in {entry}, {rest}" if rest else entry
    return ".".join(map(str, location))


def _keys_at(location: _Location) -> list[str]:
    """The keys that the table at `location` may have."""
    model: type[BaseModel] = Config
    for part in location:
        if part in model.model_fields:
            model = _model_in(model.model_fields[str(part)].annotation) or model
    return [field.alias or name for name, field in model.model_fields.items()]


def _model_in(annotation: Any) -> type[BaseModel] | None:
    """The class of settings in a field's type, such as `Events` in `tuple[Events, ...]`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
