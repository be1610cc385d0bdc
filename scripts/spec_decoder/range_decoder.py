"""archive-format.md, "Range decoder"."""

from collections.abc import Sequence
from dataclasses import dataclass

from .errors import require


@dataclass
class Odds:
    ones: int
    inertia: int = 2


def one_in(n: int) -> Odds:
    return Odds(65536 // n)


class RangeDecoder:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.fetched = 0
        self.range = 2**64 - 1
        self.offset = self.fetch(8)

    def fetch(self, size: int) -> int:
        found = self.data[self.fetched : self.fetched + size]
        self.fetched += size
        return int.from_bytes(found.ljust(size, b"\0"), "big")

    def check_padding(self) -> None:
        require(self.fetched <= len(self.data) + 8, "block", "the stream runs out")

    def target(self, total: int) -> int:
        return min(self.offset // (self.range // total), total - 1)

    def narrow(self, start: int, size: int, total: int) -> None:
        step = self.range // total
        self.offset -= step * start
        self.range = step * size
        if self.range < 2**32:
            self.range <<= 32
            self.offset = (self.offset << 32 | self.fetch(4)) % 2**64

    def choose(self, widths: Sequence[int], total: int | None = None) -> int:
        """Decodes one of the intervals that follow each other from 0, of `total` or their sum."""
        total = total or sum(widths)
        target = min(self.target(total), sum(widths) - 1)
        index = start = 0
        while start + widths[index] <= target:
            start += widths[index]
            index += 1
        self.narrow(start, widths[index], total)
        return index

    def uniform(self, n: int) -> int:
        value = self.target(n)
        self.narrow(value, 1, n)
        return value

    def number(self) -> int:
        width = self.uniform(33)
        value = min(width, 1)
        for _ in range(width - 1):
            value = value << 1 | self.uniform(2)
        return value

    def bit(self, odds: Odds) -> bool:
        one = self.choose([65536 - odds.ones, odds.ones]) == 1
        if one:
            odds.ones += (65535 - odds.ones) // odds.inertia
        else:
            odds.ones -= odds.ones // odds.inertia
        odds.inertia = min(odds.inertia + 1, 96)
        return one
