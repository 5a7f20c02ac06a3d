"""Requirements and their verdicts, and the notes on a system."""

from rmareport.wording import figures
from rmareport.wording.clocks import TIME_ON_CLOCK


def requirement(measure: str, target: float, mission: float | str | None, percentile: float) -> str:
    if measure == "reliability":
        written = figures.number(mission, 6) if isinstance(mission, float | int) else mission
        return f"Reliability of {target * 100:g}%" + (f" at {written}" if mission else "")
    hours = f"{figures.number(target, 6)} h"
    return {
        "availability": f"Availability of {target * 100:g}%",
        "mtbf_hours": f"At least {hours} between failures",
        "mttr_hours": f"Repairs within {hours} on average",
        "repair_hours": f"{percentile:g}% of repairs within {hours}",
    }[measure]


def requirement_on_clock(name: str, clock: str) -> str:
    return f"{name}, in {TIME_ON_CLOCK[clock]}"


def mtbf_is_on_clock(reason: str, clock: str) -> str:
    return f"{reason} The MTBF is in {TIME_ON_CLOCK[clock]}."


def bound_meets_target(measure: str, bound: float, is_lower: bool, confidence: float) -> str:
    return _with_confidence(_shown(measure, bound).lstrip("<>"), is_lower, confidence)


def bound_misses_target(measure: str, bound: float, is_lower: bool, confidence: float) -> str:
    return _with_confidence(_shown(measure, bound), is_lower, confidence)


def figure_could_miss(measure: str, bound: float, is_lower: bool) -> str:
    return f"It could be as {'low' if is_lower else 'high'} as {_shown(measure, bound)}."


def _with_confidence(bound: str, is_lower: bool, confidence: float) -> str:
    return f"With {confidence * 100:g}% confidence it is at {'least' if is_lower else 'most'} {bound}."


def _shown(measure: str, value: float) -> str:
    return figures.Scale("h")(value) if measure.endswith("_hours") else figures.percent(value)


def verdict_rests_on(reason: str, assumption: str) -> str:
    return f"{reason} {assumption}"


# Why there is no verdict.


def figure_has_no_bound() -> str:
    return "The fleet's data put no bound on it."


def no_model_fits_well_enough(group: str | None) -> str:
    return f"No model fits {f'the lives of {group}' if group else 'these lives'} well enough."


def quiet_log_shows_nothing() -> str:
    return "The log has gone quiet, so the time since cannot count in its favour."


def nothing_can_show_it() -> str:
    return "Nothing that it names can show it. A reliability needs a group's component and a mission, or demands."


def too_few_timed_repairs() -> str:
    return "There are too few timed repairs."


def no_time_was_scheduled() -> str:
    return "None of the time observed was scheduled."


def log_has_no_durations() -> str:
    return "The log has no durations."


# These are about a system.


def block_was_given(source: str | None) -> str:
    return f"given by {source}" if source else "given"


def item_has_no_model(item: str, group: str, unit: str, is_in_fleet: bool) -> str:
    why = f"has no model in {unit}" if is_in_fleet else "is not a group of this fleet"
    return f'Unknown: "{group}", behind {item}, {why}.'


def notes_on_system(notes: list[str]) -> str:
    return "; ".join(notes) + "."


def bound_stands_in(item: str) -> str:
    return f"{item} has not failed yet, so its lower bound stands in"


def item_needs_mttr(item: str) -> str:
    return f"availability needs mttr_hours for {item}"
