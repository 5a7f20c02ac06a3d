"""The actions that follow from the groups' models: what to replace, cure, inspect and stock."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from rmareport.analysis.decisions.scheduling import saves_enough
from rmareport.analysis.fleet.actions.certainty import (
    certainty_of_model,
    is_refuted,
    lowered,
    reaches_beyond_trials,
    steps_for_back_tests,
    warnings_of_back_tests,
    warnings_of_model,
)
from rmareport.analysis.fleet.actions.proposal import Proposal
from rmareport.analysis.fleet.headlines import has_many_silent_assets
from rmareport.analysis.fleet.patterns.early_failures import has_early_failures_to_cure
from rmareport.analysis.fleet.patterns.losses import saving_of
from rmareport.results.base import Estimate
from rmareport.results.decisions import ScheduledInterval
from rmareport.results.findings import Finding, finding
from rmareport.results.fleet import Results
from rmareport.results.groups import GroupResult, LifeResult, Segment
from rmareport.results.patterns import ClassLosses, Saving
from rmareport.results.plan import TaskYear


def proposals_for_groups(results: Results) -> Iterator[Proposal]:
    """The groups that need the most spares come first."""
    out_of_service = {group.key for group in results.patterns.out_of_service}
    losses = {each.class_: each for each in results.patterns.classes}
    years_of = defaultdict(list)
    for year in results.plan.year if results.plan else ():
        years_of[year.key].append(year)
    for group in sorted(results.groups, key=lambda group: -(group.forecast.spares or 0)):
        if group.key in out_of_service:
            continue
        # A forecast that has been refuted casts doubt on the model behind it, and so on that model's advice.
        steps = max(steps_for_back_tests(group.forecast, results.confidence) - 1, 0)
        for each in _in_service(group, results):
            changes = (_change_replacement(each), _cure_early_failures(each, losses.get(group.class_)), _inspect(each))
            for change in filter(None, changes):
                warnings = (*change.warnings, *warnings_of_model(each))
                yield replace(change, certainty=lowered(change.certainty, steps), warnings=warnings)
        if stock := _stock(group, results):
            yield replace(stock, warnings=(*_warnings_of_new_plan(years_of[group.key]), *stock.warnings))


def _in_service(group: GroupResult, results: Results) -> list[LifeResult]:
    """The group, or those of its segments that have items running. Windows that end at the last event leave none."""
    if results.asset_window == "logged" or not group.running:
        return group.advised
    return [each for each in group.advised if each.running]


def _change_replacement(group: LifeResult) -> Proposal | None:
    pm = group.pm
    has_better_interval = bool(pm.interval.value) and saves_enough(pm)
    if pm.scheduled and pm.scheduled.reason == "target":
        return _replace_for_target(group, pm.scheduled)
    if pm.scheduled and pm.scheduled.reason == "cost" and has_better_interval:
        return _replace(group, pm.scheduled)
    if pm.verdict == "run_to_failure" and pm.current_does_harm:
        return _stop_replacing(group)
    saving = pm.saving_vs_current.value
    if has_better_interval and (saving is None or saving > 0):
        return _consider_replacing(group)
    return None


def _what_to_replace(group: LifeResult, scheduled: ScheduledInterval) -> Finding:
    return finding(
        "action_replace",
        items=_items(group),
        policy=group.pm.policy,
        interval=_interval(group, scheduled),
        current_interval=_current_interval(group) if group.pm.current_interval else None,
        is_current_from_log=group.pm.current_source == "log",
    )


def _replace(group: LifeResult, scheduled: ScheduledInterval) -> Proposal:
    """A longer interval than the reliability target allows does not do as well, however little it costs."""
    pm = group.pm
    latest = min(filter(None, (pm.near_best_to, pm.interval_for_reliability.value)), default=None)
    latest = latest and max(latest, scheduled.age)
    return Proposal(
        kind="replace",
        subject=group.label,
        what_to_do=_what_to_replace(group, scheduled),
        evidence=finding(
            "evidence_to_replace",
            near_best=finding(
                "ages_nearly_as_good",
                first=pm.near_best_from,
                last=latest,
                scheduled=scheduled,
                clock=group.clock,
            ),
            lives=_lives(group),
            meaning=group.meaning,
            is_from_observed_curve=pm.source == "observed",
        ),
        saving=Saving(money=scheduled.saving_vs_current),
        certainty=certainty_of_model(group, scheduled.saving_vs_current),
        warnings=_warnings_of_interval(group),
    )


def _replace_for_target(group: LifeResult, scheduled: ScheduledInterval) -> Proposal:
    """The target stands whatever it costs, so this has a worth only if it happens to save something."""
    saving = scheduled.saving_vs_current
    worth = saving if (saving.value or 0) > 0 else Estimate()
    return Proposal(
        kind="replace",
        subject=group.label,
        what_to_do=_what_to_replace(group, scheduled),
        evidence=finding("evidence_to_keep_target", target=group.pm.reliability_target, lives=_lives(group)),
        saving=Saving(money=worth),
        extra_cost=_extra_cost(scheduled),
        certainty=certainty_of_model(group, worth),
    )


def _extra_cost(scheduled: ScheduledInterval) -> float | None:
    saving = scheduled.saving_vs_current.value
    return -saving if saving and saving < 0 else None


def _stop_replacing(group: LifeResult) -> Proposal:
    """New items that fail early are reason enough to stop, whatever a failure costs. A cheap failure may not be."""
    fails_early = group.pattern == "early_failures"
    rests_on_logged_cost = group.pm.may_underprice_failure and not fails_early
    return Proposal(
        kind="stop_replacing",
        subject=group.label,
        what_to_do=finding("action_stop_replacing", items=_items(group), current_interval=_current_interval(group)),
        evidence=finding("evidence_to_stop_replacing", fails_early=fails_early, lives=_lives(group)),
        saving=Saving(money=group.pm.saving_vs_current),
        certainty="low" if rests_on_logged_cost else certainty_of_model(group, group.pm.saving_vs_current),
        warnings=(finding("warning_of_cheap_failures"),) if rests_on_logged_cost else (),
    )


def _consider_replacing(group: LifeResult) -> Proposal:
    interval = _age(group, group.pm.interval.value)
    return Proposal(
        kind="consider",
        subject=group.label,
        what_to_do=finding("action_consider_replacing", items=_items(group), interval=interval),
        evidence=group.pm.reason,
        saving=Saving(money=group.pm.saving_vs_current),
        certainty="low",
        warnings=_warnings_of_interval(group),
    )


def _warnings_of_interval(group: LifeResult) -> tuple[Finding, ...]:
    return (finding("warning_of_extrapolation"),) if "interval" in group.extrapolated else ()


def _cure_early_failures(group: LifeResult, losses: ClassLosses | None) -> Proposal | None:
    early, a_year, cost = group.early_failures, group.pm.early_failures_a_year, group.pm.failure_cost
    if early is None or not has_early_failures_to_cure(group):
        return None
    saving = saving_of(a_year, losses) if losses else Saving(failures=a_year)
    if cost:
        saving = saving.with_fields(money=a_year.times(cost))
    worth = saving.money
    return Proposal(
        kind="early_failures",
        subject=group.label,
        what_to_do=finding(
            "action_cure_early_failures",
            items=_items(group),
            share=early.share.value,
            within=_age(group, early.within.value),
        ),
        evidence=finding("evidence_of_early_failures", a_year=a_year.value, is_priced=worth.value is not None),
        saving=saving,
        certainty=certainty_of_model(group, worth),
    )


def _inspect(group: LifeResult) -> Proposal | None:
    """Inspect a hidden component more often, if that is what it takes to meet a target that the user has set."""
    inspection = group.inspection
    if not (inspection and inspection.scheduled and inspection.scheduled.reason == "target"):
        return None
    current = inspection.current_interval
    return Proposal(
        kind="inspect",
        subject=group.label,
        what_to_do=finding(
            "action_inspect",
            items=_items(group),
            interval=_interval(group, inspection.scheduled),
            current_interval=_age(group, current) if current else None,
        ),
        evidence=finding(
            "evidence_to_inspect",
            undetected_share=inspection.undetected_share.value,
            allowed_share=1 - inspection.availability_target,
            lives=_lives(group),
        ),
        extra_cost=_extra_cost(inspection.scheduled),
        certainty=certainty_of_model(group, Estimate()),
    )


def _stock(group: GroupResult, results: Results) -> Proposal | None:
    """Hold the forecast's spares, unless a model behind them has been refuted.

    Segments share one stock, which is as certain as the model of the segment that fails most. Assets that have left the
    fleet unrecorded make the number doubtful.
    """
    forecast = group.forecast
    if not forecast.spares or group.basis == "zero_failure" or any(map(is_refuted, group.advised)):
        return None
    leading = max(group.advised, key=lambda each: each.failures)
    steps = steps_for_back_tests(forecast, results.confidence) + has_many_silent_assets(results)
    steps += reaches_beyond_trials(forecast)
    return Proposal(
        kind="stock",
        subject=group.label,
        what_to_do=finding("action_stock", label=group.label, spares=forecast.spares, days=forecast.horizon_days),
        evidence=finding("evidence_to_stock", service_level=forecast.service_level),
        certainty=lowered(certainty_of_model(leading, Estimate()), steps),
        warnings=(*warnings_of_back_tests(forecast, results.confidence), *warnings_of_model(leading)),
    )


def _warnings_of_new_plan(years: list[TaskYear]) -> Iterator[Finding]:
    """The spares are for today's practice, which the plan may change."""
    changed = [year for year in years if year.task != "inspect" and year.reason != "as_today"]
    if changed:
        under_plan, today = ([getattr(year, side).parts for year in changed] for side in ("plan", "today"))
        is_known = None not in (*under_plan, *today)
        yield finding(
            "warning_of_new_plan",
            under_plan=sum(under_plan) if is_known else None,
            today=sum(today) if is_known else None,
        )


def _items(group: LifeResult) -> Finding:
    items = finding("items_to_act_on", class_=group.class_, component=group.component)
    if isinstance(group, Segment):
        return finding("items_in_segment", items=items, by=group.by, value=group.value)
    return items


def _age(group: LifeResult, age: float | None) -> Finding:
    return finding("age_to_act_at", age=age, unit=group.unit, clock=group.clock)


def _interval(group: LifeResult, scheduled: ScheduledInterval) -> Finding:
    return finding("interval_to_schedule", every=scheduled.every, unit=scheduled.unit, clock=group.clock)


def _current_interval(group: LifeResult) -> Finding:
    return finding(
        "interval_in_use",
        interval=group.pm.current_interval,
        unit=group.unit,
        clock=group.clock,
        is_from_log=group.pm.current_source == "log",
    )


def _lives(group: LifeResult) -> Finding:
    return finding("lives_behind_action", failures=group.lives.failures, survivors=group.lives.right)
