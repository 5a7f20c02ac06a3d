"""The life-stress relations. Each turns a stress into an x in which ln life is a straight line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rmareport.stats.numerics import Values

ABSOLUTE_ZERO_CELSIUS = -273.15
# This is 1 divided by Boltzmann's constant, which makes the Arrhenius coefficient an activation energy in eV.
_KELVINS_PER_EV = 11604.518


@dataclass(frozen=True)
class Relation:
    """A stress must lie above `floor`. `stress_at` is the inverse of `x`."""

    x: Callable[[Values], Values]
    stress_at: Callable[[Values], Values]
    floor: float


RELATIONS = {
    "arrhenius": Relation(
        x=lambda celsius: _KELVINS_PER_EV / (celsius - ABSOLUTE_ZERO_CELSIUS),
        stress_at=lambda x: _KELVINS_PER_EV / x + ABSOLUTE_ZERO_CELSIUS,
        floor=ABSOLUTE_ZERO_CELSIUS,
    ),
    "power": Relation(x=np.log, stress_at=np.exp, floor=0),
    "linear": Relation(x=np.asarray, stress_at=np.asarray, floor=-np.inf),
}
