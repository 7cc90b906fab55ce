"""Map standard normal variables to the study's distributions."""

import math

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from sloperisk.arrays import Floats
from sloperisk.study.values import Distribution, ReturnPeriods

FARTHEST_NORMAL = 8.0  # standard deviations, beyond which there is less than 1e-15
HALVINGS = 50
STEP = 1e-4  # of a standard normal, for a derivative


def _truncated(normals: Floats, low: float, high: float) -> Floats:
    """The same quantiles of a standard normal cut to [low, high], each from its nearer tail."""
    if low == -math.inf and high == math.inf:
        return normals
    mass = ndtr(high) - ndtr(low)
    lower = ndtri(ndtr(low) + ndtr(normals) * mass)
    upper = -ndtri(ndtr(-high) + ndtr(-normals) * mass)
    return np.where(normals < 0, lower, upper)


def _reduced(normals: Floats) -> Floats:
    """Gumbel's reduced variate, −ln(−ln P)."""
    return -np.log(-log_ndtr(normals))


def _gumbel(mean: float, std: float, ends: Floats, normals: Floats) -> Floats:
    scale = std * math.sqrt(6) / math.pi
    mode = mean - np.euler_gamma * scale
    with np.errstate(over="ignore"):
        low, high = ndtri_exp(-np.exp((mode - ends) / scale))
    return mode + scale * _reduced(_truncated(normals, low, high))


def from_normals(quantity: Distribution | ReturnPeriods, normals: Floats) -> Floats:
    """The values of `quantity` at the same quantiles as the standard `normals`, in their shape."""
    if isinstance(quantity, ReturnPeriods):
        return quantity.at_reduced(_reduced(normals))
    mean, std = quantity.moments
    if quantity.distribution == "uniform":
        return mean + math.sqrt(12) * std * (ndtr(normals) - 0.5)
    low = -math.inf if quantity.min is None else quantity.min
    high = math.inf if quantity.max is None else quantity.max
    if quantity.distribution == "gumbel":
        return _gumbel(mean, std, np.array([low, high]), normals)
    logarithmic = quantity.distribution == "lognormal"
    if logarithmic:
        std = math.sqrt(math.log1p((std / mean) ** 2))
        mean = math.log(mean) - std**2 / 2
        low, high = (math.log(low) if low > 0 else -math.inf), math.log(high)
    values = mean + std * _truncated(normals, (low - mean) / std, (high - mean) / std)
    return np.exp(values) if logarithmic else values


def to_normals(quantity: Distribution | ReturnPeriods, values: Floats) -> Floats:
    """The inverse of `from_normals`, up to FARTHEST_NORMAL either way."""
    low, high = (np.full(np.shape(values), end) for end in (-FARTHEST_NORMAL, FARTHEST_NORMAL))
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        above = from_normals(quantity, middle) > values
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return high


def per_normal(quantity: Distribution | ReturnPeriods, normals: Floats) -> Floats:
    """The derivative of `from_normals`."""
    above, below = (from_normals(quantity, normals + step) for step in (STEP, -STEP))
    return (above - below) / (2 * STEP)


def exceedance(quantity: Distribution | ReturnPeriods, value: float) -> float:
    """The probability that `quantity` is above `value`."""
    if isinstance(quantity, Distribution) and quantity.max is not None and value >= quantity.max:
        return 0.0
    normal = to_normals(quantity, np.array([value]))[0]
    return 0.0 if normal == FARTHEST_NORMAL else float(ndtr(-normal))
