"""language-model-format.md, "Numbers"."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .floats import Float, Floats, add_in_order, sum_lanes

LOG2_E = Float(math.log2(math.e))
LARGEST = np.finfo(Float).max


def within(x: ArrayLike, c: float) -> Floats:
    """`fmax` gives its other argument for a NaN, as the page's max does."""
    kept: Floats = np.fmin(np.fmax(x, Float(-c)), Float(c))
    return kept


def sum_of(v: Floats) -> Floats:
    """Sums the last axis, which is a multiple of 16 long."""
    return sum_lanes(add_in_order(v.reshape(*v.shape[:-1], -1, 16), -2))


def exp2(x: Floats) -> Floats:
    y = within(x, 60)
    n = np.rint(y)
    f = y - n
    series = (((0.009618129 * f + 0.05550411) * f + 0.2402265) * f + math.log(2)) * f + 1
    power: Floats = np.ldexp(series, n.astype(np.int32))
    return power


def log2(x: ArrayLike) -> Floats:
    m, n = np.frexp(np.fmax(within(np.asarray(x, Float), 1e30), 1e-30))
    small = m < Float(math.sqrt(0.5))
    m, n = np.where(small, m * 2, m), n - small
    s = (m - 1) / (m + 1)
    q = s * s
    logarithm: Floats = ((q * 0.2 + 1 / 3) * q + 1) * s * (2 * LOG2_E) + n.astype(Float)
    return logarithm


@dataclass
class Quantised:
    """Groups along the last axis. The integers are binary64, where their dot products are exact."""

    integers: NDArray[np.float64]
    scales: Floats


def quantise(groups: Floats, most: int) -> Quantised:
    peak = np.maximum(np.fmin(np.abs(groups).max(-1), LARGEST), 1e-12)
    integers = np.rint(np.fmax(groups * (most / peak)[..., None], -most))
    integers[np.isinf(integers)] = 0
    return Quantised(integers.astype(np.float64), peak / most)


def product(w: Quantised, a: Quantised) -> Floats:
    """For each group of `a`, its product with each of the rows that `w` has for that group."""
    dots: Floats = (w.integers @ a.integers[..., None])[..., 0].astype(Float)
    return dots * w.scales * a.scales[..., None]


def sine_and_cosine(a: NDArray[np.float64]) -> tuple[Floats, Floats]:
    x = a - np.trunc(a / math.tau + 0.5) * math.tau
    s = c = np.ones_like(x)
    for n in range(24, 0, -2):
        s = 1 - s * (x * x) / (n * (n + 1))
        c = 1 - c * (x * x) / (n * (n - 1))
    return (s * x).astype(Float), c.astype(Float)
