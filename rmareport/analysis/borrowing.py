"""What each group borrows from its siblings, which are the same component in other classes, and other segments."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from rmareport.analysis.groups.checking import goodness_of_fit
from rmareport.analysis.groups.choosing import own_models
from rmareport.analysis.groups.chosen import AssumedShape, ChosenModel
from rmareport.analysis.groups.data import GroupData, Options
from rmareport.analysis.groups.differences import may_differ
from rmareport.config import Config
from rmareport.results.findings import finding
from rmareport.results.groups import Goodness
from rmareport.stats.inference.fit import FEW_FAILURES
from rmareport.stats.inference.pooling import ShapeWeights, do_siblings_help, priors_from_siblings, shape_evidence
from rmareport.stats.models.families import REFERENCE_FAMILY
from rmareport.stats.numerics import NumericalError, numerical_failures


@dataclass(frozen=True)
class Borrowed:
    """What a group's siblings say of its shape. A prior is keyed by a segment's name, or by None for the whole."""

    assumed_shape: AssumedShape | None = None  # This serves if the lives cannot show a shape at all.
    shape_priors: dict[str | None, ShapeWeights] = field(default_factory=dict)


NOTHING_BORROWED = Borrowed()


@dataclass(frozen=True)
class Offer:
    """What a group's own lives tell its siblings, and whether it needs a shape from them."""

    group_id: int
    class_: str
    component: str | None
    clock: str
    needs_shape: bool
    failures: int
    shape_to_lend: float | None
    shape_evidence: dict[str | None, ShapeWeights]  # This is keyed as `Borrowed` is.


def offer_of(
    data: GroupData, published: ChosenModel, parts: Sequence[tuple[GroupData, ChosenModel, Goodness]]
) -> Offer:
    """The `parts` are the group's segments, or else the group itself, each with the model that it is advised from."""
    evidence = {part.segment_name: _shape_to_pool(part, chosen, goodness) for part, chosen, goodness in parts}
    return Offer(
        group_id=data.group_id,
        class_=data.class_,
        component=data.component,
        clock=data.clock,
        needs_shape=published.basis == "assumed_shape",
        failures=published.sample.lives.failures,
        shape_to_lend=_shape_to_lend(data, published),
        shape_evidence={segment: own for segment, own in evidence.items() if own},
    )


def early_offer(data: GroupData, options: Options) -> Offer | None:
    """The offer of a group that is likely to borrow, made without the rest of an analysis that would be thrown away.

    It is None if the group is too large to borrow, if it may have segments, or if its numbers break down.
    """
    failures = data.total(data.counted_as_failed(counts_on_condition=True))
    if failures >= FEW_FAILURES or may_differ(data, failures):
        return None
    with suppress(NumericalError), numerical_failures():
        published, with_on_condition = own_models(data, options)
        return offer_of(data, published, [(data, with_on_condition or published, goodness_of_fit(published))])
    return None


def _shape_to_pool(data: GroupData, chosen: ChosenModel, goodness: Goodness) -> ShapeWeights | None:
    """What these lives say of the Weibull shape, if they have true ages, a Weibull fits them, and siblings may ask."""
    fit, lives = chosen.full_fit, chosen.sample.lives
    has_siblings = data.component is not None or data.segment_name is not None
    if not has_siblings or data.is_first_seen or goodness.is_poor:
        return None
    if fit:
        return shape_evidence(lives, fit) if fit.model.family == REFERENCE_FAMILY else None
    # A segment is the very same part as its siblings, so one failure is enough to place it among them.
    is_free_to_pool = data.settings.shape is None and data.settings.model in (None, REFERENCE_FAMILY)
    is_thin_segment = data.segment_name is not None and chosen.basis == "assumed_shape" and lives.can_show_scale
    return shape_evidence(lives, None) if is_thin_segment and is_free_to_pool else None


def _shape_to_lend(data: GroupData, published: ChosenModel) -> float | None:
    """Only a component's full fit on true ages says how it ages elsewhere, and only if one shape describes that."""
    weibull = published.fits.get(REFERENCE_FAMILY) if published.basis == "fit" and not published.is_compound else None
    return float(weibull.model.shape) if weibull and data.component and not data.is_first_seen else None


def borrowings(offers: Sequence[Offer], config: Config) -> dict[int, Borrowed]:
    """By its id, what each group can borrow. Those that can borrow nothing are left out."""
    assumed = _shapes_to_assume(offers, config)
    priors = _shape_priors(offers)
    return {group_id: Borrowed(assumed.get(group_id), priors.get(group_id, {})) for group_id in {*assumed, *priors}}


def _shape_priors(offers: Sequence[Offer]) -> dict[int, dict[str | None, ShapeWeights]]:
    """For each thin group or segment that its siblings can help, what they say of its shape."""
    families: dict[object, list[tuple[int, str | None, ShapeWeights]]] = defaultdict(list)
    for offer in offers:
        # Whole assets of different classes have nothing in common, so their only siblings are their own segments.
        family = (offer.component, offer.clock) if offer.component else offer.group_id
        families[family] += [(offer.group_id, segment, own) for segment, own in offer.shape_evidence.items()]

    priors: dict[int, dict[str | None, ShapeWeights]] = defaultdict(dict)
    for siblings in families.values():
        evidence = [own for _, _, own in siblings]
        if len(siblings) < 2 or min(own.failures for own in evidence) >= FEW_FAILURES:
            continue
        for (group_id, segment, own), prior in zip(siblings, priors_from_siblings(evidence), strict=True):
            if own.failures < FEW_FAILURES and do_siblings_help(own, prior):
                priors[group_id][segment] = prior
    return priors


def _shapes_to_assume(offers: Sequence[Offer], config: Config) -> dict[int, AssumedShape]:
    """A group with no shape of its own takes the geometric mean of its siblings' shapes, weighted by their failures."""
    lenders: dict[tuple[str | None, str], list[tuple[float, int]]] = defaultdict(list)
    for offer in offers:
        if offer.shape_to_lend:
            lenders[offer.component, offer.clock].append((offer.shape_to_lend, offer.failures))
    borrowed = {}
    for offer in offers:
        on_offer = lenders.get((offer.component, offer.clock))
        if on_offer and offer.needs_shape and not config.settings_for(offer.class_, offer.component).shape:
            shapes, failures = np.transpose(on_offer)
            mean_shape = float(np.exp(np.average(np.log(shapes), weights=failures)))
            borrowed[offer.group_id] = AssumedShape(mean_shape, finding("shape_borrowed", failures=int(failures.sum())))
    return borrowed
