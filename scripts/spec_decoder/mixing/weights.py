"""context-mixing.md, "Starting weights", and how rows of them are added."""

from dataclasses import dataclass

import numpy as np

from ..errors import require
from ..floats import Float, Floats, Integers
from ..lanes import saturate
from ..reader import Reader
from .levels import Level


@dataclass
class Weights:
    embeddings: Integers
    mixer: Integers
    output: Integers
    trust: Integers


def read_weights(data: bytes, level: Level) -> Weights:
    reader = Reader(data, "member")
    row = 16 * level.vectors
    weights = Weights(
        embeddings=read_vectors(reader, level.guess_features + level.lists, 257, row),
        mixer=read_vectors(reader, level.mixer_features + level.lists, 257, row),
        output=read_vectors(reader, row),
        trust=read_vectors(reader, 1 + level.lists, 256),
    )
    require(reader.at_end(), "member", "there are too many weights")
    return weights


def read_vectors(reader: Reader, *shape: int) -> Integers:
    vectors = np.zeros(shape, np.int64).reshape(-1, 16)
    for vector in vectors:
        if step := reader.byte():
            vector[:] = np.frombuffer(reader.take(16), np.int8)
            vector *= step
    return vectors.reshape(shape)


def add_rows(rows: Integers) -> Floats:
    """Adds rows of weights in order, saturating at each step."""
    steps = np.add.accumulate(rows)
    total: Integers = steps[-1]
    if np.abs(steps).max() > 32767:
        total = rows[0]
        for row in rows[1:]:
            total = saturate(total + row)
    return total.astype(Float)
