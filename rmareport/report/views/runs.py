"""For the workspace's index: how the headline figures and the advice have moved from run to run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from rmareport.wording import figures

# The plot of a small chart, in the pixels of its drawing, whose y runs down from its top.
_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 292, 10, 80
_LABEL_HEIGHT = 11
# A plot spans at least this share of its figure.
_LEAST_SPAN = 0.02
# Beyond so many runs, the dots would run together.
_MOST_DOTS = 40
_VERDICTS = {"run_to_failure": "run it to failure", "not_shown": "no saving shown yet"}

Row = dict[str, Any]


@dataclass(frozen=True)
class Course:
    """One figure over the runs. Each level is a label and its y."""

    title: str
    points: list[tuple[float, float]]
    has_dots: bool
    levels: list[tuple[str, float]]
    first: str
    last: str
    first_run: Row
    last_run: Row


def courses(newest_first: Sequence[Row]) -> list[Course]:
    """The figures that at least two runs have."""
    writers: dict[str, tuple[str, Callable[[float], str]]] = {
        "operational_availability": ("Availability", figures.percent),
        "mtbf_hours": ("MTBF", figures.age),
        "mttr_hours": ("MTTR", figures.age),
        "failures": ("Failures", figures.whole),
    }
    found = []
    for figure, (title, write) in writers.items():
        runs = [run for run in reversed(newest_first) if run[figure] is not None]
        if len(runs) > 1:
            found.append(_course(title, [run[figure] for run in runs], write, runs))
    return found


def _course(title: str, values: list[float], write: Callable[[float], str], runs: list[Row]) -> Course:
    """A small move does not fill the plot. One of an availability is small beside the time that is lost."""
    low, high = min(values), max(values)
    size = 1 - low if title == "Availability" else high
    span = max(high - low, _LEAST_SPAN * size) or 1

    def y(value: float) -> float:
        return round((_TOP + _BOTTOM) / 2 - (_BOTTOM - _TOP) * (value - (low + high) / 2) / span, 1)

    is_flat = write(low) == write(high) or y(low) - y(high) < _LABEL_HEIGHT

    step = (_RIGHT - _LEFT) / (len(values) - 1)
    return Course(
        title=title,
        points=[(round(_LEFT + at * step, 1), y(value)) for at, value in enumerate(values)],
        has_dots=len(values) <= _MOST_DOTS,
        levels=[(write(level), y(level)) for level in ([values[-1]] if is_flat else [low, high])],
        first=write(values[0]),
        last=write(values[-1]),
        first_run=runs[0],
        last_run=runs[-1],
    )


def name(run: Row) -> str:
    number = f"Run {int(run['run_id'].split('-')[0])}"
    return f"{number}, {figures.day(run['as_of'], run['timezone'])}" if run["as_of"] else number


def subject(advice: Row) -> str:
    return figures.plain_label(" · ".join(filter(None, (advice["class"], advice["component"], advice["segment"]))))


def advice_in_words(advice: Row | None) -> str:
    """`advice` has the columns of history/advice.parquet."""
    if advice is None or advice["verdict"] is None:
        return "no advice"
    if advice["interval"] is not None:
        interval = figures.interval(advice["interval"], advice["unit"], advice["clock"])
        return f"{advice['task']} {figures.every(interval)}"
    return _VERDICTS.get(advice["verdict"], "no advice" if advice["verdict"] == "no_costs" else advice["task"])
