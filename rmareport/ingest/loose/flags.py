"""What a user may say about how to read one table, and messages that advise it in those terms."""

import json
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Literal, TypedDict

from rmareport.errors import RmaError


class TableFlags(TypedDict, total=False):
    """The keywords of `fit`, `calc.repair` and `calc.trend` that say how to read the table."""

    columns: Mapping[str, str] | None  # the header of each field; also of "unit", a column of units
    codes: Mapping[str, str | int | Sequence[str | int]] | None  # the event codes of each meaning
    ignore: str | Sequence[str] | None  # the headers of columns that do not matter
    unit: str | None
    sheet: str | int | None
    member: str | None
    records: str | None
    encoding: str | None
    decimal: Literal[".", ","] | None


_TEXT = r'"(?:[^"\\]|\\.)*"'
# Each setting as a message about a fleet words it, and the flag that does the same.
_FLAGS = {
    rf"columns\.\w+ = \[{_TEXT}, (?P<value>{_TEXT})\]": "--column unit=",
    rf"columns\.(?P<name>\w+) = (?P<value>{_TEXT})": "--column {name}=",
    rf"codes\.event\.(?P<name>\w+) = \[(?P<value>{_TEXT})\]": "--code {name}=",
    rf"unread = \[(?P<value>{_TEXT})\]": "--ignore ",
    rf"date_order = (?P<value>{_TEXT})": "--date-order ",
    rf"decimal = (?P<value>{_TEXT})": "--decimal ",
}


def in_flags(message: str) -> str:
    """A message that names settings of a source, reworded to name flags."""
    message = message.partition(" Or, in a fleet,")[0]
    for setting, flag in _FLAGS.items():
        message = re.sub(setting, partial(_flag, flag), message)
    message = re.sub(r"`(sheet|member|records|encoding|decimal|unit)`", r"--\1", message.replace("`units`", "`unit`"))
    message = re.sub(r"(--code \S+) and (--code)", r"\1 \2", message.replace(" for this source", ""))
    return message.replace("no as_of", "no --as-of").replace("codes.event ", "--code ")


def _flag(template: str, found: re.Match[str]) -> str:
    flag, _, start = template.format(**found.groupdict()).partition(" ")
    return f"{flag} {shlex.quote(start + json.loads(found['value'], strict=False))}"


@contextmanager
def advising_flags() -> Iterator[None]:
    try:
        yield
    except RmaError as error:
        raise type(error)(in_flags(str(error))) from None
