"""The sentences with which both reports open: how the fleet is doing, and what the actions are worth."""

from rmareport.report.views import actions, findings, summary
from rmareport.results.findings import Finding, finding
from rmareport.results.fleet import Results
from rmareport.results.headlines import Headlines
from rmareport.wording.sentences import worded


def sentences(results: Results, headlines: Headlines) -> str:
    """What would undo the worth is said with it."""
    found = [_how_it_is_doing(results, headlines), _what_is_worth(results, headlines)]
    if extra_cost := sum(action.extra_cost or 0 for action in results.actions):
        found.append(finding("opening_of_extra_cost", cost=extra_cost, currency=results.currency))
    if (plan := results.plan) and plan.is_over_limit:
        found.append(finding("opening_of_overload", needed=plan.needs_jobs_per_week, limit=plan.jobs_per_week))
    return " ".join(map(worded, found))


def _how_it_is_doing(results: Results, headlines: Headlines) -> Finding:
    """A figure that the page goes on to call into doubt is not put first."""
    if results.alarms:
        return finding("opening_of_alarm")
    period = results.fleet_period("current")
    if period is None:
        return finding(
            "opening_of_lives",
            failures=findings.life_totals(results).failures,
            kinds=len(results.groups) + len(results.demands),
            wearing_out=sum(any(each.pattern == "wear_out" for each in group.advised) for group in results.groups),
        )
    is_doubted = {"silent_assets", "same_day_failures"}.intersection(headlines.caveats)
    verdicts = {entry.figure: entry.verdict for entry in results.comparison}
    return finding(
        "opening_of_period",
        days=summary.length_in_days(period),
        failures=period.failures,
        availability=None if is_doubted else period.operational_availability,
        better=[figure for figure, verdict in verdicts.items() if verdict == "better"],
        worse=[figure for figure, verdict in verdicts.items() if verdict == "worse"],
        is_compared=verdicts.get("mtbf_hours") in ("much_the_same", "may_be_chance"),
    )


def _what_is_worth(results: Results, headlines: Headlines) -> Finding:
    together = headlines.worth_together
    worth = together and actions.worth_of_saving(together.saving, results.currency)
    if not (together and worth):
        return finding("opening_without_worth", has_changes=bool(results.changes_of_plan))
    return finding(
        "opening_of_worth",
        worth=f"{worth.figure} {worth.of_what}",
        bounds=worth.bounds,
        changes_of_interval=together.changes_of_interval,
        is_at_least=together.is_at_least,
        is_uncertain=together.is_uncertain,
    )
