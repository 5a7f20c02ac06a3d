"""The reasons for a verdict on planned replacement, where its costs come from, and what a forecast assumes."""


def replacing_early_pays() -> str:
    return "Wear-out is shown, and replacing early costs less."


def siblings_show_wear() -> str:
    return "Together with the same part elsewhere, these lives show wear-out, and replacing early costs less."


def wear_out_not_yet_shown(basis: str, confidence: float) -> str:
    opening = {
        "fit": "The fit suggests wear-out",
        "given": "The given model has wear-out",
        "assumed_shape": "The assumed shape has wear-out",
    }[basis]
    return f"{opening}, but this fleet's failures do not yet show it with {confidence * 100:g}% confidence."


def saving_not_yet_shown(confidence: float) -> str:
    return f"Replacing early seems to cost less, but the saving is not yet shown with {confidence * 100:g}% confidence."


def old_age_is_unseen(seen_to: str) -> str:
    return (
        f"No wear is seen, and each replacement risks an early failure. But no item has been left in beyond {seen_to}, "
        "so lengthen the interval in steps rather than stop."
    )


def no_age_seen_saves() -> str:
    return "None of the ages seen saves even 1% over running to failure."


def from_observed_curve(reason: str, why: str) -> str:
    because = {
        "no_model_fits": "the model does not fit",
        "model_contradicted": "on it the model's advice costs clearly more",
        "rest_never_fail": "by the model most items would last for ever",
    }[why]
    return f"{reason} This comes from the observed survival curve, within the ages seen, because {because}."


def condition_forestalls_failures(share: float) -> str:
    return f"Removal on condition forestalls {share:.0%} of the failures; a fixed age pays only without it."


def plan_is_no_cheaper() -> str:
    return "A planned replacement costs no less than a failure."


def risk_does_not_rise() -> str:
    return "The risk does not rise with age."


def no_age_saves() -> str:
    return "No age saves even 1% over running to failure."


def no_advice_without_true_ages() -> str:
    return "The times are not true ages, so no replacement age is advised."


def ageing_unknown() -> str:
    return "Too few failures show how the risk changes with age, so no replacement age is advised."


def costs_are_missing() -> str:
    return "Set planned_cost and failure_cost to get advice."


def no_model_to_advise_from() -> str:
    return "There is no model to advise from."


# Where the costs come from.


def cost_sources(planned: str, failure: str, undiscounted_unit: str | None) -> str:
    discount = f"; not discounted, since the {undiscounted_unit} in a year are unknown" if undiscounted_unit else ""
    return f"{planned}; {failure}{discount}"


def cost_from_settings(kind: str) -> str:
    return f"{kind} cost from the settings"


def cost_from_log(kind: str, stops: int) -> str:
    return f"{kind} cost from {stops:,} priced stops in the log"


def cost_with_downtime(source: str, hours: float | None) -> str:
    if hours is None:
        return f"{source}, without downtime, which the log does not give"
    return f"{source}, plus {hours:.3g} h down"


# Why there is no forecast.


def nothing_in_service() -> str:
    return "No item is in service."


def no_model_to_forecast_from() -> str:
    return "There is no model."


def pace_is_unknown(unit: str) -> str:
    return f"The {unit} in a day are unknown."


# What a forecast assumes.

REST_OF_BLEND = " and the items' ages for the rest, and the bounds allow for past errors"


def forecast_assumes(assumptions: list[str]) -> str:
    return "; ".join(assumptions)


def follows_recent_rate(share: float) -> str:
    return f"the recent rate counts for {share:.0%}{REST_OF_BLEND}"


def allows_for_season(factor: float) -> str:
    return f"this time of year brings {abs(factor - 1):.0%} {'more' if factor > 1 else 'fewer'} failures"


def assumes_suspensions_run_on() -> str:
    return "every suspension in the table is still in service"


def assumes_plan_goes_on() -> str:
    return "planned replacement goes on as today"


def assumes_on_condition_fails() -> str:
    return "removals on condition count as failures"


def assumes_share_repaired(share: float) -> str:
    return f"{share:.0%} of failures are repaired, and take no spare"


def assumes_parts_fail_together() -> str:
    return "like parts go on failing together as they have"


def assumes_other_removals() -> str:
    return "spares cover other unplanned removals too"


def assumes_hidden_failures() -> str:
    return "failures not yet found are included"
