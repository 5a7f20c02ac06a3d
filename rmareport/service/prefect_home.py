"""Keep what our own Prefect server writes inside its folder in the workspace, and keep that from growing for ever."""

import os
import shutil
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

_KEEP_FLOW_RUNS = timedelta(days=30)
_MOST_LOG_BYTES = 5_000_000


def housekeeping_settings(prefect_home: Path) -> dict[str, str]:
    """Prefect's settings, as environment variables. By default it keeps every flow run, and events for a week."""
    return {
        # Prefect copies its pages before it serves them, by default into its own installation.
        "PREFECT_UI_STATIC_DIRECTORY": str(prefect_home / "ui"),
        "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
        "PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD": str(int(_KEEP_FLOW_RUNS.total_seconds())),
    }


def bound_log(log: Path) -> None:
    """Move a long log's content to LOG.1. It is copied, since its writer holds it open for appending."""
    with suppress(OSError):
        if log.stat().st_size > _MOST_LOG_BYTES:
            try:
                shutil.copyfile(log, log.with_name(f"{log.name}.1"))
            finally:
                os.truncate(log, 0)
