"""The lines in which `check` says what a run would do. An indented line belongs to the one above it."""

from datetime import datetime


def preview_file_rows(file: str, kind: str, rows_by_fate: dict[str, int]) -> str:
    counts = ", ".join(f"{rows:,} {fate}" for fate, rows in rows_by_fate.items())
    return f"{file} ({kind}): {counts}"


def preview_file_note(note: str) -> str:
    return f"  {note}"


def preview_file_assumption(assumption: str) -> str:
    return f"  ASSUMED: {assumption}"


def preview_rows_set_aside(rows: int, fate: str, cause: str) -> str:
    return f"{rows:,} {fate}: {cause}"


def preview_rejection(rejection: str) -> str:
    return f"Rejected: {rejection}"


def preview_window(start: datetime, end: datetime) -> str:
    return f"Window: {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} UTC"


def preview_groups(groups: int, assets: int) -> str:
    return f"Groups: {groups:,}, on {assets:,} assets" if assets else f"Groups: {groups:,}"


def preview_notice(notice: str) -> str:
    return f"Note: {notice}"


def preview_schedule(times: list[datetime]) -> str:
    return "Next scheduled: " + "; ".join(f"{time:%a %Y-%m-%d %H:%M %Z}" for time in times)


def preview_accepted() -> str:
    return "A run would accept these files."
