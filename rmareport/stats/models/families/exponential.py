"""The exponential family: R(t) = exp(−t / scale).

It is the Weibull with a shape of 1. The scale is the MTTF, and the failure rate is 1 / scale at every age.
"""

from rmareport.stats.models.families.weibull import Weibull
from rmareport.stats.models.parameters import RATE, SCALE


class Exponential(Weibull):
    title = "exponential"
    fixed_sigma = 1.0
    is_memoryless = True
    parameters = (SCALE, RATE)
    argument_names = ("mttf",)
    lifelines_fitter = "ExponentialFitter"
    lifelines_parameters = ("lambda_",)


FAMILY = Exponential()
