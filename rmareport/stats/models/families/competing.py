"""Two competing Weibull modes: R(t) = R_early(t) · R_main(t). Every item is open to both, and fails by the first.

The main mode has the higher shape, so it prevails in old age. If the early mode's shape is below 1, this is a bathtub.
"""

import numpy as np

from rmareport.stats.models.compound import CompoundFamily, early_part, main_part, part_hazard, part_hazard_and_log_rate
from rmareport.stats.models.model import LifeModel
from rmareport.stats.models.parameters import POSITIVE, FurtherParameter
from rmareport.stats.numerics import Values


class Competing(CompoundFamily):
    title = "two-mode Weibull"
    further = (
        FurtherParameter("early_shape", POSITIVE, (0.8,)),
        FurtherParameter("early_scale_ratio", POSITIVE, (3.0,)),
    )

    def parts(self, model: LifeModel) -> tuple[LifeModel, LifeModel]:
        return early_part(model, *model.further), main_part(model)

    def cumulative_hazard(self, model: LifeModel, age: Values) -> Values:
        early, main = self.parts(model)
        return part_hazard(early, age) + part_hazard(main, age)

    def log_density(self, model: LifeModel, age: Values) -> Values:
        (early, early_rate), (main, main_rate) = (part_hazard_and_log_rate(part, age) for part in self.parts(model))
        return np.logaddexp(early_rate, main_rate) - early - main

    def hazard(self, model: LifeModel, age: Values) -> Values:
        early, main = self.parts(model)
        return early.hazard(age) + main.hazard(age)

    def age_at_hazard(self, model: LifeModel, cumulative_hazard: Values) -> Values:
        """By that age, one mode has given at least half of the hazard, and neither has given more than all."""
        early, main = self.parts(model)
        earliest = np.minimum(early.age_at_hazard(cumulative_hazard / 2), main.age_at_hazard(cumulative_hazard / 2))
        latest = np.minimum(early.age_at_hazard(cumulative_hazard), main.age_at_hazard(cumulative_hazard))
        return self.age_between(model, cumulative_hazard, earliest, latest)

    def limiting_hazard(self, model: LifeModel) -> Values:
        early, main = self.parts(model)
        return early.limiting_hazard() + main.limiting_hazard()


FAMILY = Competing()
