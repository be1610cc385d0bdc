"""table-format.md, "Tries" and "Trigram buckets"."""

from dataclasses import dataclass

from ..floats import Integers
from ..reader import Reader

U64 = 2**64 - 1


def scramble(x: int) -> int:
    y = x * 0x9E3779B97F4A7C15 & U64
    return (y ^ y >> 29) * 0xBF58476D1CE4E5B9 & U64


@dataclass
class Record:
    mask: int
    boosts: list[int]  # by child
    positions: list[int]  # of each child's record


EMPTY = Record(0, [0] * 16, [0] * 16)


class Tries:
    def __init__(self, data: bytes, bigrams: Integers, trigrams: Integers) -> None:
        self.data, self.bigrams, self.buckets = data, bigrams, trigrams.reshape(-1, 2, 16)

    def bigram(self, token: int) -> Record:
        return self.record(int(self.bigrams[token])) if token < len(self.bigrams) else EMPTY

    def trigram(self, older: int, newer: int) -> Record:
        h = scramble(newer << 16 | older)
        checks, offsets = self.buckets[(h >> 32) * len(self.buckets) >> 32].tolist()
        check = h >> 16 & 0xFFFF or 1
        if check not in checks[:15]:
            return EMPTY
        return self.record(checks[15] + 65536 * offsets[15] + offsets[checks.index(check)])

    def below(self, record: Record, child: int) -> Record:
        return self.record(record.positions[child])

    def record(self, position: int) -> Record:
        if position + 18 > len(self.data):
            return EMPTY
        reader = Reader(self.data[position : position + 48], "block")
        record = Record(reader.integer(2), [0] * 16, [0] * 16)
        parents = []
        for child in range(16):
            if record.mask >> child & 1:
                boost = int.from_bytes(reader.take(1), signed=True)
                record.boosts[child] = boost & ~1
                if boost & 1:
                    parents.append(child)
        offsets = [0, *(reader.integer(2) for _ in parents[1:])]
        for child, offset in zip(parents, offsets, strict=False):
            record.positions[child] = position + reader.position + offset
        return record
