"""Read the stresses of an accelerated test from a table's columns, and the conditions of use in the same terms."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, cast

import polars as pl

from rmareport.errors import ConfigError, InputError
from rmareport.ingest.files.table import Table, cell_names
from rmareport.ingest.loose.temperatures import CELSIUS, in_celsius, scale_in_header, scale_named
from rmareport.ingest.values.numbers import Mark, mark_clues, mark_votes, read_numbers
from rmareport.results.acceleration import Covariate, RelationName
from rmareport.stats.inference.accelerated.relations import ABSOLUTE_ZERO_CELSIUS, RELATIONS

# A stress is a number, and perhaps a unit that does not begin like more of a number.
_NUMBER_AND_UNIT = (
    r"^([-+−]?[.,]?\d(?:[\d.,'’\p{Zs}]*\d)?[.,]?(?:[eE][-+]?\d+)?)\s*([\p{L}°℃℉%][^\s,;]*(?: ?\p{L}+)?)?$"
)
_WHY_TOO_LOW = {
    "arrhenius": "is not above absolute zero",
    "power": "is not above 0, as a power law needs; the relation linear takes any number",
}
_UNIT_HEADER = r"(?i)unit|einheit|unidad|uom|scale"

Listener = Callable[[str], object]


class _Stress(NamedTuple):
    """`values` are in `unit`. `written_in` has the units that the table itself uses."""

    values: pl.Series
    unit: str | None
    written_in: set[str]


def read_stresses(
    table: Table,
    relations: Mapping[str, str],
    at: Mapping[str, float | str],
    lines: pl.Series,
    spare: Sequence[str],
    decimal: Mark | None,
    tell: Listener,
) -> tuple[list[Covariate], pl.DataFrame]:
    """Return the covariates, and a frame of each of the `lines` with its stresses. Temperatures are turned into °C.

    `relations` and `at` are by header, and `spare` has the headers of the columns that nothing else reads.
    """
    rows = pl.concat(table.batches()).filter(pl.col("line").is_in(lines.implode()))
    columns = _by_column(table, relations, "--covariate")
    use = _conditions_by_column(table, at, columns)
    covariates, stresses = [], {"line": rows["line"].cast(pl.Int64)}
    for column, relation in columns.items():
        header = table.header_of(column)
        cells = _Cells(table, rows, column)
        numbers, units = cells.numbers_and_units(decimal)
        if relation == "arrhenius":
            stress = _temperatures(cells, numbers, units.fill_null(_unit_column(table, rows, spare)), tell)
        else:
            stress = _in_one_unit(cells, numbers, units)
        cells.refuse(stress.values <= RELATIONS[relation].floor, _WHY_TOO_LOW.get(relation, ""))
        covariate = Covariate(column=header, relation=cast(RelationName, relation), unit=stress.unit)
        if use:
            covariate = covariate.with_fields(at=_condition_of_use(covariate, use[column], stress, decimal))
        covariates.append(covariate)
        stresses[column] = stress.values
        tell(f'{table.name}: a stress from "{header}", by the {relation} relation')
    return covariates, pl.DataFrame(stresses)


def _by_column(table: Table, by_header: Mapping[str, object], flag: str) -> dict[str, str]:
    """A header may be spelt in several ways, so two that differ may still name one column."""
    by_column = {}
    for header, value in by_header.items():
        column = table.column(header)
        if column is None:
            raise ConfigError(f'{table.name}: there is no column "{header}", which {flag} names.')
        if column in by_column:
            raise ConfigError(f'{flag} names "{table.header_of(column)}" twice. Give each column once.')
        by_column[column] = str(value).strip()
    return by_column


def _conditions_by_column(table: Table, at: Mapping[str, float | str], stresses: Mapping[str, str]) -> dict[str, str]:
    use = _by_column(table, at, "--at")
    if strangers := [table.header_of(column) for column in use if column not in stresses]:
        raise ConfigError(f'--at names "{strangers[0]}", which is no --covariate.')
    if use and (missing := [table.header_of(column) for column in stresses if column not in use]):
        raise ConfigError(f'The life in use depends on every stress. Add --at "{missing[0]}=VALUE".')
    return use


class _Cells:
    """The cells of one column of stresses."""

    def __init__(self, table: Table, rows: pl.DataFrame, column: str) -> None:
        self.table, self.rows = table, rows
        self.header = table.header_of(column)
        self.text = rows[column].str.strip_chars().fill_null("")

    def refuse(self, where: pl.Series, cause: str) -> None:
        if where.any():
            line, text = self.rows["line"].filter(where)[0], self.text.filter(where)[0]
            cell = f'"{self.header}" "{text[:60]}"' if text else f'"{self.header}"'
            in_all = f" ({where.sum():,} rows are so)" if where.sum() > 1 else ""
            raise InputError(f"{self.table.name}, line {line}: {cell} {cause}{in_all}.")

    def numbers_and_units(self, decimal: Mark | None) -> tuple[pl.Series, pl.Series]:
        self.refuse(self.text == "", "is blank; give every life its stress, or take the row out")
        written = self.text.str.extract(_NUMBER_AND_UNIT, 1)
        numbers = read_numbers(written, decimal or self._decimal_mark(written))
        self.refuse(numbers.is_null(), "is not a number, which a stress must be; --by splits the lives by words")
        return numbers, self.text.str.extract(_NUMBER_AND_UNIT, 2)

    def _decimal_mark(self, written: pl.Series) -> Mark:
        """The column's own numbers decide, or else the table's others."""
        votes, unclear = mark_votes(mark_clues(written))
        if unclear and not votes:
            others = (self.rows[name] for name in cell_names(len(self.table.headers)))
            numbers = (cells.filter(cells.str.contains(r"^[-+]?[\d.,]+$")) for cells in others)
            votes = sum((mark_votes(mark_clues(cells))[0] for cells in numbers), Counter())
        if votes["."] != votes[","]:
            return "." if votes["."] > votes[","] else ","
        if unclear and ("," in unclear or self.table.separator == ";"):
            raise ConfigError(
                f'{self.table.name}: "{unclear}" in "{self.header}" could have a decimal mark or a thousands mark. '
                'Add decimal = "." or decimal = ",".'
            )
        return "."


def _unit_column(table: Table, rows: pl.DataFrame, spare: Sequence[str]) -> pl.Series:
    """The column that gives each row's scale of temperature, or nulls. Bare letters count only under a fit header."""
    for header in spare:
        cells = rows[table.column(header) or ""].str.strip_chars()
        names = cells.drop_nulls().unique().to_list()
        is_plain = re.search(_UNIT_HEADER, header) or any("°" in name or len(name) > 1 for name in names)
        if names and is_plain and all(map(scale_named, names)):
            return cells
    return pl.repeat(None, rows.height, dtype=pl.String, eager=True)


def _temperatures(cells: _Cells, numbers: pl.Series, units: pl.Series, tell: Listener) -> _Stress:
    """A cell's own scale comes first, then the header's, then the one that the other cells name, and last °C."""
    scale_of = {unit: scale_named(unit) for unit in units.drop_nulls().unique()}
    scales = units.replace_strict(scale_of, default=None, return_dtype=pl.String)
    cells.refuse(units.is_not_null() & scales.is_null(), "is not a temperature in °C, °F or K")
    in_header = scale_in_header(cells.header)
    if not in_header and set(scale_of.values()) - {CELSIUS}:
        cells.refuse(scales.is_null(), "names no scale, while other rows are not in °C; give each row its unit")
    scales = scales.fill_null(in_header or CELSIUS)
    where = f'{cells.table.name}: "{cells.header}"'
    if converted := sorted(set(scales.unique()) - {CELSIUS}):
        tell(f"{where} is turned from {' and '.join(converted)} into °C")
    elif not (in_header or scale_of) and (numbers > -ABSOLUTE_ZERO_CELSIUS).all():
        tell(f"{where} is read as °C, though it could be in kelvins; if it is, end its header in (K)")
    celsius = [in_celsius(number, scale) for number, scale in zip(numbers, scales, strict=True)]
    return _Stress(pl.Series(celsius, dtype=pl.Float64), CELSIUS, set(scales.unique()))


def _in_one_unit(cells: _Cells, numbers: pl.Series, units: pl.Series) -> _Stress:
    """Units are not converted, so all the cells must be in one. Some may leave it out if the header names it."""
    if not units.count():
        return _Stress(numbers, None, set())
    unit = units.drop_nulls().mode().sort()[0]
    stated = units.fill_null(unit if _header_names(cells.header, unit) else "")
    cells.refuse(stated != unit, f'is not in "{unit}", as other rows are; write all the stresses in one unit')
    return _Stress(numbers, unit, {unit})


def _header_names(header: str, unit: str) -> bool:
    return re.search(rf"(?<![^\W_]){re.escape(unit)}[)\]]?$", header) is not None


def _condition_of_use(covariate: Covariate, text: str, stress: _Stress, decimal: Mark | None) -> float:
    flag = f'--at "{covariate.column}={text}"'
    written, unit = (pl.Series([text]).str.extract(_NUMBER_AND_UNIT, part) for part in (1, 2))
    votes, unclear = mark_votes(mark_clues(written))
    if unclear and "," in unclear and not decimal:
        raise ConfigError(f"{flag} could have a decimal mark or a thousands mark. Write it without a comma.")
    is_comma_decimal = votes[","] or (unclear and "," in unclear and decimal == ",")
    value = read_numbers(written, "," if is_comma_decimal else ".")[0]
    if value is None:
        raise ConfigError(f"{flag} must give a number.")
    if covariate.relation == "arrhenius":
        value = in_celsius(value, _scale_of_use(flag, unit[0], stress))
    elif unit[0] and unit[0] != stress.unit and (stress.unit or not _header_names(covariate.column, unit[0])):
        raise ConfigError(f"{flag} names a unit that the column does not. Give a bare number, in the column's unit.")
    if value <= RELATIONS[covariate.relation].floor:
        raise ConfigError(f"{flag} {_WHY_TOO_LOW[covariate.relation]}.")
    return float(value)


def _scale_of_use(flag: str, unit: str | None, stress: _Stress) -> str:
    """Beside a table in °F or K, a bare number could be in that scale or in °C."""
    if unit is None and stress.written_in <= {CELSIUS}:
        return CELSIUS
    if scale := scale_named(unit or ""):
        return scale
    scales = " and ".join(sorted(stress.written_in))
    raise ConfigError(f"{flag} must name its scale, as in 25C, 77F or 298.15K, for the table is in {scales}.")
