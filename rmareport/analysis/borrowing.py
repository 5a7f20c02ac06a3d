"""What each group borrows from its siblings, which are the same component in other classes, and other segments."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from rmareport.analysis.groups.chosen import AssumedShape
from rmareport.analysis.stages import Borrowed, Outcome
from rmareport.config import Config
from rmareport.results.findings import finding
from rmareport.results.groups import GroupResult
from rmareport.stats.inference.fit import FEW_FAILURES
from rmareport.stats.inference.pooling import ShapeWeights, do_siblings_help, priors_from_siblings


def borrowings(outcomes: Sequence[Outcome], config: Config) -> dict[int, Borrowed]:
    """By its id, what each group can borrow. Those that can borrow nothing are left out."""
    assumed = _shapes_to_assume(outcomes, config)
    priors = _shape_priors(outcomes)
    return {group_id: Borrowed(assumed.get(group_id), priors.get(group_id, {})) for group_id in {*assumed, *priors}}


def _shape_priors(outcomes: Sequence[Outcome]) -> dict[int, dict[str | None, ShapeWeights]]:
    """For each thin group or segment that its siblings can help, what they say of its shape."""
    families: dict[object, list[tuple[int, str | None, ShapeWeights]]] = defaultdict(list)
    for outcome in outcomes:
        group = outcome.result
        # Whole assets of different classes have nothing in common, so their only siblings are their own segments.
        family = (group.component, group.clock) if group.component else outcome.group_id
        families[family] += [(outcome.group_id, segment, own) for segment, own in outcome.shape_evidence.items()]

    priors: dict[int, dict[str | None, ShapeWeights]] = defaultdict(dict)
    for siblings in families.values():
        evidence = [own for _, _, own in siblings]
        if len(siblings) < 2 or min(own.failures for own in evidence) >= FEW_FAILURES:
            continue
        for (group_id, segment, own), prior in zip(siblings, priors_from_siblings(evidence), strict=True):
            if own.failures < FEW_FAILURES and do_siblings_help(own, prior):
                priors[group_id][segment] = prior
    return priors


def _shapes_to_assume(outcomes: Sequence[Outcome], config: Config) -> dict[int, AssumedShape]:
    """A group with no shape of its own takes the geometric mean of its siblings' shapes, weighted by their failures."""
    lenders: dict[tuple[str | None, str], list[tuple[float, int]]] = defaultdict(list)
    for group in (outcome.result for outcome in outcomes):
        if shape := _shape_to_lend(group):
            lenders[group.component, group.clock].append((shape, group.lives.failures))
    borrowed = {}
    for outcome in outcomes:
        group = outcome.result
        on_offer = lenders.get((group.component, group.clock))
        if on_offer and group.basis == "assumed_shape" and not config.settings_for(*group.key).shape:
            shapes, failures = np.transpose(on_offer)
            mean_shape = float(np.exp(np.average(np.log(shapes), weights=failures)))
            borrowed[outcome.group_id] = AssumedShape(
                mean_shape, finding("shape_borrowed", failures=int(failures.sum()))
            )
    return borrowed


def _shape_to_lend(group: GroupResult) -> float | None:
    """Only a component's full fit on true ages says how it ages elsewhere, and only if one shape describes that."""
    is_plain = group.meaning is None
    if group.component and group.origin == "new" and group.basis == "fit" and group.fits.weibull and is_plain:
        return group.fits.weibull.parameters["shape"].value
    return None
