"""The titles and lines of the summary and the alerts that are sent after a run."""

from datetime import datetime

from rmareport.wording import figures


def mail_summary_title(fleet: str, as_of: datetime | None, timezone: str) -> str:
    return f"{fleet}: summary to {figures.day(as_of, timezone)}" if as_of else f"{fleet}: summary"


def mail_alert_title(fleet: str) -> str:
    return f"{fleet}: alert"


def mail_failure_title(fleet: str) -> str:
    return f"{fleet}: the run failed"


def alarm_line(title: str, advice: str) -> str:
    return f"ALARM: {title}. {advice}"


def mail_fleet_figures(
    availability: float | None, failures: int, assets: int, since: datetime | None, timezone: str
) -> str:
    return (
        f"Availability {figures.percent(availability, 3)}; {failures:,} failures on "
        f"{assets:,} assets since {figures.day(since, timezone)}."
    )


def mail_action(rank: int, text: str) -> str:
    return f"{rank}. {text}"


def mail_requirement_missed(subject: str, requirement: str) -> str:
    return f"{subject} misses the requirement “{requirement}”."


def mail_earlier_reports_stand() -> str:
    return "The reports published before stand as they were."


def mail_run_name(run: str) -> str:
    return f"Run {run}"
