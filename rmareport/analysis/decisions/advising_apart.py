"""Whether a difference in life is worth a plan for each segment, in place of one for the whole group."""

from collections.abc import Sequence

import numpy as np

from rmareport.analysis.decisions.costs import costs_of, yearly_ageing
from rmareport.analysis.decisions.parts import Part
from rmareport.config import Config
from rmareport.results.decisions import Replacement
from rmareport.results.segments import Difference
from rmareport.stats.policies.replacement import REAL_SAVING

# Where plans cannot be priced, the longest life must be this many times the shortest. Less would change no plan.
_MATERIAL_RATIO = 1.25


def saving_by_advising_apart(segments: Sequence[Part], for_all: Replacement, config: Config) -> float | None:
    """The share of the cost that each segment's own best age saves, against the group's best age for them all.

    Both plans are priced by the segments' models. It is None if they cannot be priced.
    """
    cost_rates = []
    for data, chosen, _ in segments:
        costs = costs_of(data, chosen.sample.repaired_share, config.discount_rate)
        if costs is None or data.is_first_seen:
            return None
        if not chosen.exists:
            cost_rates.append((0.0, 0.0))
            continue
        policy, model = costs.policy, chosen.model_or_bound(config.confidence)
        age = for_all.interval.value
        together = float(policy.cost_rate(model, age) if age else policy.run_to_failure(model))
        cost_rates.append((together, min(float(policy.optimum(model).cost_rate[0]), together)))
    cost_together, cost_apart = _weights(segments) @ np.array(cost_rates)
    saving = 1 - cost_apart / cost_together
    return float(saving) if np.isfinite(saving) else None


def _weights(segments: Sequence[Part]) -> np.ndarray:
    """A segment counts by the use that lies ahead of it. If nothing is in service, it counts by its use so far."""
    ahead = np.array([yearly_ageing(part.data) or 0 for part in segments])
    return ahead if ahead.any() else np.array([part.data.exposure for part in segments])


def is_worth_segments(difference: Difference) -> bool:
    if difference.saving_share is not None:
        return difference.saving_share >= REAL_SAVING
    ratios = [each.ratio.value or max(each.ratio.lower or 1, 1) for each in difference.ratios]
    return max(ratios) >= _MATERIAL_RATIO * min(ratios)
