"""A mixture of two populations: R(t) = p · R_early(t) + (1 − p) · R_main(t), where each R is a Weibull's.

Each item belongs to one population from the start, as when some are badly fitted or come from a weak batch.
"""

import numpy as np

from rmareport.stats.models.compound import CompoundFamily, early_part, main_part, part_hazard, part_hazard_and_log_rate
from rmareport.stats.models.model import LifeModel
from rmareport.stats.models.parameters import POSITIVE, SHARE, FurtherParameter
from rmareport.stats.numerics import Values


class Mixture(CompoundFamily):
    title = "two-population Weibull"
    further = (
        FurtherParameter("early_share", SHARE, (0.15,)),
        FurtherParameter("early_shape", POSITIVE, (1.0,)),
        FurtherParameter("early_scale_ratio", POSITIVE, (0.05,)),
    )

    def parts(self, model: LifeModel) -> tuple[LifeModel, LifeModel]:
        return early_part(model, *model.further[1:]), main_part(model)

    def cumulative_hazard(self, model: LifeModel, age: Values) -> Values:
        """The lower of the two hazards is taken out first, so that neither a tiny F nor a tiny R loses its digits."""
        share = model.further[0]
        early, main = (part_hazard(part, age) for part in self.parts(model))
        share_of_higher = np.where(early > main, share, 1 - share)
        gap = np.fmax(np.abs(early - main), 0)  # Between two infinite hazards, this is 0.
        return np.minimum(early, main) - np.log1p(share_of_higher * np.expm1(-gap))

    def log_density(self, model: LifeModel, age: Values) -> Values:
        share = model.further[0]
        (early, early_rate), (main, main_rate) = (part_hazard_and_log_rate(part, age) for part in self.parts(model))
        return np.logaddexp(np.log(share) + early_rate - early, np.log1p(-share) + main_rate - main)

    def age_at_hazard(self, model: LifeModel, cumulative_hazard: Values) -> Values:
        early, main = (part.age_at_hazard(cumulative_hazard) for part in self.parts(model))
        return self.age_between(model, cumulative_hazard, np.minimum(early, main), np.maximum(early, main))

    def log_mean(self, model: LifeModel) -> Values:
        share = model.further[0]
        early, main = self.parts(model)
        return np.log(share * early.mean() + (1 - share) * main.mean())


FAMILY = Mixture()
