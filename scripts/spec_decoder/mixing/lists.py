"""context-mixing.md, "Contexts": the lists, and the buckets that hold them."""

from .integers import lg

STORED_CONTEXTS = 11


class ByteList:
    def __init__(self, entries: bytes = b"", repeats: int = 0, newest: int = 0) -> None:
        floor = len(entries) * (len(entries) - 1) // 2
        self.entries = entries
        self.repeats = min(repeats, 255 - floor)
        self.state = floor + self.repeats
        self.newest = entries[0] if entries else newest

    def with_in_front(self, c: int) -> "ByteList":
        return ByteList(bytes([c]) + self.entries[:11], self.repeats + 1 if c == self.newest else 1)

    def guess_row(self, candidate: int) -> int:
        n, h = len(self.entries), self.entries.count(candidate, 3)
        if self.repeats >= 16:
            g = 20 + lg(self.repeats) + (self.state == 255)
        elif n <= 3:
            g = n
        elif n <= 5:
            g = (4 if n == 4 else 6) + h
        elif n <= 11:
            g = (9 if n < 8 else 13) + (h > 0) + (2 * h > n - 3) + (h == n - 3)
        else:
            g = 17 + h if h < 2 else 18 + h // 2 + (h == 9)
        return 8 * g + sum(1 << age for age, c in enumerate(self.entries[:3]) if c == candidate)

    def shape(self, allowed: int, d: int) -> int:
        if allowed == 0:
            return int(not self.entries)
        if allowed <= 3:
            return (2, 2 + d, 4 + d)[allowed - 1]
        if allowed <= 5:
            return 7 + min(d, 4)
        if allowed <= 8:
            return 11 + min(d, 5)
        return 16 + min(d, 6) if allowed <= 11 else 22 + min(d, 8)


EMPTY = ByteList()


def check_of(h: int) -> int:
    return h >> 24 & 0xFFFF


def stored_list(buckets: bytes, h: int) -> ByteList:
    """A hash's list in a table's `primed_lists`."""
    bucket = (h >> 40) % (len(buckets) // 32) * 32
    for slot in (buckets[bucket : bucket + 16], buckets[bucket + 16 : bucket + 32]):
        if int.from_bytes(slot[14:], "little") == check_of(h):
            state = slot[12]
            n = sum(state > k * (k + 1) // 2 for k in range(12))
            return ByteList(slot[:n], state - n * (n - 1) // 2, slot[0])
    return EMPTY


class Buckets:
    def __init__(self, count: int, stored: bytes) -> None:
        self.count, self.stored = count, stored
        self.slots: dict[int, tuple[int, ByteList]] = {}
        self.taken: list[tuple[int, int, ByteList]] = []

    def take(self, j: int, h: int) -> tuple[int, int, ByteList]:
        """Context j's slot, check and list."""
        slot, check = (h >> 40) % self.count * 2, check_of(h)
        first_check, first = self.slots.get(slot, (0, EMPTY))
        second_check, second = self.slots.get(slot + 1, (0, EMPTY))
        if first_check == check:
            return slot, check, first
        if second_check == check:
            return slot + 1, check, second
        found = stored_list(self.stored, h) if self.stored and j <= STORED_CONTEXTS else EMPTY
        return slot + (second.state < first.state), check, found

    def read(self, contexts: list[int]) -> list[ByteList]:
        self.taken = [self.take(j, h) for j, h in enumerate(contexts, 1)]
        return [found for _, _, found in self.taken]

    def write(self, c: int) -> None:
        for slot, check, found in self.taken:
            self.slots[slot] = check, found.with_in_front(c)
