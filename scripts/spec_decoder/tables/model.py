"""model.md: the tokens of a table stream."""

from dataclasses import dataclass

import numpy as np

from .. import layout
from ..errors import require
from ..floats import Float, Floats, Integers, add_in_order, sum_lanes
from ..lanes import LANES, TOTAL, bits, softmax, to_weights, widths
from ..range_decoder import RangeDecoder
from .table import Table
from .tries import U64, Record, scramble

RECENCY = (32, 26, 22, 20, 18, 16, 16, 14, 16, 13, 11, 10, 9, 8, 8, 7)
ALIVE_CLASS = (0, 1, 2, 3, 4, 4, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6, 7)
BIAS_RATES = ((0.015, 0.06, 0.5, 0.8), (0.08, 0.2, 0.3, 0.3), (0.1, 0.2, 0.3, 0.3))
TUNER_RATES = (0.03, 0.1, 0.35, 0.35)

Path = tuple[int, ...]


@dataclass(frozen=True)
class Level:
    network: bool
    tuner: bool
    biases: int
    orders: tuple[int, ...]
    most_bits: int
    mixer_rate: float


LEVELS = (
    Level(False, False, 2, (), 15, 0),
    Level(True, False, 2, (1, 2, 4), 16, 2**-12),
    Level(True, True, 3, (0, 1, 2, 3, 4, 7), 18, 2**-13),
)


def decode_stream(decoder: RangeDecoder, length: int, table: Table, level: int) -> bytes:
    return layout.decode_block(decoder, length, lambda n: Block(decoder, table, level, n).decode())


def log(x: Floats) -> Floats:
    return bits(x) * 2**-23 - 127


class History:
    """The slots of one order."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.slots: dict[int, tuple[int, list[Path]]] = {}

    def look_up(self, h: int) -> None:
        self.slot, self.check = h >> (64 - self.bits), h >> 24 & 0xFFFF
        check, paths = self.slots.get(self.slot, (0, []))
        self.paths = paths if check == self.check else []

    def tally(self, choices: Path) -> tuple[Floats, int]:
        """The page's t, and the number of alive entries."""
        t, alive = [0] * 16, 0
        for path, recency in zip(self.paths, RECENCY, strict=False):
            if path[: len(choices)] == choices:
                t[path[len(choices)]] += recency
                alive += 1
        return np.array(t, Float), alive

    def add(self, path: Path) -> None:
        self.slots[self.slot] = self.check, [path, *self.paths[:15]]


class Block:
    def __init__(self, decoder: RangeDecoder, table: Table, level: int, length: int) -> None:
        self.decoder, self.table, self.level, self.length = decoder, table, LEVELS[level], length
        self.bits = min(max((length - 1).bit_length(), 8), self.level.most_bits)
        self.context = 2**128 - 2**16 + table.start_token
        self.position = 0
        self.sets = table.mixer[level].astype(Float) * 2**-12
        self.biases: Integers = np.zeros((self.level.biases, 2**self.bits, 16), np.int16)
        self.histories = [History(self.bits) for _ in self.level.orders]
        self.network = table.network if self.level.network else None
        self.states = np.zeros(self.network.states if self.network else 0, np.int64)
        self.summary: Integers = np.zeros(self.network.outputs if self.network else 0, np.int64)
        tuned_nodes = min(length // 64, 273) if self.level.tuner else 0
        self.tuner = np.zeros((tuned_nodes, len(self.summary), 16), Float)

    def decode(self) -> bytes:
        text = bytearray()
        while len(text) < self.length:
            text += self.table.spelling(self.token())
            self.decoder.check_padding()
        require(len(text) == self.length, "block", "a token passes the end")
        return bytes(text)

    def hash(self, n: int) -> int:
        high, low = divmod(self.context % 2 ** (16 * n), 2**64)
        return scramble(low + scramble(high) & U64)

    def token(self) -> int:
        tries, older, newest = self.table.tries, self.context >> 16 & 0xFFFF, self.context & 0xFFFF
        bigram, trigram = tries.bigram(newest), tries.trigram(older, newest)
        for history, order in zip(self.histories, self.level.orders, strict=True):
            history.look_up(self.hash(order))
        if self.network:
            self.summary = self.network.summarise(self.states, newest)

        path: Path = ()
        target, is_node = 0, True
        while is_node:
            require(len(path) < 4, "block", "a path has more than four choices")
            node = self.table.node(target)
            child = self.choose(target, path, bigram, trigram)
            bigram, trigram = tries.below(bigram, child), tries.below(trigram, child)
            path, target, is_node = (*path, child), node.targets[child], node.leads_to_node(child)

        for history in self.histories:
            history.add(path)
        self.context = (self.context << 16 | target) % 2**128
        self.position += 1
        return target

    def choose(self, number: int, choices: Path, bigram: Record, trigram: Record) -> int:
        """Decodes a child, and learns from it. An input that is left out stays 0, to no effect."""
        node, depth = self.table.node(number), len(choices)
        live = (np.arange(16) < node.children).astype(Float)
        tallies = [history.tally(choices) for history in self.histories]
        used = [
            4 * (min(number, 17) + depth // 3) + (bigram.mask != 0) + 2 * (trigram.mask != 0),
            76 + 4 * min(max(self.position.bit_length() // 2 - 1, 0), 9) + depth,
            *(116 + 32 * j + 4 * ALIVE_CLASS[a] + depth for j, (_, a) in enumerate(tallies)),
        ]
        w = add_in_order(self.sets[used])[:, None]

        x = np.zeros((16, 16), Float)
        x[0] = node.priors.astype(Float) * 2**-8
        x[1:3] = np.array([bigram.boosts, trigram.boosts], Float) * (Float(1) / 12)
        if self.network:
            x[3] = self.network.input_at(number, node.children, self.summary)
        outputs = self.summary.astype(Float)[:, None] / 128
        tuned = number < len(self.tuner) and self.network is not None
        if tuned:
            x[4] = add_in_order(self.tuner[number] * outputs)
        slots = [((self.hash(k) >> 40) + number) % 2**self.bits for k in range(self.level.biases)]
        for k, slot in enumerate(slots):
            x[5 + k] = self.biases[k, slot].astype(Float) * 2**-11
        p = q = softmax(add_in_order(x[:8] * w[:8]), live)
        if tallies:
            e = p * 32 + 2**-20
            x[8] = log(e)
            for j, (t, _) in enumerate(tallies):
                x[9 + j] = log(e + t) - x[8]
            q = softmax(add_in_order(x[8:] * w[8:]), live)

        intervals = widths(q, live)
        require(self.decoder.target(TOTAL) < sum(intervals), "block", "no child has the target")
        child = self.decoder.choose(intervals, TOTAL)

        y = LANES[child]
        for k, slot in enumerate(slots):
            self.biases[k, slot] = to_weights((x[5 + k] + (y - p) * BIAS_RATES[k][depth]) * 2**11)
        if tuned:
            self.tuner[number] += (y - p) * TUNER_RATES[depth] * outputs
        g = np.concatenate([sum_lanes(x[:8] * (y - p)), sum_lanes(x[8:] * (y - q))])
        self.sets[used] += g * self.level.mixer_rate
        return child
