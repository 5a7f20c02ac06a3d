"""What a reader must be warned of before relying on a group's figures."""

from collections.abc import Iterator

from rmareport.results.decisions import Replacement
from rmareport.results.findings import Finding, finding
from rmareport.results.groups import GroupCounts, LifeSummary, ModelChecks
from rmareport.stats.inference.by_lifelines import lifelines_has
from rmareport.stats.inference.fit import FEW_FAILURES


def group_cautions(
    counts: GroupCounts,
    summary: LifeSummary,
    checks: ModelChecks,
    advice: Replacement,
    *,
    wanted_family: str | None,
    is_mostly_renewed: bool,
) -> list[Finding]:
    return [
        *_about_ages(counts),
        *_about_the_form(summary, checks, wanted_family),
        *_about_the_estimate(counts, summary, checks),
        *_about_the_advice(counts, checks, advice),
        *_about_the_sample(counts, summary, checks, is_mostly_renewed=is_mostly_renewed),
    ]


def _about_ages(counts: GroupCounts) -> Iterator[Finding]:
    if counts.origin == "first_seen":
        yield finding("not_true_ages")
    if counts.dead_on_arrival:
        yield finding("dead_on_arrival", items=counts.dead_on_arrival)


def _about_the_form(summary: LifeSummary, checks: ModelChecks, wanted_family: str | None) -> Iterator[Finding]:
    if summary.basis == "fit" and wanted_family not in (None, summary.model):
        yield finding("wanted_family_has_no_fit", wanted=wanted_family, used=summary.model)
    if checks.goodness.defective_share and summary.model != "defective":
        yield finding("defective_share", share=checks.goodness.defective_share)
    elif checks.goodness.verdict == "none_fits":
        yield finding("no_family_fits")
    elif checks.goodness.verdict == "poor":
        yield finding("poor_fit", family=summary.model)


def _about_the_estimate(counts: GroupCounts, summary: LifeSummary, checks: ModelChecks) -> Iterator[Finding]:
    if checks.bounds in ("likelihood", "fisher") and counts.lives.failures < FEW_FAILURES:
        yield finding("plain_bounds_too_narrow")
    is_own_fit = checks.engine == "rmareport" and not summary.pooled_failures
    if is_own_fit and summary.model and lifelines_has(summary.model):
        yield finding("lifelines_fell_short")
    if summary.distribution and summary.mttf.value is None:
        yield finding("most_never_fail") if summary.model == "defective" else finding("no_finite_mttf")
    if checks.given and checks.given.verdict == "contradicted":
        given = checks.given
        yield finding("given_model_contradicted", observed=given.observed_failures, expected=given.expected_failures)


def _about_the_advice(counts: GroupCounts, checks: ModelChecks, advice: Replacement) -> Iterator[Finding]:
    if checks.with_on_condition:
        yield finding("removed_on_condition", items=counts.on_condition)
    if advice.lacks_downtime:
        yield finding("downtime_in_one_cost_only")


def _about_the_sample(
    counts: GroupCounts, summary: LifeSummary, checks: ModelChecks, *, is_mostly_renewed: bool
) -> Iterator[Finding]:
    if is_mostly_renewed and checks.trend and checks.trend.verdict != "no_trend":
        yield finding("trend_contradicts_renewal", trend=checks.trend.verdict)
    if summary.basis == "fit" and counts.lives.unknown_age > counts.lives.failures + counts.lives.right:
        yield finding("most_ages_unknown")
