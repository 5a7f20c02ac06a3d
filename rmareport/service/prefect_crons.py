"""Spell a schedule so that Prefect runs it at the times that `check` prints. This does not import Prefect.

Prefect reads cron with croniter, which differs from cron on ranges, steps, `5L`, and on whether a day must match one of
the two day fields or both. So it is given only plain lists, in one or more expressions whose every field must match.
"""

from collections.abc import Collection
from datetime import datetime
from itertools import product

from cronsim import CronSim

from rmareport.config.cron import wall_times
from rmareport.errors import ConfigError
from rmareport.results.findings import finding
from rmareport.wording.sentences import worded

_DAYS_OF_EVERY_MONTH = 28
_ANY_START = datetime(2000, 1, 1)


def prefect_crons(schedule: str) -> list[str]:
    """The expressions that together fire when `schedule` does. Prefect must read each with `day_or=False`."""
    cron = wall_times(schedule, _ANY_START)
    if CronSim.LAST_WEEKDAY in cron.days:
        raise ConfigError(worded(finding("schedule_has_last_weekday", schedule=schedule)))
    minutes, hours, months = _listed(cron.minutes, 60), _listed(cron.hours, 24), _listed(cron.months, 12)
    days, weekdays = _days(cron), _weekdays(cron)
    if cron.day_and:
        pairs = list(product(days, weekdays))
    elif "*" in days or "*" in weekdays:
        pairs = [("*", "*")]
    else:
        pairs = [*product(days, ["*"]), *product(["*"], weekdays)]
    expressions = [
        f"{minutes} {hours} {day} {months} {_last_first(weekday)}"
        for day, weekday in pairs
        if _ever_fires(day, months, weekday)
    ]
    if not expressions:
        raise ConfigError(worded(finding("schedule_never_fires", schedule=schedule)))
    return expressions


def _listed(values: Collection[int], count_of_all: int) -> str:
    return "*" if len(values) == count_of_all else ",".join(map(str, sorted(values)))


def _days(cron: CronSim) -> list[str]:
    """Each day that some months lack stands alone. In a list, croniter would leap for it past 1 and 2 March."""
    if cron.days >= set(range(1, 32)):
        return ["*"]
    early = [day for day in cron.days if 1 <= day <= _DAYS_OF_EVERY_MONTH]
    late = [str(day) for day in sorted(cron.days) if day > _DAYS_OF_EVERY_MONTH]
    return list(filter(None, [_listed(early, 31), *late, "L" if CronSim.LAST in cron.days else ""]))


def _weekdays(cron: CronSim) -> list[str]:
    """croniter cannot mix plain weekdays with such as "the second Monday" in one list."""
    plain = {day % 7 for day in cron.weekdays if isinstance(day, int)}
    counted = {(day[0] % 7, day[1]) for day in cron.weekdays if isinstance(day, tuple) and day[0] % 7 not in plain}
    terms = [f"{day}L" if nth == CronSim.LAST else f"{day}#{nth}" for day, nth in sorted(counted)]
    return list(filter(None, [_listed(plain, 7), ",".join(terms)]))


def _last_first(weekdays: str) -> str:
    """croniter writes the last Friday as L5."""
    return ",".join(f"L{term[0]}" if term.endswith("L") else term for term in weekdays.split(","))


def _ever_fires(days: str, months: str, weekdays: str) -> bool:
    """Prefect's scheduler fails on an expression that has no date, such as 30 February."""
    try:
        dates = wall_times(f"0 0 {days} {months} *", _ANY_START)
    except ValueError:
        return False
    dates.weekdays = wall_times(f"0 0 * * {weekdays}", _ANY_START).weekdays
    return next(dates, None) is not None
