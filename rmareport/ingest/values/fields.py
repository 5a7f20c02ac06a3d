"""Read one batch's fields as typed values, keeping account of every cell that is wrong."""

from collections.abc import Callable

import polars as pl

from rmareport.config.sources import AGE_FIELDS, MEASURED_FIELDS, METER_FIELDS
from rmareport.foundation.units import pattern_regex
from rmareport.ingest.files.table import ERROR_VALUE
from rmareport.ingest.values.mapping import TIME_FIELDS, Mapping
from rmareport.ingest.values.measures import Written, plain_numbers, read_ages_or_readings, read_hours
from rmareport.ingest.values.times import PLACEHOLDER

FAULTS = pl.Schema(
    {"line": pl.UInt32(), "header": pl.String(), "value": pl.String(), "cause": pl.String(), "is_fatal": pl.Boolean()}
)
_NULLS = ["NULL", "null", "Null", "(null)", "N/A", "n/a", "#N/A", "\\N", "-", "--", "–", "—"]
# "NA" and "None" can be real names of an asset, a class or a site.
_NULL_VALUES = [*_NULLS, "NA", "na", "NaN", "nan", "NaT", "None", "none", "<NA>", "?"]
# A cell that is merged over several rows gives these to the first only, for they are added up.
_ADDED_UP = ("cost", "repair_time", "logistics_delay", "admin_delay")
_DITTOS = ['"', "''", "〃", '-"-', '- " -', "ditto", "Ditto", "dito", "Dito", "dto.", "idem", "Idem", "ídem", "Ídem"]
_MAY_BE_UNTIDY = r"[^ !#-~]|  |^ | $|^$"
# From these sizes on, a value is a slip or stands for "unknown".
_LARGEST = 1e12
_LARGEST_HOURS = 1e6  # over a century
_LARGEST_REQUIRED = 1e100  # lives may be counted in many billions of cycles
_LARGEST_WHOLE_NUMBER = 1e15  # a float cannot hold every whole number much beyond this
_LONGEST_VALUE_KEPT = 300  # characters of a faulty cell or row
_CURRENCY_SIGNS = "$€£¥₹"
_YEAR = r"^((?:18|19|20)\d\d)(?:\.0)?$"


def each_distinct(values: pl.Series, change: Callable[[pl.Expr], pl.Expr], only: str | None = None) -> pl.Series:
    """Apply `change` once to each distinct value, or to those that match `only`. Logs repeat their names a lot."""
    distinct = (values.filter(values.str.contains(only)) if only else values.drop_nulls()).unique()
    if distinct.is_empty():
        return values
    changed = distinct.alias("value").to_frame().with_columns(new=change(pl.col("value")))
    changed = changed.filter(pl.col("value").ne_missing(pl.col("new")))
    return values.replace(changed["value"], changed["new"]) if changed.height else values


def word(value: pl.Expr) -> pl.Expr:
    """Spell a value as the settings spell their words, so that "Found Failed" becomes found_failed."""
    return value.str.to_lowercase().str.replace_all(r"[\s_-]+", "_")


def joined_texts(texts: list[pl.Series]) -> pl.Expr:
    """Several columns of free text as one, in which each is a clause. It is null where all are blank."""
    if len(texts) == 1:
        return pl.lit(texts[0])
    return pl.concat_str(texts, separator="; ", ignore_nulls=True).replace("", None)


def date_from_parts(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    """One date from three cells. A number may have its unit after it, as it has in East Asian languages."""
    return pl.concat_str(
        (part.str.replace(r"^(\d+)(?:\.0|\p{L})$", "${1}") for part in (year, month, day)), separator="-"
    )


def _ways_to_write_a_blank(field: str) -> list[str]:
    if field in ("asset", "class", "site", "id"):
        return _NULLS
    if field in ("end", "downtime"):  # an end that could not be looked up does not mean "still down"
        return [null for null in _NULL_VALUES if null != "#N/A"]
    return _NULL_VALUES


def _part_or_all(cells: list[pl.Expr], part: int | None) -> pl.Expr:
    """Return one of a field's columns, by its position; or, if `part` is None, all of them joined."""
    if part is not None:
        return cells[part] if part < len(cells) else pl.lit(None, pl.String)
    if len(cells) == 1:
        return cells[0]
    return pl.concat_str((cell.fill_null("") for cell in cells), separator=" / ")


class Fields:
    """One batch of a table, seen as the fields of its source.

    A source's `read` function asks for each field as `text`, a `number`, `hours` or a `time`. It reports what else is
    wrong with `fault`, and ends with `finish`.
    """

    def __init__(self, mapping: Mapping, batch: pl.DataFrame) -> None:
        self.mapping, self.batch = mapping, batch
        self._raw: dict[tuple[str, int | None], pl.Series] = {}
        self._faults: list[pl.DataFrame] = []
        broken = batch.filter(pl.col("fault").is_not_null())
        cells = pl.concat_str(pl.exclude("line", "fault").fill_null(""), separator=mapping.table.separator or " ")
        self._add(broken.select("line", header=None, value=cells, cause="fault", is_fatal=True))

    def raw(self, field: str, part: int | None = None) -> pl.Series:
        """Return the field's text; where that is blank, its fallback's; and otherwise its default.

        Several columns are joined, unless `part` picks one of them by its position.
        """
        if (field, part) not in self._raw:
            self._raw[field, part] = self._without_dittos(field, self._read(field, part))
        return self._raw[field, part]

    def _without_dittos(self, field: str, values: pl.Series) -> pl.Series:
        if field not in self.mapping.columns or not (is_ditto := values.is_in(_DITTOS).fill_null(False)).any():
            return values
        self.mapping.table.reading.note(f'a ditto mark in "{self.mapping.header(field)}" repeats the value above it')
        return values.set(is_ditto, None).forward_fill().zip_with(is_ditto, values)

    def _read(self, field: str, part: int | None) -> pl.Series:
        if field in MEASURED_FIELDS:  # its second column is a unit, which is never joined to the number
            part = part or 0
        value = pl.lit(None if part else self.mapping.source.defaults.get(field), pl.String)
        # The fallback overrules the default, and the field's own columns overrule both.
        for names in filter(None, (self.mapping.fallbacks.get(field), self.mapping.columns.get(field))):
            cells = self._cells(field, names)
            if field in TIME_FIELDS:
                is_written = ~cells[0].str.contains(PLACEHOLDER)
            else:
                is_written = pl.coalesce(cells).is_not_null()
            value = pl.when(is_written).then(_part_or_all(cells, part)).otherwise(value)
        return self.batch.with_columns(value=value)["value"]

    def _cells(self, field: str, names: tuple[str, ...]) -> list[pl.Expr]:
        """Return the columns `names`, with null for each way to write a blank, and with a date's parts joined."""
        blanks = _ways_to_write_a_blank(field)
        cells: list[pl.Expr] = [pl.when(~pl.col(name).is_in(blanks)).then(name) for name in names]
        if field in _ADDED_UP and (lines := self.mapping.table.merged_lines.get(names[0])):
            cells[0] = pl.when(~pl.col("line").is_in(lines)).then(cells[0])
        if field in TIME_FIELDS and len(cells) > 2:
            return [date_from_parts(*cells[:3]), *cells[3:]]
        return cells

    def text(self, field: str, then: Callable[[pl.Expr], pl.Expr] | None = None) -> pl.Series:
        """Return the field with its spacing tidied and its codes applied. `then` is a further change to each value."""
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
        return self._without_errors(field, values if blank is None else values.fill_null(blank))

    def _without_errors(self, field: str, values: pl.Series) -> pl.Series:
        """Blank each spreadsheet error, such as #REF!. That rejects a row whose meaning depends on the field."""
        if not self.raw(field).str.starts_with("#").any():
            return values
        is_error = self.raw(field).str.contains(ERROR_VALUE).fill_null(False)
        is_needed = field in ("asset", "type", "event", "phase", "stopped", "status", "component")
        self.fault(is_error, field, "is an error in the spreadsheet", fatal=is_needed)
        return values.set(is_error, None)

    def number(
        self, field: str, *, required: bool = False, signed: bool = False, text: pl.Series | None = None
    ) -> pl.Series:
        """Read the field as numbers. A value that is wrong rejects its row if `required`, and is blanked otherwise.

        A negative number is wrong unless `signed`. `text` stands in for the field's own cells.
        """
        text = self.raw(field) if text is None else text
        if field == "cost":
            self._doubt_mixed_currencies(text)
        if field == "duty":
            percent = pl.select(pl.when(text.str.ends_with("%")).then(100).otherwise(1)).to_series()
            return self._checked(field, text, self.parse(field, text.str.strip_suffix("%")) / percent, "a number")
        return self._checked(field, text, self.parse(field, text), "a number", required=required, signed=signed)

    def _doubt_mixed_currencies(self, costs: pl.Series) -> None:
        with_signs = costs.filter(costs.str.contains(f"[{_CURRENCY_SIGNS}]"))
        signs = {sign for sign in _CURRENCY_SIGNS if with_signs.str.contains(sign, literal=True).any()}
        if len(signs) > 1:
            detail = f"has costs in {' and '.join(sorted(signs))}, which are added up as they are written"
            self.mapping.table.reading.doubt(f'"{self.mapping.header("cost")}"', detail)

    def whole_number(self, field: str) -> pl.Series:
        numbers = self.number(field, required=True)
        self.fault((numbers != numbers.round()) | (numbers > _LARGEST_WHOLE_NUMBER), field, "is not a whole number")
        return numbers.cast(pl.Int64, strict=False)

    def parse(self, field: str, text: pl.Series) -> pl.Series:
        if field in (*AGE_FIELDS, *METER_FIELDS) and field in self.mapping.columns:
            return read_ages_or_readings(self.written(field, text))
        return plain_numbers(self.mapping, field, text)

    def hours(self, field: str) -> pl.Series:
        text = self.raw(field)
        return self._checked(field, text, read_hours(self.written(field, text)), "a duration", largest=_LARGEST_HOURS)

    def written(self, field: str, text: pl.Series) -> Written:
        has_unit_column = any(
            len(named.get(field, ())) == 2 for named in (self.mapping.columns, self.mapping.fallbacks)
        )
        is_needed = self.mapping.source.kind in ("lives", "meters")

        def fault(where: pl.Series, cause: str) -> None:
            self.fault(where, field, cause, fatal=is_needed)

        return Written(self.mapping, field, text, self.raw(field, 1) if has_unit_column else None, fault)

    def time(self, field: str, *, required: bool = False, text: pl.Series | None = None) -> pl.DataFrame:
        """Read the field as `TimeReader.read` does, and add `is_bad`, which is true where a value is unreadable."""
        text = self.raw(field, 0) if text is None else text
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
        """Record a fault in the rows `where`. A fatal one rejects the row; for any other, the caller blanks the
        value."""
        if where.any():
            rows = self.batch.select("line", value=self.raw(field)).filter(where)
            header = pl.lit(self.mapping.header(field))
            self._add(rows.with_columns(header=header, cause=pl.lit(cause), is_fatal=fatal))

    def finish(self, **columns: pl.Series | pl.Expr) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Return the rows, made of `columns` and `is_rejected`, and their faults.

        A rejected row keeps only its first fatal fault. Any other row keeps one fault for each column.
        """
        faults = pl.concat(self._faults)
        fatal = faults.filter("is_fatal").unique("line", keep="first", maintain_order=True)
        is_rejected = pl.col("line").is_in(fatal["line"].implode())
        others = faults.filter(~is_rejected).unique(["line", "header"], keep="first", maintain_order=True)
        rows = self.batch.select("line", **columns, is_rejected=is_rejected)
        return rows, pl.concat([fatal, others])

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
        is_huge = numbers.abs() >= (_LARGEST_REQUIRED if required else largest)
        self.fault(is_negative, field, "is negative", fatal=required)
        self.fault(is_huge, field, "is too large to be true", fatal=required)
        return numbers.set((is_negative | is_huge).fill_null(False), None)

    def _add(self, faults: pl.DataFrame) -> None:
        self._faults.append(
            faults.select(FAULTS.names()).cast(FAULTS).with_columns(pl.col("value").str.head(_LONGEST_VALUE_KEPT))
        )
