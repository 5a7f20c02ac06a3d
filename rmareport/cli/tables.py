"""The flags that say how to read one table. `fit`, `calc repair` and `calc trend` share them."""

from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from rmareport.errors import ConfigError

if TYPE_CHECKING:
    from rmareport.ingest.loose.flags import TableFlags

Columns = Annotated[
    list[str] | None, Option("--column", metavar="FIELD=HEADER", help="Name a column, as in time=Miles.")
]
Codes = Annotated[
    list[str] | None,
    Option(
        "--code",
        metavar="MEANING=CODE",
        help="Say that a code means failed, right, left or interval; or in a trend, start or end.",
    ),
]
Ignore = Annotated[list[str] | None, Option(metavar="HEADER", help="Confirm that a column does not matter.")]
Unit = Annotated[str | None, Option(help="The unit of the answers, and of times that name none.")]
Sheet = Annotated[str | None, Option(help="The sheet of a workbook, by name or number.")]
Member = Annotated[str | None, Option(help="The file within a zip.")]
Records = Annotated[str | None, Option(help="The list within a JSON or XML document.")]
Encoding = Annotated[str | None, Option(help="The encoding, if the file leaves it open.")]
Decimal = Annotated[Literal[".", ","] | None, Option(help="The decimal mark, if the file leaves it open.")]


def pairs(texts: list[str] | None, example: str) -> dict[str, str]:
    """Read arguments of the form NAME=VALUE. An error shows the `example`."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, sign, value = (part.strip() for part in text.partition("="))
        if not (name and sign and value) or name in found:
            raise ConfigError(f'"{text}" must have the form {example}, and a name may come only once.')
        found[name] = value
    return found


def by_header(texts: list[str] | None, sign: str, example: str) -> dict[str, str]:
    """Read arguments that are a header, a `sign` and a value. A header may itself hold the sign."""
    found: dict[str, str] = {}
    for text in texts or ():
        header, _, value = (part.strip() for part in text.rpartition(sign))
        if not (header and value) or header in found:
            raise ConfigError(f'"{text}" must have the form {example}, and a column may come only once.')
        found[header] = value
    return found


def table_flags(
    columns: Columns,
    codes: Codes,
    ignore: Ignore,
    unit: Unit,
    sheet: Sheet,
    member: Member,
    records: Records,
    encoding: Encoding,
    decimal: Decimal,
) -> "TableFlags":
    """The flags as the keywords that the library's functions take."""
    by_meaning: dict[str, list[str]] = {}
    for text in codes or ():
        meaning, sign, code = (part.strip() for part in text.partition("="))
        if not (meaning and sign):
            raise ConfigError(f'"{text}" must have the form failed=2.')
        by_meaning.setdefault(meaning, []).append(code)
    return {
        "columns": pairs(columns, "time=Miles"),
        "codes": by_meaning,
        "ignore": ignore,
        "unit": unit,
        "sheet": sheet,
        "member": member,
        "records": records,
        "encoding": encoding,
        "decimal": decimal,
    }
