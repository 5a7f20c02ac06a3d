"""What is said of a fleet's schedule, of its health, and of a run or a service that ends badly."""

from datetime import datetime


def schedule_has_last_weekday(schedule: str) -> str:
    return (
        f'schedule = "{schedule}" has LW, the last weekday of the month, which Prefect cannot schedule. '
        "Write L for the last day, or 5L in the fifth field for the last Friday."
    )


def schedule_never_fires(schedule: str) -> str:
    return f'schedule = "{schedule}" matches no date. Check its days, months and weekdays.'


def run_killed() -> str:
    return "The run was killed or interrupted, perhaps for lack of memory."


def run_timed_out(minutes: float) -> str:
    return (
        f"The run was ended at its time limit of {minutes:g} min. "
        "If it was slow and not stuck, raise time_limit_minutes in rmareport.toml."
    )


def service_killed() -> str:
    return "The service was killed, or its machine went down."


def round_failed(kind: str) -> str:
    return f"An error ({kind}) kept the service from checking the schedule and the outbox. It will try again."


def status_heading(fleet: str, is_well: bool, newest_run: str | None) -> str:
    newest = f"The newest run is {newest_run}." if newest_run else "No run has been published."
    return f"{fleet}: {'OK' if is_well else 'NOT OK'}. {newest}"


def status_failed(reason: str) -> str:
    return f"The last attempt failed: {reason}"


def status_never_run(workspace: str) -> str:
    return f"Nothing has been run or scheduled in {workspace}."


def status_overdue(due: datetime) -> str:
    return f"A run was due at {due:%Y-%m-%d %H:%M %Z}, and none has been published since."
