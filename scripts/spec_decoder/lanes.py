"""model.md, "Numbers", which context-mixing.md uses too."""

import numpy as np

from .floats import Float, Floats, Integers, sum_lanes

TOTAL = 2**22
# Row i is 1 in lane i, and 0 elsewhere.
LANES = np.eye(16, dtype=Float)


def bits(x: Floats) -> Floats:
    return x.view(np.int32).astype(Float)


def exp(x: Floats) -> Floats:
    return ((x + 127) * 2**23).astype(np.int32).view(Float)


def softmax(v: Floats, live: Floats) -> Floats:
    m = exp(np.minimum(np.maximum(v, -48), 48)) * live
    return m / sum_lanes(m)


def saturate(weights: Integers) -> Integers:
    return np.minimum(np.maximum(weights, -32768), 32767)


def to_weights(x: Floats) -> Integers:
    return saturate(np.rint(x).astype(np.int64))


def widths(q: Floats, live: Floats) -> list[int]:
    """Each lane's interval, out of `TOTAL`."""
    return [int(width) for width in q * 4194272 + live]
