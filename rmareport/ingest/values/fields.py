"""Read one batch's fields as typed values, keeping account of every cell that is wrong."""

import re
from collections.abc import Callable

import polars as pl

from rmareport.ingest.values.mapping import AGE_FIELDS, TIME_FIELDS, Mapping
from rmareport.ingest.values.numbers import read_durations, read_numbers, unit_in_header
from rmareport.ingest.values.times import PLACEHOLDER
from rmareport.ingest.vocabulary import life_unit
from rmareport.units import hours_in, pattern_regex

FAULTS = pl.Schema(
    {"line": pl.UInt32(), "header": pl.String(), "value": pl.String(), "cause": pl.String(), "is_fatal": pl.Boolean()}
)
_NULLS = ["NULL", "null", "Null", "(null)", "N/A", "n/a", "#N/A", "\\N", "-", "--", "–", "—"]
# "NA" and "None" can be real names of an asset, a class or a site.
_NULL_VALUES = [*_NULLS, "NA", "na", "NaN", "nan", "NaT", "None", "none", "<NA>", "?"]
_MAY_BE_UNTIDY = r"[^ !#-~]|  |^ | $|^$"
_LARGEST = 1e12
_YEAR = r"^((?:18|19|20)\d\d)(?:\.0)?$"


def each_distinct(values: pl.Series, change: Callable[[pl.Expr], pl.Expr], only: str | None = None) -> pl.Series:
    """`change` applied once to each distinct value, or to those that match `only`: logs repeat names a lot."""
    distinct = (values.filter(values.str.contains(only)) if only else values.drop_nulls()).unique()
    if distinct.is_empty():
        return values
    changed = distinct.alias("value").to_frame().with_columns(new=change(pl.col("value")))
    changed = changed.filter(pl.col("value").ne_missing(pl.col("new")))
    return values.replace(changed["value"], changed["new"]) if changed.height else values


def word(value: pl.Expr) -> pl.Expr:
    """One of our own words, however it was typed: "Found Failed" is found_failed."""
    return value.str.to_lowercase().str.replace_all(r"[\s_-]+", "_")


def date_from_parts(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    """One date from three cells. A number may have its unit after it, as it has in East Asian languages."""
    return pl.concat_str(
        (part.str.replace(r"^(\d+)(?:\.0|\p{L})$", "${1}") for part in (year, month, day)), separator="-"
    )


class Fields:
    def __init__(self, mapping: Mapping, batch: pl.DataFrame) -> None:
        self.mapping, self.batch = mapping, batch
        self._raw: dict[tuple[str, int | None], pl.Series] = {}
        self._faults: list[pl.DataFrame] = []
        broken = batch.filter(pl.col("fault").is_not_null())
        cells = pl.concat_str(pl.exclude("line", "fault").fill_null(""), separator=mapping.table.separator or " ")
        self._add(broken.select("line", header=None, value=cells, cause="fault", is_fatal=True))

    def raw(self, field: str, part: int | None = None) -> pl.Series:
        """The field's text; where that is blank, its fallback's; else its default. Several columns are joined."""
        if (field, part) not in self._raw:
            self._raw[field, part] = self._read(field, part)
        return self._raw[field, part]

    def _read(self, field: str, part: int | None) -> pl.Series:
        nulls = _NULLS if field in ("asset", "class", "site", "id") else _NULL_VALUES
        value = pl.lit(None if part else self.mapping.source.defaults.get(field), pl.String)
        for names in filter(None, (self.mapping.fallbacks.get(field), self.mapping.columns.get(field))):
            cells: list[pl.Expr] = [pl.when(~pl.col(name).is_in(nulls)).then(name) for name in names]
            if field in TIME_FIELDS and len(cells) > 2:
                cells = [date_from_parts(*cells[:3]), *cells[3:]]
            is_written = pl.coalesce(cells).is_not_null()
            if field in TIME_FIELDS:
                is_written = ~cells[0].str.contains(PLACEHOLDER)
            if part is not None:
                cells = cells[part : part + 1] or [pl.lit(None, pl.String)]
            joined = pl.concat_str((cell.fill_null("") for cell in cells), separator=" / ") if cells[1:] else cells[0]
            value = pl.when(is_written).then(joined).otherwise(value)
        return self.batch.with_columns(value=value)["value"]

    def text(self, field: str, then: Callable[[pl.Expr], pl.Expr] | None = None) -> pl.Series:
        """The field with its spacing tidied and its codes applied. `then` goes on from there."""
        codes = self.mapping.source.codes.get(field, {})

        def decode(value: pl.Expr) -> pl.Expr:
            # ="007" is how exports keep a spreadsheet from dropping leading zeros.
            tidy = value.str.replace(r'^="(.*)"$', "${1}").str.replace_all("[\u200b\x01-\x08\x0e-\x1f]", "")
            tidy = tidy.str.normalize("NFC").str.replace_all(r"\s+", " ").str.strip_chars()
            decoded = tidy
            for result, patterns in reversed(codes.items()):
                regex = "^(?:" + "|".join(map(pattern_regex, patterns)) + ")$"
                decoded = pl.when(tidy.str.to_lowercase().str.contains(regex)).then(pl.lit(result)).otherwise(decoded)
            decoded = pl.when(decoded != "").then(decoded)
            return then(decoded) if then else decoded

        values = each_distinct(self.raw(field), decode, None if codes or then else _MAY_BE_UNTIDY)
        blank = next((result for result, patterns in codes.items() if "" in patterns), None)
        return values if blank is None else values.fill_null(blank)

    def number(self, field: str, *, required: bool = False, signed: bool = False) -> pl.Series:
        """A value that is wrong rejects its row if `required`, and is blanked otherwise."""
        text = self.raw(field)
        if field == "duty":
            percent = pl.select(pl.when(text.str.ends_with("%")).then(100).otherwise(1)).to_series()
            return self._checked(field, text, self.parse(field, text.str.strip_suffix("%")) / percent, "a number")
        return self._checked(field, text, self.parse(field, text), "a number", required=required, signed=signed)

    def whole_number(self, field: str) -> pl.Series:
        numbers = self.number(field, required=True)
        self.fault((numbers != numbers.round()) | (numbers > 1e15), field, "is not a whole number")
        return numbers.cast(pl.Int64, strict=False)

    def parse(self, field: str, text: pl.Series) -> pl.Series:
        numbers = read_numbers(text, self.mapping.marks.get(field, "."))
        return self._in_fleet_unit(field, numbers) if field in AGE_FIELDS and field in self.mapping.columns else numbers

    def age_unit(self, field: str) -> str | None:
        """The unit that the field's header names, or that of another age in the table; else duration_unit."""
        mapping = self.mapping
        headers = [mapping.header(name) for name in (field, *AGE_FIELDS) if name in mapping.columns]
        if any("max" in header.lower() for header in headers):  # then "min" is no minute
            headers = [re.sub(r"(?i)[(\[]min[)\]]", "", header) for header in headers]
        return next(filter(None, map(life_unit, headers)), mapping.source.duration_unit)

    def _in_fleet_unit(self, field: str, ages: pl.Series) -> pl.Series:
        mapping = self.mapping
        written, wanted, header = self.age_unit(field), mapping.unit, mapping.header(field)
        if wanted is None or written is None or written == wanted.lower():
            return ages
        if (hours := hours_in(written)) and (wanted_hours := hours_in(wanted)):
            mapping.table.reading.note(f'ages in "{header}" are {written}, and are turned into {wanted}')
            return ages * hours / wanted_hours
        mapping.table.reading.assume(
            f'ages in "{header}" seem to be {written}, but count as {wanted}; `unit` sets that'
        )
        return ages

    def hours(self, field: str) -> pl.Series:
        mapping, text = self.mapping, self.raw(field)
        header = mapping.header(field)
        unit = unit_in_header(header) or mapping.source.duration_unit
        if self.parse(field, text).is_not_null().any():
            if unit:
                mapping.table.reading.note(f'plain numbers in "{header}" are {unit}')
            else:
                mapping.table.reading.assume(f'plain numbers in "{header}" are hours; `duration_unit` overrides that')
        hours = read_durations(text, mapping.marks.get(field, "."), unit or "hours")
        return self._checked(field, text, hours, "a duration", largest=1e6)

    def time(self, field: str, *, required: bool = False) -> pl.DataFrame:
        """As `TimeReader.read`, and `is_bad` where something unreadable was written."""
        text = self.raw(field, 0)
        if field == "in_service" and not self.mapping.source.time_origin and text.str.contains(_YEAR).any():
            self.mapping.table.reading.assume(f'a bare year in "{self.mapping.header(field)}" is its 1 January')
            text = text.str.replace(_YEAR, "${1}-01-01")
        has_clock = any(len(named.get(field, ())) in (2, 4) for named in (self.mapping.columns, self.mapping.fallbacks))
        clock = self.raw(field, 1) if has_clock else None
        times = self.mapping.times.read(text, clock)
        is_bad = text.is_not_null() & times["us"].is_null()
        self.fault(is_bad, field, "is not a date or time", fatal=required)
        return times.with_columns(is_bad=is_bad)

    def require(self, field: str) -> None:
        self.fault(self.raw(field).is_null(), field, "is blank")

    def fault(self, where: pl.Series, field: str, cause: str, *, fatal: bool = True) -> None:
        """A fatal fault rejects the row. Any other is reported, and the caller blanks the value."""
        if where.any():
            rows = self.batch.select("line", value=self.raw(field)).filter(where)
            header = pl.lit(self.mapping.header(field))
            self._add(rows.with_columns(header=header, cause=pl.lit(cause), is_fatal=fatal))

    def finish(self, **columns: pl.Series | pl.Expr) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The rows, with `is_rejected`; and the faults: one for each rejected row, and all those of the others."""
        faults = pl.concat(self._faults)
        fatal = faults.filter("is_fatal").unique("line", keep="first", maintain_order=True)
        is_rejected = pl.col("line").is_in(fatal["line"].implode())
        rows = self.batch.select("line", **columns, is_rejected=is_rejected)
        return rows, pl.concat([fatal, faults.filter(~is_rejected)])

    def _checked(
        self,
        field: str,
        text: pl.Series,
        numbers: pl.Series,
        kind: str,
        *,
        required: bool = False,
        signed: bool = False,
        largest: float = _LARGEST,
    ) -> pl.Series:
        self.fault(text.is_not_null() & numbers.is_null(), field, f"is not {kind}", fatal=required)
        is_negative = (numbers < 0) & (not signed)
        is_huge = numbers.abs() >= (1e100 if required else largest)
        self.fault(is_negative, field, "is negative", fatal=required)
        self.fault(is_huge, field, "is too large to be true", fatal=required)
        return numbers.set((is_negative | is_huge).fill_null(False), None)

    def _add(self, faults: pl.DataFrame) -> None:
        self._faults.append(faults.select(FAULTS.names()).cast(FAULTS).with_columns(pl.col("value").str.head(300)))
