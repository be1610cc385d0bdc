"""context-mixing.md, "Numbers": those that are not floats."""

from collections.abc import Iterator
from itertools import islice

U32, U64, U128 = 2**32 - 1, 2**64 - 1, 2**128 - 1


def lg(n: int) -> int:
    return n.bit_length() - 1


def hash_of(state: int, *values: int) -> int:
    for value in values:
        product = (state ^ value & U64) * 0x9E3779B97F4A7C15
        state = product >> 64 ^ product & U64
    return state


def hashes(contexts: Iterator[tuple[int, ...]], count: int) -> list[int]:
    return [hash_of(0, j, *parts) for j, parts in enumerate(islice(contexts, count), 1)]
