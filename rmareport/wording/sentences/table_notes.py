"""The notes in which `fit` says what became of a table's rows, and which flags made no difference."""

_MOST_LABEL_CHARACTERS = 200


def table_rows_used(file: str, read: int, used: int) -> str:
    return f"{file}: {read:,} rows, of which {used:,} are used"


def table_rows_left_out(file: str, cause: str, rows: int) -> str:
    return f"{file}: rows left out because {cause}: {rows:,}"


def table_lives_reinterpreted(file: str, reading: str, lives: int, rows: int, first_line: int) -> str:
    noun = "life" if lives == 1 else "lives"
    return f"{file}: {reading}: {lives:,} {noun}, on {rows:,} of the rows, from line {first_line}"


def date_order_flag_without_effect() -> str:
    return "--date-order has no effect, for this table gives ages"


def fit_flag_without_effect(flag: str, groups: list[str]) -> str:
    labels = ", ".join(groups)[:_MOST_LABEL_CHARACTERS]
    return f"{flag} has no effect on {labels}, for it does not apply to that kind of fit"
