"""Why a figure in the summary is distrusted, and why an action is less certain. The report has each in full."""

from rmareport.wording import figures


def warning_of_defective_share(share: float) -> str:
    return (
        f"About {figures.percent(share)} of the items seem to be defective, and the rest sound. "
        "Do not rely on a life or a forecast from this model."
    )


def warning_of_cheap_failures() -> str:
    return (
        "The log prices a failure below a planned replacement, and leaves out what a failure stops. "
        "Set failure_cost before acting."
    )


def warning_of_poor_fit() -> str:
    return "The life model fits poorly, so these figures may be well off."


def warning_of_given_model() -> str:
    return "The fleet contradicts the model that was given. Do not rely on a life or a forecast from it."


def warning_of_ages() -> str:
    return "Times count from when each item was first seen, and are not true ages."


def warning_of_assumed_shape() -> str:
    return "How it ages is assumed, and not shown by the data."


def warning_of_extrapolation() -> str:
    return "That age lies far beyond the oldest seen."


def warning_of_short_log(days: float) -> str:
    return f"The log is so short that forecasts could be tried only {figures.number(days, 2)} days ahead."


def warning_of_back_tests(held: int, tried: int) -> str:
    return f"Tried on the past, this forecast held in only {held} of {figures.plural(tried, 'trial')}."


def warning_of_late_closing(stops: int) -> str:
    return (
        f"First check for orders that were closed late: the log has {figures.plural(stops, 'implausibly long stop')}."
    )


# Each of these follows "because".


def doubt_of_alarm() -> str:
    return "the data have raised an alarm"


def doubt_of_gaps() -> str:
    return "the log has gaps"


def doubt_of_rejected_rows() -> str:
    return "many records were rejected"


def doubt_of_blanked_values() -> str:
    return "many values could not be read"


def doubt_of_silent_assets() -> str:
    return "many assets have fallen silent"
