"""The warnings about a group's figures, and about a class's."""


def not_true_ages() -> str:
    return "Times count from when each item was first seen, so they are not true ages."


def dead_on_arrival(items: int) -> str:
    return (
        f"{items:,} items failed at age 0, and count as dead on arrival. The reliability, B10, median and MTTF allow "
        "for them, and so does the advice. The shape, the scale and the forecast are for working items."
    )


def defective_share(share: float) -> str:
    return (
        f"No single family fits: about {share * 100:.2g}% of the items seem to be defective, and the rest not to fail "
        "in this way. Do not rely on the MTTF, B10 or forecast."
    )


def no_family_fits() -> str:
    return (
        "None of the families that were tried fits these lives, so the figures are approximate and their bounds too "
        "narrow. Many failure modes, unlike assets or coarse dates can each cause that."
    )


def wanted_family_has_no_fit(wanted: str, used: str) -> str:
    return f"The likelihood of a {wanted} model has no maximum on these lives, so the {used} model is used instead."


def poor_fit(family: str) -> str:
    return f"The {family} model fits these lives poorly, and another family fits better."


def plain_bounds_too_narrow() -> str:
    return 'With so few failures, plain bounds are too narrow; bounds = "bootstrap" corrects them.'


def lifelines_fell_short() -> str:
    return "lifelines did not reach the maximum of the likelihood, so the better fit found here is shown."


def no_finite_mttf() -> str:
    return "This model's tail is so long that it has no finite MTTF; use the median."


def most_never_fail() -> str:
    return "The sound items have not been seen to fail, so the MTTF is unknown, and so is any wear-out at a later age."


def given_model_contradicted(observed: int, expected: float | None) -> str:
    return (
        "The fleet contradicts the given model, in the number or the ages of its failures: "
        f"{observed:,} seen, {expected or 0:,.1f} expected."
    )


def removed_on_condition(items: int) -> str:
    return (
        f"{items:,} items were removed on condition, probably just before failing. The advice counts them as failures; "
        "the first fit suspends them, which flatters the item."
    )


def downtime_in_one_cost_only() -> str:
    return (
        "Downtime is priced, but the log gives it for only one of a failure and a planned replacement, which biases "
        "the advice. Add the missing downtime to planned_cost or failure_cost."
    )


def trend_contradicts_renewal(trend: str) -> str:
    contradiction = "That contradicts taking each replacement to be as good as new"
    if trend == "improving":
        return f"Failures have become less frequent over time. {contradiction}."
    return (
        f"Failures have become more frequent over time. {contradiction}, unless the items all began new and are only "
        "now wearing out."
    )


def most_ages_unknown() -> str:
    return "Most lives are of unknown age and are left out of the fit."


def mean_cumulative_has_gap(unwatched: float, age: float) -> str:
    return f"no item was watched for {unwatched:g} of the first {age:g}, so the MCF lacks the failures then"


# These are about a class.


def mtbf_presumes_presence(mtbf_hours: float, logged_mtbf_hours: float) -> str:
    return (
        f"Without a register, every asset counts for the whole window, and the MTBF is {mtbf_hours:,.0f} h. "
        f"Over each asset's own logged span it is {logged_mtbf_hours:,.0f} h. "
        'If assets came and went, set asset_window = "logged".'
    )


def mtbfs_presume_presence() -> str:
    return (
        "Without a register, every asset counts for the whole window, which raises the MTBF. The appendix gives it "
        'over each asset\'s own logged span. If assets came and went, set asset_window = "logged".'
    )


def rate_is_not_constant(failures_cluster: bool) -> str:
    consequence = "; failures that cluster make them too narrow" if failures_cluster else ""
    return f"The bounds on the MTBF assume a constant failure rate, which the life models contradict{consequence}."


def events_without_an_end(events: int) -> str:
    return f"Events without an end ({events:,}) add no downtime, so availability may be overstated."
