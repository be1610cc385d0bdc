"""context-mixing.md, "Nibbles"."""

import numpy as np

from ..floats import Float, Floats, Integers, add_in_order, sum_lanes
from ..lanes import LANES, TOTAL, bits, saturate, softmax, to_weights, widths
from ..range_decoder import RangeDecoder
from .guess import Candidate
from .integers import hashes
from .levels import Level
from .lists import ByteList
from .state import State
from .text_so_far import TextSoFar
from .weights import add_rows

BY_AGE = (64, 45, 36, 31, 28, 26, 24, 23, 22, 21, 20, 20)
STORED_CONTEXTS = 3


class Biases:
    def __init__(self, count: int, rate: float, state: State | None) -> None:
        self.weights = np.zeros((count, 16), np.int64)
        self.visits = [0] * count
        self.rate, self.state = rate, state

    def read(self, contexts: list[int], node: int) -> Floats:
        """The sum of the contexts' slots."""
        places = [(h >> 40) + node for h in contexts]
        self.slots = [place % len(self.visits) for place in places]
        self.stored_visits = [0] * len(places)
        rows = self.weights[self.slots]
        if self.state:
            stored = [place % len(self.state.visits) for place in places[:STORED_CONTEXTS]]
            self.stored_visits[:STORED_CONTEXTS] = [self.state.visits[slot] for slot in stored]
            rows = np.concatenate([rows, self.state.biases[stored]])
        return add_rows(rows)

    def learn(self, error: Floats) -> None:
        for slot, stored_visits in zip(self.slots, self.stored_visits, strict=True):
            visits = Float(min(self.visits[slot] + stored_visits, 255))
            rate = 1024 * (0.1 + self.rate / (1 + visits * 0.1))
            self.weights[slot] = saturate(self.weights[slot] + to_weights(error * rate))
            self.visits[slot] = min(self.visits[slot] + 1, 255)


class Nibbles:
    def __init__(self, level: Level, mixer: Integers, biases: Biases, frozen: bool) -> None:
        self.level, self.mixer, self.biases, self.frozen = level, mixer, biases, frozen
        self.tables = np.arange(len(mixer))

    def decode(
        self, decoder: RangeDecoder, text: TextSoFar, lists: list[ByteList], candidate: Candidate
    ) -> int:
        contexts = hashes(text.bias_contexts(), self.level.biases)
        high = self.nibble(decoder, text, lists, candidate, contexts, None)
        return high << 4 | self.nibble(decoder, text, lists, candidate, contexts, high)

    def nibble(
        self,
        decoder: RangeDecoder,
        text: TextSoFar,
        lists: list[ByteList],
        candidate: Candidate,
        contexts: list[int],
        high: int | None,
    ) -> int:
        level, above, before = self.level, text.above, text.before
        node, low = (0, 0) if high is None else (1 + high, 1)
        shift = 0 if low else 4
        fitting = range(256) if high is None else range(16 * high, 16 * high + 16)
        refused = candidate.byte if candidate.refused else None
        in_its_lane = LANES[candidate.byte >> shift & 15] * (candidate.byte in fitting)
        live = 1 - in_its_lane * (low and candidate.refused)

        def tally(entries: bytes) -> tuple[list[int], int]:
            """t, and the number of allowed entries."""
            t, allowed = [0] * 16, 0
            for age, byte in enumerate(entries):
                if byte in fitting and byte != refused:
                    t[byte >> shift & 15] += BY_AGE[age]
                    allowed += 1
            return t, allowed

        pointers = [tally(bytes([p.byte])) for p in (text.match, above, before)[: level.pointers]]
        tallies = [tally(found.entries) for found in lists]
        estimate = softmax(self.biases.read(contexts, node) * 2**-10, live)
        base = estimate * 64 + 0.06
        inputs = np.empty((2 + len(pointers) + len(lists), 16), Float)
        inputs[0] = bits(estimate + 0.00002) - 127 * 2**23
        inputs[1] = in_its_lane * 2**24
        inputs[2:] = bits(base + np.array([t for t, _ in pointers + tallies], Float)) - bits(base)

        rows = [
            (text.field >> 56 & 127) + 128 * low,
            node,
            2 * text.match_class() + pointers[0][1] + 96 * low,
            (text.last if text.last < 0x80 else text.last >> 3) + 128 * low,
            8 * (above.misses & 7) + 2 * (before.misses & 3) + (not before.misses) + 64 * low,
            min(max(int(candidate.logit * 2 + 12), 0), 31) + 32 * candidate.refused + 64 * low,
        ][: level.mixer_features]
        for found, (t, allowed) in zip(lists, tallies, strict=True):
            rows.append(
                found.shape(allowed, 16 - t.count(0)) + (64 * low or 32 * candidate.refused)
            )
        picked = self.tables, np.array(rows), slice(len(inputs))
        weights = self.mixer[picked]
        v = add_in_order(add_rows(weights)[:, None] * inputs)
        q = softmax((v - v.max()) * 2**-36, live)
        nibble = decoder.choose(widths(q, live), TOTAL)

        if q[nibble] <= 0.99:
            y = LANES[nibble]
            self.biases.learn(y - estimate)
            if not self.frozen:
                gain = sum_lanes(inputs * (y - q)) * (Float(level.mixer_rate) * 2**-10)
                self.mixer[picked] = saturate(weights + to_weights(gain))
        return nibble
