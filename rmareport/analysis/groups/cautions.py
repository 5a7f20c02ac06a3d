"""The sentences that warn a reader about a group's or a class's figures."""

from rmareport.results.fleet import Metrics
from rmareport.results.groups import GroupResult
from rmareport.stats.inference.fitting import FEW_FAILURES

_MUCH = 1.25


def cautions(group: GroupResult, *, is_renewed: bool) -> list[str]:
    found = []
    if group.origin == "first_seen":
        found.append("Times count from when each item was first seen, so they are not true ages.")
    if group.dead_on_arrival:
        found.append(
            f"{group.dead_on_arrival:,} items failed at age 0, and count as dead on arrival. The reliability, B10, "
            "median and MTTF allow for them. The shape, the scale, the advice and the forecast are for working items."
        )
    if share := group.goodness.defective_share:
        found.append(
            f"No single family fits: about {share * 100:.2g}% of the items seem to be defective, and the rest not to "
            "fail in this way. Do not rely on the MTTF, B10 or forecast."
        )
    elif group.goodness.verdict == "none_fits":
        found.append(
            "None of the four families fits these lives, so the figures are approximate and their bounds too narrow. "
            "Mixed failure modes, unlike assets or coarse dates can each cause that."
        )
    elif group.goodness.verdict == "poor":
        found.append(f"The {group.model} model fits these lives poorly, and another family fits better.")
    if group.bounds in ("likelihood", "fisher") and group.lives.failures < FEW_FAILURES:
        found.append('With so few failures, plain bounds are too narrow; bounds = "bootstrap" corrects them.')
    if group.engine == "rmareport":
        found.append("lifelines did not reach the maximum of the likelihood, so the better fit found here is shown.")
    if group.distribution and group.mttf.value is None:
        found.append("This model's tail is so long that it has no finite MTTF; use the median.")
    if group.given and group.given.verdict == "contradicted":
        found.append(
            f"The fleet contradicts the given model, in the number or the ages of its failures: "
            f"{group.given.observed_failures:,} seen, {group.given.expected_failures or 0:,.1f} expected."
        )
    if group.with_on_condition:
        found.append(
            f"{group.on_condition:,} items were removed on condition, probably just before failing. The advice counts "
            "them as failures; the first fit suspends them, which flatters the item."
        )
    if group.pm.lacks_downtime:
        found.append(
            "Downtime is priced, but the log gives it for only one of a failure and a planned "
            "replacement, which biases "
            "the advice. Add the missing downtime to planned_cost or failure_cost."
        )
    if is_renewed and group.trend and group.trend.verdict != "no_trend":
        direction = "more" if group.trend.verdict == "worsening" else "less"
        start = ", unless the items all began new and are only now wearing out" if direction == "more" else ""
        found.append(
            f"Failures have become {direction} frequent over time. That contradicts taking each replacement to be as "
            f"good as new{start}."
        )
    if group.lives.unknown_age > group.lives.failures + group.lives.right and group.basis == "fit":
        found.append("Most lives are of unknown age and are left out of the fit.")
    return found


def class_cautions(metrics: Metrics, groups: list[GroupResult], *, knows_presence: bool) -> list[str]:
    found = []
    mtbf, logged = metrics.mtbf_hours.value, metrics.logged_mtbf_hours
    if not knows_presence and mtbf and logged and mtbf > _MUCH * logged:
        found.append(
            f"Without a register, every asset counts for the whole window, and the MTBF is {mtbf:,.0f} h. Over each "
            f'asset\'s own logged span it is {logged:,.0f} h. If assets came and went, set asset_window = "logged".'
        )
    uneven = [g for g in groups if g.pattern != "not_shown" or (g.trend and g.trend.verdict != "no_trend")]
    if uneven and 2 * sum(group.failures for group in uneven) > metrics.failures:
        early = any(group.pattern == "early_failures" for group in uneven)
        found.append(
            "The bounds on the MTBF assume a constant failure rate, which the life models contradict"
            + ("; failures that cluster make them too narrow." if early else ".")
        )
    if metrics.untimed_events and metrics.downtime_hours is not None:
        found.append(
            f"Events without an end ({metrics.untimed_events:,}) add no downtime, so availability may be overstated."
        )
    return found
