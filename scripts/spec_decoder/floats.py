"""What the models need of binary32.

NumPy rounds a Python number to binary32 before combining it with a binary32, as the pages do with
constants. Its own `sum` adds in another order than theirs, so it is never used on floats.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Float = np.float32
Floats = NDArray[np.float32]
Integers = NDArray[np.signedinteger[Any]]


def add_in_order(values: Floats, axis: int = 0) -> Floats:
    total: Floats = np.add.accumulate(values, axis).take(-1, axis)
    return total


def sum_lanes(lanes: Floats) -> Floats:
    """Adds the 16 lanes of the last axis: those 8 apart, then 4, then 2, then 1."""
    for apart in (8, 4, 2, 1):
        lanes = lanes[..., :apart] + lanes[..., apart:]
    return lanes[..., 0]
