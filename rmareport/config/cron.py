"""Read a schedule in cron's five fields. cronsim says what it means, which is what Debian's cron does."""

import re
from datetime import datetime

from cronsim import CronSim, CronSimError

# cronsim takes no range that runs backwards, and so Sunday must be 7 where it ends one, as in SAT-SUN.
_RANGE_TO_SUNDAY = re.compile(r"\b([1-6]|MON|TUE|WED|THU|FRI|SAT)-(SUN|0)\b", re.IGNORECASE)


def wall_times(schedule: str, start: datetime, reverse: bool = False) -> CronSim:
    """The times on the clock after `start`, or before it. A schedule that cannot be read raises a `ValueError`."""
    fault = ValueError('is not a cron schedule of five fields; "0 2 * * *" is 02:00 every night')
    fields = schedule.split()
    if len(fields) != 5:  # CronSim also takes a sixth field, for seconds.
        raise fault
    try:
        return CronSim(" ".join([*fields[:4], _RANGE_TO_SUNDAY.sub(r"\1-7", fields[4])]), start, reverse)
    except CronSimError:
        raise fault from None
