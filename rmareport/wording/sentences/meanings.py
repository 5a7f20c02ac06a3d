"""What a compound model says of the items."""

from rmareport.wording.figures import odds_of_failing


def means_early_population(share: float, within: str, rest: str) -> str:
    return f"About {odds_of_failing(share)} within {within} of being fitted; {rest}."


def means_two_populations(share: float, median: str, rest: str) -> str:
    return f"There seem to be two populations. About {odds_of_failing(share)} at around {median}; {rest}."


def rest_fail_around(median: str, wears_out: bool) -> str:
    return f"the rest wear out near {median}" if wears_out else f"the rest show no wear, and half of them last {median}"


def rest_outlast(oldest: str) -> str:
    return f"most of the rest last longer than {oldest}, the oldest age seen"


def means_defective(share: float, within: str, oldest: str) -> str:
    return (
        f"About {odds_of_failing(share)} in this way, nearly always within {within}; "
        f"the rest show no sign of it up to {oldest}, the oldest age seen."
    )


def means_bathtub(share: float, within: str, later: str) -> str:
    return (
        f"The risk follows a bathtub. About {odds_of_failing(share)} early, within {within} of being fitted; "
        f"wear takes over from about {later}."
    )


def means_two_modes(later: str, wears_out: bool) -> str:
    second = "wear" if wears_out else "a second way of failing"
    return f"Items can fail at any age, and {second} takes over from about {later}."


def means_failure_free(period: str, wears_out: bool) -> str:
    afterwards = "rises with age" if wears_out else "shows no further rise"
    return f"None fails before about {period}; after that, the risk {afterwards}."
