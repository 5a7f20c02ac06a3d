"""The titles and lines of the summary and the alerts that are sent, and what became of them."""

from datetime import datetime

from rmareport.wording import figures


def mail_summary_title(fleet: str, as_of: datetime | None, timezone: str) -> str:
    return f"{fleet}: summary to {figures.day(as_of, timezone)}" if as_of else f"{fleet}: summary"


def mail_alert_title(fleet: str) -> str:
    return f"{fleet}: alert"


def mail_failure_title(fleet: str) -> str:
    return f"{fleet}: the run failed"


def mail_unfinished_title(fleet: str) -> str:
    return f"{fleet}: the run was published, but did not finish"


def mail_overdue_title(fleet: str) -> str:
    return f"{fleet}: the report is overdue"


def mail_service_died_title(fleet: str) -> str:
    return f"{fleet}: the service has stopped"


def mail_test_title(fleet: str) -> str:
    return f"{fleet}: test message"


def mail_test_body(is_alert: bool) -> str:
    return f"This is a test, and nothing is wrong. {'Alerts' if is_alert else 'Summaries'} will come to this address."


def mail_published_before_fault(run: str) -> str:
    return f"Run {run} is published and whole, but the index may lack it until the next run. This came afterwards:"


def mail_no_runs_until_restart() -> str:
    return "While the service is down, no run is made and no report is served."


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


def mail_delayed(written: datetime) -> str:
    return f"This message was written at {written:%Y-%m-%d %H:%M} UTC, and could not be delivered sooner."


def mail_run_unreadable(run: str, reason: str) -> str:
    return f"Run {run} was published, but its summary and alerts cannot be written. {reason}"


def unexpected_error(kind: str) -> str:
    return f"An unexpected error ({kind}) ended it. The log has the traceback."


def delivery_variable_unset(variable: str) -> str:
    return f"{variable} is not set, so nothing was sent to it."


def delivery_succeeded(number: int, variable: str) -> str:
    return f"Address {number} in {variable} took the message."


def delivery_failed(number: int, variable: str, reason: str) -> str:
    return f"Delivery to address {number} in {variable} failed: {reason}."


def delivery_not_a_url() -> str:
    return "it is not an apprise URL"


def delivery_status(protocol: str, status: int) -> str:
    return f"the server answered with {protocol} status {status}"


def delivery_system_error(description: str) -> str:
    return f"the connection failed ({description})"


def delivery_unknown_host() -> str:
    return "the server's name could not be looked up"


def delivery_timed_out() -> str:
    return "the server did not answer in time"


def delivery_insecure() -> str:
    return "no secure connection could be made; check the server's certificate, and whether that port speaks TLS"


def delivery_unexplained() -> str:
    return "the service did not take the message; `apprise -vv -b test URL` shows more"


def outbox_waiting(messages: int) -> str:
    subject = "1 message waits" if messages == 1 else f"{messages:,} messages wait"
    return f"{subject} in the outbox, to be tried again."


def outbox_unwritable(title: str) -> str:
    return f"The message “{title}” could not be kept in the outbox either. Check the workspace's disk."


def outbox_busy() -> str:
    return "Another process is sending from the outbox, so the messages wait there for the next delivery."


def outbox_damaged(file: str) -> str:
    return f"{file} is damaged, and cannot be sent. Read it, and then delete it."
