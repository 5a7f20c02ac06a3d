"""How a group's lives differ by an attribute of its assets. Each is worded as an association, and never as a cause."""

from rmareport.results.base import Estimate
from rmareport.results.segments import NOT_GIVEN, OTHERS, segment_name
from rmareport.wording import figures


def lives_differ(by: str, reference: str, ratios: list[str], confounded_with: list[str], is_rough: bool) -> str:
    compared = f"against {segment_name(by, reference)}, they are {', and '.join(ratios)}"
    sentences = [f"Lives differ by {by}: {compared}."]
    if confounded_with:
        sentences.append(
            f"This is an association, and {by} is confounded with {' and '.join(confounded_with)}: "
            "the data cannot say which of them matters."
        )
    else:
        sentences.append(f"This is an association, and does not show that {by} is the cause.")
    if is_rough:
        sentences.append("The ratio is rough, since these lives differ in more than their length.")
    return " ".join(sentences)


def ratio_of_lives(by: str, level: str, ratio: float | None, lower: float | None, upper: float | None) -> str:
    figure, bounds = figures.bounded_number(Estimate(value=ratio, lower=lower, upper=upper), 2)
    length = "as long" if figure == "1" else f"{figure} times as long"
    return f"{figures.in_sentence((length, bounds))} for {segment_name(by, level)}"


def advised_apart(difference: str, saving_share: float | None) -> str:
    if saving_share is None:
        return f"{difference} The group's own figures blend its segments, so go by theirs."
    return (
        f"{difference} A plan for each segment costs about {figures.percent(saving_share)} less than one for all, "
        "so follow their advice, and not that for the whole group."
    )


def advised_together(difference: str, is_priced: bool) -> str:
    why = "Separate plans would save next to nothing" if is_priced else "The difference is small"
    return f"{difference} {why}, so the group is kept whole."


def further_difference(difference: str, first_by: str) -> str:
    return f"{difference} The difference by {first_by} is the stronger, and this ratio does not allow for it."


def segments_broke_down(cause: str) -> str:
    return f"Whether lives differ by site or by another attribute could not be worked out ({cause})."


def shape_of_all_segments(failures: int) -> str:
    return f"borrowed from {figures.plural(failures, 'failure')} in all the group's segments"


def items_in_segment(items: str, by: str, value: str) -> str:
    if value == OTHERS:
        return f"{items} at any other site" if by == "site" else f"{items} of any other {by}"
    if value == NOT_GIVEN:
        return f"{items} whose {by} is not given"
    return f"{items} {'at' if by == 'site' else 'with'} {segment_name(by, value)}"
