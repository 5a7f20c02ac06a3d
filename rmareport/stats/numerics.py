"""The numerical methods that the statistics share, and the one exception for when they fail."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Mask = NDArray[np.bool_]
# A number or an array of numbers. The formulas broadcast, so most of them take either.
Values = Any

# These stand in for 0 and infinity wherever a logarithm or a ratio must stay finite.
TINY = 1e-300
HUGE = 1e300

# A root has settled once it moves less than this. Halving alone would get there in fewer steps than these.
_SETTLED_ROOT = 1e-9
_MOST_ROOT_STEPS = 80

# Infinities and NaN are expected at the ends of a distribution. Functions with this decorator handle them on purpose.
ignoring_float_warnings = np.errstate(all="ignore")


class NumericalError(Exception):
    """These lives take a calculation beyond what floating-point numbers can hold. It is no fault of the code."""


@contextmanager
def numerical_failures() -> Iterator[None]:
    """Raise NumericalError where Python or numpy report a failure of arithmetic. Any other exception is a bug."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        raise NumericalError(f"{type(error).__name__}: {error}") from error


def require_finite(values: Values, what: str) -> None:
    if not np.isfinite(values).all():
        raise NumericalError(f"{what} is out of range")


@cache
def gauss_legendre(count: int) -> tuple[Array, Array]:
    """The nodes and weights with which a weighted sum gives an integral from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def bisect(is_past: Callable[[Values], Values], low: Values, high: Values, halvings: int) -> tuple[Values, Values]:
    """Narrow each range from `low` to `high` around the point at which `is_past` turns true."""
    for _ in range(halvings):
        middle = (low + high) / 2
        has_passed = is_past(middle)
        low = np.where(has_passed, low, middle)
        high = np.where(has_passed, middle, high)
    return low, high


def root_of_rising(value_and_slope: Callable[[Values], tuple[Values, Values]], low: Values, high: Values) -> Values:
    """Where a rising function is 0, by Newton's method. A step that would leave the range halves it instead."""
    guess = (low + high) / 2
    last_step = high - low
    for _ in range(_MOST_ROOT_STEPS):
        value, slope = value_and_slope(guess)
        low = np.where(value < 0, guess, low)
        high = np.where(value < 0, high, guess)
        step = -value / slope
        is_converging = (guess + step >= low) & (guess + step <= high) & (np.abs(step) < np.abs(last_step))
        last_step = np.where(is_converging | (np.abs(step) < _SETTLED_ROOT), step, (low + high) / 2 - guess)
        guess = guess + last_step
        if not (np.abs(last_step) > _SETTLED_ROOT).any():
            break
    return guess


def risk_on_one_side(confidence: float) -> float:
    """What a two-sided confidence leaves on each side: 5% for 90%."""
    return (1 - confidence) / 2


def two_sided_tails(confidence: float) -> list[float]:
    """The quantiles at which two-sided bounds lie: 0.05 and 0.95 for a confidence of 0.9."""
    return [risk_on_one_side(confidence), (1 + confidence) / 2]
