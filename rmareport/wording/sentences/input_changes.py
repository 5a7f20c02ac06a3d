"""What a run says of inputs that look damaged, beside the last good ones."""

from datetime import datetime


def input_cut_within_a_row(file: str) -> str:
    return f"{file} is cut short: its last line is only the start of a line that it had before."


def input_lacks_its_last_line_end(file: str) -> str:
    return f"{file} seems to be cut short: it stops without a line end, which it has always had."


def input_lacks_column(file: str, field: str) -> str:
    return f"{file} no longer has the column from which the {field} was read."


def input_changed(file: str, rows: int, known: int, field: str) -> str:
    return f"{file} has changed wholesale: {rows:,} of its {known:,} known rows differ, most often in their {field}."


def input_lost_rows(file: str, rows: int, of: int, span: list[datetime | None], is_gone: bool) -> str:
    dates = f", from {span[0]:%Y-%m-%d} to {span[-1]:%Y-%m-%d}" if span[0] and span[-1] else ""
    return f"{file} {'is gone' if is_gone else 'has lost history'}: {rows:,} of {of:,} rows have vanished{dates}."


def input_repeats_history(file: str, rows: int) -> str:
    return (
        f"{file} has {rows:,} unknown rows in a time that it has covered before, and hardly a known one. "
        "If their ids or times were rewritten, they would count twice."
    )


def input_newly_rejected(file: str, rows: int, of: int) -> str:
    return f"{file} has a jump in rejections: {rows:,} of its {of:,} new or changed rows. `rmareport check` says why."


def input_change_accepted(text: str) -> str:
    return f"This change was accepted as meant: {text}"
