"""context-mixing.md: the indexes of "Match", and the stored ones of "Primed"."""

from .integers import U32, hash_of, lg
from .levels import Level
from .state import State


def size_in_bits(length: int) -> int:
    """The page's b."""
    return max((length - 1).bit_length(), 8)


def mask_of(length: int) -> int:
    return (2 << size_in_bits(length)) - 1


class Index:
    def __init__(self, key: int, place_bits: int, mask: int) -> None:
        self.key, self.place_bits, self.mask = key, place_bits, mask
        self.place: int | None = None
        self.check = 0

    def turn(self, recent: int, end: int) -> int | None:
        """Returns the earlier position, if there is one."""
        earlier = None if self.place is None else self.visit(self.place, end)
        k = recent % 256**self.key
        h = hash_of(0, k >> 64, k)
        self.check = h & U32 & ~self.mask
        self.place = h >> (64 - self.place_bits)
        return earlier

    def visit(self, place: int, end: int) -> int | None:
        raise NotImplementedError


class OwnIndex(Index):
    def __init__(self, key: int, place_bits: int, mask: int, lg_slots: int) -> None:
        super().__init__(key, place_bits, mask)
        self.slot_count = 2**lg_slots
        self.slots: dict[int, int] = {}

    def visit(self, place: int, end: int) -> int | None:
        if place >= self.slot_count:
            return None
        e = self.slots.get(place, 0) ^ self.check
        self.slots[place] = self.check | end
        return e if 1 <= e <= self.mask else None


class StoredIndex(Index):
    def __init__(self, key: int, slots: list[int], primer_length: int) -> None:
        super().__init__(key, lg(len(slots)), mask_of(primer_length))
        self.slots, self.primer_length = slots, primer_length

    def visit(self, place: int, end: int) -> int | None:
        e = self.slots[place] ^ self.check
        return e if 64 <= e <= self.primer_length + 63 else None


def indexes(level: Level, length: int, state: State | None) -> tuple[list[Index], list[Index]]:
    """Those of the long key and those of the short one, in the order in which they are turned."""
    b, primer_length = size_in_bits(length), len(state.primer) if state else 0
    mask = mask_of(primer_length + length)
    long: list[Index] = [OwnIndex(level.long_key, b, mask, min(b, level.most_lg_long_slots))]
    if not level.short_key:
        return long, []
    short: list[Index] = [OwnIndex(level.short_key, min(b, 17), mask, min(b, 17))]
    if state:
        long.append(StoredIndex(level.long_key, state.long_keys, primer_length))
        short.append(StoredIndex(level.short_key, state.short_keys, primer_length))
    return long, short
