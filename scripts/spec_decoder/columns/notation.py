"""columns.md, "Notation" and "Classes"."""

from ..errors import require
from ..reader import Reader


def wrap(number: int) -> int:
    """To a signed 64-bit integer."""
    return (number + 2**63) % 2**64 - 2**63


def to_signed(v: int) -> int:
    return v // 2 if v % 2 == 0 else -(v + 1) // 2


class Bits:
    def __init__(self, source: Reader) -> None:
        self.source = source
        self.held = self.count = 0

    def take(self, width: int) -> int:
        while self.count < width:
            self.held |= self.source.byte() << self.count
            self.count += 8
        self.held, value = divmod(self.held, 1 << width)
        self.count -= width
        return value

    def integer(self, its_class: int, precision: int) -> int:
        extra = max((its_class >> precision) - 1, 0)
        require(extra <= 56, "block", "a class has too many extra bits")
        return wrap((its_class - (extra << precision)) * 2**extra + self.take(extra))
