"""turbo-model.md."""

from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import accumulate

from .. import layout
from ..errors import require
from ..range_decoder import RangeDecoder
from ..reader import Reader
from .table import Table
from .tries import Record

INERTIA, PRIOR_RATE = (28, 12, 5, 4), (32, 96, 288, 640)
ROUNDS_IN_A_SEGMENT = 2048


def decode_turbo(payload: bytes, length: int, table: Table) -> bytes:
    reader = Reader(payload, "block")
    decoder = RangeDecoder(reader.take(reader.varint("layout size")))
    return layout.decode_block(decoder, length, lambda n: Block(reader, table, n).decode())


def sat(x: int) -> int:
    return min(max(x, -32768), 32767)


def mul(a: int, b: int) -> int:
    return (a * b + 2**14) >> 15


@dataclass
class Slot:
    tag: int
    record: Record
    rate: int
    starts: list[int]  # and, last, 2¹⁵


@dataclass
class Stream:
    last_token: int
    text: bytearray = field(default_factory=bytearray)
    node: int = 0
    slot: int = 0
    child: int = 0

    @property
    def tag(self) -> int:
        return (self.last_token + 1) * 0x9E37 % 2**16


class Block:
    def __init__(self, reader: Reader, table: Table, length: int) -> None:
        self.reader, self.table, self.length = reader, table, length
        self.tokens = reader.varint("number of tokens", length)
        count = reader.varint("number of streams", 128, least=1)
        self.streams = [Stream(table.start_token) for _ in range(count)]
        self.states: list[int] = []
        self.priors: dict[int, list[int]] = {}
        self.slot_count = 1 << (min(max(8 * self.tokens, 2**11), 2**16) - 1).bit_length()
        self.slots: dict[int, Slot] = {}

    def decode(self) -> bytes:
        left = self.tokens
        while left:
            self.states = [self.reader.integer(4) for _ in self.streams]
            require(min(self.states) >= 2**16, "block", "a state is too low")
            for _ in range(ROUNDS_IN_A_SEGMENT):
                going = self.streams[:left]
                left -= len(going)
                self.round(going)
            require(set(self.states) == {2**16}, "block", "a state doesn't end where it began")
        require(self.reader.at_end(), "block", "bytes are left after the last segment")
        text = b"".join(stream.text for stream in self.streams)
        require(len(text) == self.length, "block", "the tokens come to another length")
        return text

    def round(self, going: list[Stream]) -> None:
        depth = 0
        while going:
            require(depth < 4, "block", "a path has more than four choices")
            slots = [(stream.tag + stream.node) % self.slot_count for stream in going]
            misses = [
                (s, slot) for s, slot in zip(going, slots, strict=True) if self.lacks(s, slot)
            ]
            records = [self.find_record(stream, depth) for stream, _ in misses]
            kept = [
                self.fill(stream, slot, record, depth)
                for (stream, slot), record in zip(misses, records, strict=True)
            ]
            for j, (stream, slot) in enumerate(zip(going, slots, strict=True)):
                stream.slot, stream.child = slot, self.choose(j, self.slots[slot])
            for (stream, _), p in zip(misses, kept, strict=True):
                self.train(stream, p, depth)
            going = [stream for stream in going if self.descend(stream)]
            depth += 1

    def lacks(self, stream: Stream, slot: int) -> bool:
        return slot not in self.slots or self.slots[slot].tag != stream.tag

    def find_record(self, stream: Stream, depth: int) -> Record:
        if depth == 0:
            return self.table.tries.bigram(stream.last_token)
        return self.table.tries.below(self.slots[stream.slot].record, stream.child)

    def priors_of(self, number: int) -> list[int]:
        require(number < 4369, "block", "a miss at too high a node")
        if number not in self.priors:
            node = self.table.node(number)
            own = [sat(4 * prior) for prior in node.priors[: node.children].tolist()]
            self.priors[number] = own + [-32768] * (16 - node.children)
        return self.priors[number]

    def fill(self, stream: Stream, slot: int, record: Record, depth: int) -> list[int]:
        """Returns the page's p."""
        priors = self.priors_of(stream.node)
        logits = [sat(p + 96 * boost) for p, boost in zip(priors, record.boosts, strict=True)]
        largest = max(logits)
        weights = [(4095 - 2 * (d % 1024)) >> d // 1024 for d in (largest - x for x in logits)]
        f = 32752 * 2**16 // sum(weights)
        starts = [i + (w * f >> 16) for i, w in enumerate(accumulate(weights[:15], initial=0))]
        rate = 2**16 // (INERTIA[depth] + record.mask.bit_count())
        self.slots[slot] = Slot(stream.tag, record, rate, [*starts, 2**15])
        return [weight * f >> 16 for weight in weights]

    def choose(self, j: int, slot: Slot) -> int:
        c, x = slot.starts, self.states[j]
        t = x % 2**15
        k = bisect_right(c, t) - 1
        x = (c[k + 1] - c[k]) * (x >> 15) + t - c[k]
        self.states[j] = x if x >= 2**16 else x << 16 | self.reader.integer(2)
        for i in range(1, 16):
            c[i] += mul(i + 32752 * (i > k) - c[i], slot.rate)
        slot.rate -= mul(slot.rate, slot.rate)
        return k

    def train(self, stream: Stream, p: list[int], depth: int) -> None:
        priors = self.priors[stream.node]
        for i in range(16):
            priors[i] = sat(priors[i] + mul(32752 * (i == stream.child) - p[i], PRIOR_RATE[depth]))

    def descend(self, stream: Stream) -> bool:
        """Returns whether the stream stays in the list."""
        node = self.table.node(stream.node)
        target = node.targets[stream.child]
        if node.leads_to_node(stream.child):
            stream.node = target
            return True
        stream.text += self.table.spelling(target)
        stream.last_token, stream.node = target, 0
        return False
