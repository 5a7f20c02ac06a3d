"""How `explain` prints the lives and the events that it has traced."""

from typing import Any

import polars as pl

from rmareport.cli.console import say
from rmareport.wording import figures

# An auditor may want to add these figures up again, so they have more digits than a report gives.
_DIGITS = 6
# The lines under a life, each with the column that it shows.
_LIFE_DETAILS = {"rule": "rule", "after": "start_rows", "last good": "inspection_row", "ended by": "end_rows"}


def say_lives(lives: pl.DataFrame) -> None:
    say("Lives (times in UTC)")
    for life in lives.iter_rows(named=True):
        items = "" if life["count"] == 1 else f", {life['count']:,} items"
        say(f"  {_heading(life)}: {life['censoring']}{_ages(life)}{items}")
        for label, column in _LIFE_DETAILS.items():
            if life[column]:
                say(f"      {label}: {life[column]}")


def say_events(events: pl.DataFrame) -> None:
    if events.is_empty():
        return
    hours = events["downtime_hours"]
    say(f"Downtime: {_number(float(hours.sum()))} h" if hours.count() else "Downtime: unknown")
    for event in events.iter_rows(named=True):
        order = f" (order {event['order']})" if event["order"] else ""
        adds = "" if event["downtime_hours"] is None else f", adds {_number(event['downtime_hours'])} h"
        say(f"  {_heading(event)}: {event['type'] or 'no type'}{adds}")
        say(f"      {event['file']}:{event['line']}{order}: {event['rule']}")
        if event["labels"]:
            say(f'      "{" ".join((event["text"] or "").split())}": {event["labels"]}')


def _heading(row: dict[str, Any]) -> str:
    """The asset or class, the component and the times of a life or an event, as far as it has them."""
    times = " to ".join(f"{row[end]:%Y-%m-%d %H:%M}" for end in ("started", "ended") if row[end])
    parts = (row["asset"] or row.get("class"), row["component"], row.get("position"), times)
    return ", ".join(part for part in parts if part)


def _ages(life: dict[str, Any]) -> str:
    """The ages at which a life ended and was entered. A life of unknown age has neither."""
    if life["entry"] is None:
        return ""
    age = _number(life["lower"])
    if life["upper"] not in (None, life["lower"]):
        age += f" to {_number(life['upper'])}"
    return f" at {age} {life['unit']}, entered at {_number(life['entry'])}"


def _number(value: float | None) -> str:
    return figures.number(value, _DIGITS)
