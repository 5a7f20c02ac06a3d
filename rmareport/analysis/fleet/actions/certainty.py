"""How sure an action is, by its model, its back-tests and the data; and the warnings that go with its figures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import get_args

from scipy import special

from rmareport.analysis.fleet.actions.proposal import Certainty, Proposal
from rmareport.analysis.fleet.headlines import has_many_silent_assets
from rmareport.results.base import Estimate
from rmareport.results.decisions import Forecast
from rmareport.results.findings import Finding, finding
from rmareport.results.fleet import Results
from rmareport.results.groups import LifeResult
from rmareport.stats.inference.fit import FEW_FAILURES

# Back-tests refute a forecast if bounds that are right would miss so often with less than the first of these chances.
# Below the second they cast doubt on it.
_REFUTED = 0.06
_DOUBTED = 0.25
# A forecast is untried if it reaches over so many times as far as its back-tests.
_FAR_FURTHER = 3
# A smaller share of faulty rows moves no figure by as much as its own bounds do.
_MANY_REJECTED = 0.01
# Each fault of the data has its own remedy, but it takes this many to cost a second step of certainty.
_MANY_DOUBTS = 3


def lowered(certainty: Certainty, steps: int) -> Certainty:
    levels: tuple[Certainty, ...] = get_args(Certainty)
    return levels[min(levels.index(certainty) + steps, len(levels) - 1)]


def certainty_of_model(group: LifeResult, worth: Estimate) -> Certainty:
    """It is low without a full fit. With one, it falls a step for a doubt of the model and for one of the gain."""
    if group.advising.basis != "fit":
        return "low"
    return lowered("high", _is_model_doubtful(group) + _is_gain_doubtful(group, worth))


def _is_model_doubtful(group: LifeResult) -> bool:
    is_extrapolated = "interval" in group.extrapolated or "mttf" in group.extrapolated
    return group.goodness.is_poor or is_extrapolated or is_refuted(group)


def _is_gain_doubtful(group: LifeResult, worth: Estimate) -> bool:
    if worth.value is None:
        return group.lives.failures < FEW_FAILURES
    return worth.lower is None or worth.lower <= 0 or group.pm.lacks_downtime


def steps_for_back_tests(forecast: Forecast, confidence: float) -> int:
    """None if as many held as the confidence promises, one if that is in doubt, and two if it is refuted."""
    held = sum(test.held for test in forecast.back_tests)
    chance = special.bdtr(held, len(forecast.back_tests), confidence) if forecast.back_tests else 1.0
    return int(chance < _DOUBTED) + int(chance < _REFUTED)


def warnings_of_back_tests(forecast: Forecast, confidence: float) -> Iterator[Finding]:
    if steps_for_back_tests(forecast, confidence):
        held = sum(test.held for test in forecast.back_tests)
        yield finding("warning_of_back_tests", held=held, tried=len(forecast.back_tests))
    if reaches_beyond_trials(forecast):
        yield finding("warning_of_short_log", days=forecast.back_tests[0].horizon_days)


def reaches_beyond_trials(forecast: Forecast) -> bool:
    """In a short log, the back-tests look far less far ahead than the forecast does."""
    return any(_FAR_FURTHER * test.horizon_days < (forecast.horizon_days or 0) for test in forecast.back_tests)


def is_refuted(group: LifeResult) -> bool:
    """Whether the analysis has said that the model's B10, MTTF and forecast are not to be relied on at all."""
    return any(each.code in ("defective_share", "given_model_contradicted") for each in group.findings)


def warnings_of_model(group: LifeResult) -> Iterator[Finding]:
    """The group's own cautions about its model, in the few words that a summary has room for."""
    codes = {each.code for each in group.findings}
    if "defective_share" in codes:
        yield finding("warning_of_defective_share", share=group.goodness.defective_share)
    elif group.goodness.is_poor:
        yield finding("warning_of_poor_fit")
    if "given_model_contradicted" in codes:
        yield finding("warning_of_given_model")
    if "not_true_ages" in codes:
        yield finding("warning_of_ages")
    if group.advising.basis == "assumed_shape":
        yield finding("warning_of_assumed_shape")


def doubts_of_data(results: Results) -> list[Finding]:
    """The faults of the data that bear on every action."""
    gaps, blanked = results.check("log_gap"), results.check("blanked_value")
    doubts = (
        (bool(results.alarms), finding("doubt_of_alarm")),
        (bool(gaps and gaps.count), finding("doubt_of_gaps")),
        (results.rows.rejected > _MANY_REJECTED * results.rows.read, finding("doubt_of_rejected_rows")),
        (bool(blanked and (blanked.share or 0) > _MANY_REJECTED), finding("doubt_of_blanked_values")),
        (has_many_silent_assets(results), finding("doubt_of_silent_assets")),
    )
    return [doubt for applies, doubt in doubts if applies]


def lowered_by_data(proposal: Proposal, doubts: Sequence[Finding]) -> Proposal:
    """Any fault costs a step. An alarm costs two, and so do many faults together."""
    is_grave = len(doubts) >= _MANY_DOUBTS or finding("doubt_of_alarm") in doubts
    return replace(proposal, certainty=lowered(proposal.certainty, bool(doubts) + is_grave), doubts=tuple(doubts))
