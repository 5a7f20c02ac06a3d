"""What a group's model rests on."""

from rmareport.wording.figures import plural


def fitted(failures: int, suspensions: int) -> str:
    return f"Fitted to {plural(failures, 'failure')} and {plural(suspensions, 'suspension')}."


def shape_is_pooled(reason: str, own_shape: float | None, failures: int) -> str:
    alone = f"alone it would be {own_shape:.3g}" if own_shape else "these lives alone cannot show one"
    return (
        f"{reason} The shape is pooled with {plural(failures, 'failure')} in other classes or segments, and borrowed "
        f"from them as far as they agree; {alone}."
    )


def regression_line(axis: str, failures: int) -> str:
    return f"Rank regression on {axis}, through {failures:,} failures. It has no bounds."


def model_was_given(source: str | None) -> str:
    origin = f"by {source}" if source else "in the settings"
    return f"Given {origin}, and not estimated from this fleet."


def rests_on_assumption(why: str, assumption: str, all_failures: int | None) -> str:
    data_used = f", from all {plural(all_failures, 'failure')} and all the time" if all_failures else ""
    return f"{why}, so {assumption}{data_used}."


def nothing_has_failed(assumption: str) -> str:
    return f"No failure has been seen, so there are only lower bounds; {assumption}."


def some_arrived_dead(dead: int, arrived: int, of_the_others: str) -> str:
    return f"{dead:,} of {arrived:,} were dead on arrival. Of the others: {of_the_others}"


def counts_on_condition(removals: int, reason: str) -> str:
    return f"With {removals:,} removals on condition counted as failures. {reason}"


# Why a shape is assumed.


def too_few_for_a_shape(failures: int) -> str:
    return f"{plural(failures, 'failure')} of known age cannot show a shape"


def no_maximum() -> str:
    return "The likelihood has no maximum, so these ages cannot show a shape"


def shape_was_chosen() -> str:
    return "The shape was chosen"


# Which shape is assumed, and where it comes from.


def shape_is_assumed(shape: float, source: str | None) -> str:
    return f"a shape of {shape:.3g} is assumed ({source})" if source else "a constant rate is assumed"


def shape_as_set() -> str:
    return "as set"


def shape_of_chosen_family(family: str) -> str:
    return f"the {family} model was chosen"


def shape_borrowed(failures: int) -> str:
    return f"borrowed from {plural(failures, 'failure')} of this component in other classes"


# Why there is no model.


def failures_outside_readings() -> str:
    return "Its failures lie outside the meter readings, so no age or rate can be given."


def no_time_in_service() -> str:
    return "No time in service has been seen in which a failure would have shown."


def all_failed_by_first_inspection() -> str:
    return "Every item had failed by its first inspection, so no life can be estimated."


def calculation_broke_down(cause: str) -> str:
    return f"The calculation broke down on these lives ({cause})."
