"""What the plots of an accelerated test draw. It is in no result."""

from rmareport.results.acceleration import Covariate
from rmareport.results.base import Record
from rmareport.results.evidence import Band


class LevelCurves(Record):
    """A level on probability paper. Each x is an age, and each y a height z."""

    stresses: dict[str, float]
    points: Band
    line: Band


class LifeAgainstStress(Record):
    """Each x is on the scale of the relation, and each y is an age. Other stresses are held at the reference."""

    covariate: Covariate
    failures: Band
    suspensions: Band
    b10: Band
    median: Band


class StressCurves(Record):
    levels: list[LevelCurves]
    use: Band | None
    ticks: list[tuple[float, float]]  # a share failed, and its z
    against_stress: list[LifeAgainstStress]
