"""context-mixing.md: the levels, the starting weights, and the four steps that settle a byte."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from . import layout
from .errors import require
from .floats import Float, Floats, Integers, add_in_order, sum_lanes
from .range_decoder import RangeDecoder
from .reader import Reader
from .text_so_far import U32, Index, TextSoFar, hash_of, lg

FITTED = Path(__file__).parents[2] / "nacrith-core/src/mixing/fitted"
TOTAL = 2**22
BY_AGE = (64, 45, 36, 31, 28, 26, 24, 23, 22, 21, 20, 20)
LANES = np.eye(16, dtype=Float)


@dataclass(frozen=True)
class Level:
    name: str
    lists: int
    biases: int
    pointers: int
    guess_features: int
    mixer_features: int
    vectors: int
    long_key: int
    short_key: int | None
    known_length: int
    most_risk: int
    least_logit: float
    guess_rate: float
    mixer_rate: float
    bias_rate: float
    lg_buckets_over_b: int
    most_lg_buckets: int
    most_lg_streaks: int
    most_lg_bias_slots: int
    most_lg_long_slots: int


# fmt: off
LEVELS = (
    Level("fast",     2, 2, 1, 4, 3, 1,  8, None, 32, 2**18, -1.5, 0.04,  0.001,   1.4,
          -2, 15, 14, 14, 20),
    Level("default",  8, 3, 3, 6, 4, 1, 12, 4,   128, 2**16,  0,   0.035, 0.0006,  1.2,
          -1, 20, 16, 18, 22),
    Level("best",    20, 5, 3, 8, 6, 2, 12, 4,   128, 2**11,  2,   0.025, 0.00025, 0.65,
          2, 22, 16, 20, 22),
)
# fmt: on


def decode(decoder: RangeDecoder, length: int, level: int) -> bytes:
    block = layout.decode_block(
        decoder, length, lambda n: Block(decoder, LEVELS[level], n).decode()
    )
    decoder.check_padding()
    return block


def bits(x: Floats) -> Floats:
    return x.view(np.int32).astype(Float)


def exp(x: Floats) -> Floats:
    return ((x + 127) * 2**23).astype(np.int32).view(Float)


def softmax(v: Floats, live: Floats) -> Floats:
    m = exp(np.minimum(np.maximum(v, -48), 48)) * live
    return m / sum_lanes(m)


def saturate(weights: Integers) -> Integers:
    return np.minimum(np.maximum(weights, -32768), 32767)


def to_weights(x: Floats) -> Integers:
    return saturate(np.rint(x).astype(np.int64))


def add_rows(rows: Integers) -> Floats:
    """Adds rows of weights in order, saturating at each step."""
    steps = np.add.accumulate(rows)
    total: Integers = steps[-1]
    if np.abs(steps).max() > 32767:
        total = rows[0]
        for row in rows[1:]:
            total = saturate(total + row)
    return total.astype(Float)


def ask(decoder: RangeDecoder, n: int) -> bool:
    return decoder.choose([n, TOTAL - n]) == 0


def read_weights(reader: Reader, *shape: int) -> Integers:
    vectors = np.zeros(shape, np.int64).reshape(-1, 16)
    for vector in vectors:
        if step := reader.byte():
            vector[:] = np.frombuffer(reader.take(16), np.int8)
            vector *= step
    return vectors.reshape(shape)


def hashes(contexts: Iterator[tuple[int, ...]], count: int) -> list[int]:
    return [hash_of(0, j, *parts) for j, parts in enumerate(islice(contexts, count), 1)]


class ByteList:
    def __init__(self, entries: bytes = b"", repeats: int = 0) -> None:
        floor = len(entries) * (len(entries) - 1) // 2
        self.entries = entries
        self.repeats = min(repeats, 255 - floor)
        self.state = floor + self.repeats
        self.newest = entries[0] if entries else 0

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


class Buckets:
    def __init__(self, count: int) -> None:
        self.count = count
        self.slots: dict[int, tuple[int, ByteList]] = {}
        self.taken: list[tuple[int, int, ByteList]] = []

    def take(self, h: int) -> tuple[int, int, ByteList]:
        """A hash's slot, check and list."""
        slot, check = (h >> 40) % self.count * 2, h >> 24 & 0xFFFF
        first_check, first = self.slots.get(slot, (0, EMPTY))
        second_check, second = self.slots.get(slot + 1, (0, EMPTY))
        if first_check == check:
            return slot, check, first
        if second_check == check:
            return slot + 1, check, second
        return slot + (second.state < first.state), check, EMPTY

    def read(self, contexts: list[int]) -> list[ByteList]:
        self.taken = [self.take(h) for h in contexts]
        return [found for _, _, found in self.taken]

    def write(self, c: int) -> None:
        for slot, check, found in self.taken:
            self.slots[slot] = check, found.with_in_front(c)


class Shortcut:
    def __init__(self, count: int) -> None:
        self.streaks = [(0, 0, 0)] * count
        self.rates = [U32 >> (1 + min(i % 16 // 2 + i // 16, 8)) for i in range(128)]
        self.spans = [16] * 128
        self.older = 0

    def predict(self, text: TextSoFar) -> tuple[int, int]:
        """The byte and its risk."""
        x = text.masked
        self.check = self.older >> 48 ^ x & 0xFF
        self.slot = (self.older ^ x & 0xF) % len(self.streaks)
        self.older = hash_of(0, x << 8)
        check, byte, n = self.streaks[self.slot]
        if check != self.check:
            byte, n = text.match.byte, 0
        i = n if n < 4 else 2 * lg(n) + (n >> (lg(n) - 1) & 1)
        if byte == text.match.byte:
            i += 16 * lg(min(text.run, 255) // 2 + 2)
        self.byte, self.n, self.i = byte, n, i
        return byte, self.rates[i] // 1024 + 1

    def learn(self, c: int) -> None:
        i, s = self.i, lg(self.spans[self.i])
        self.streaks[self.slot] = self.check, c, min(self.n + 1, 255) if c == self.byte else 1
        self.rates[i] += (U32 >> s if c != self.byte else 0) - (self.rates[i] >> s)
        self.spans[i] = min(self.spans[i] + 1, 8192)


@dataclass
class Candidate:
    byte: int
    logit: Float
    refused: bool


class Guess:
    def __init__(
        self, level: Level, embeddings: Integers, output: Integers, trust: Integers
    ) -> None:
        self.level, self.embeddings, self.output = level, embeddings, output
        self.trust: list[list[int]] = trust.tolist()
        self.tables = np.arange(len(embeddings))
        self.outcomes = 0
        self.savings = Float(0)

    def make(self, text: TextSoFar, lists: list[ByteList]) -> Candidate:
        match, above, before = text.match, text.above, text.before
        # For the match and each list: which trust is read, its byte, and whether it really has one.
        self.offers = [(text.match_class(), match.byte, True)]
        self.offers += [(found.state, found.newest, bool(found.entries)) for found in lists]
        c = max(256 * self.trust[j][i] + byte for j, (i, byte, _) in enumerate(self.offers)) & 0xFF
        features = [
            text.field >> 56,
            2 * text.match_class() + (match.byte == c),
            self.outcomes,
            c,
            sum(1 << j for j, (_, byte, real) in enumerate(self.offers[1:9]) if real and byte == c),
            text.last,
            2 * (above.misses & 15) + (above.byte == c),
            2 * (before.misses & 7) + (before.byte == c) + 16 * (not before.misses),
        ]
        rows = features[: self.level.guess_features] + [found.guess_row(c) for found in lists]
        self.picked = self.tables, np.array(rows)
        self.hidden = np.maximum(add_rows(self.embeddings[self.picked]) * 2**-12, 0)
        products = (self.hidden * self.output.astype(Float)).reshape(-1, 16)
        logit = Float(min(max(float(sum_lanes(add_in_order(products))) * 2**-12, -20), 20))
        self.candidate = c
        self.p = Float(1 / (1 + exp(np.array([-logit]))[0]))
        return Candidate(c, logit, refused=False)

    def learn(self, c: int) -> None:
        right = int(c == self.candidate)
        self.outcomes = (self.outcomes << 1 | right) & 0xFF
        e = right - self.p
        if abs(e) > 0.1:
            for trust, (i, byte, real) in zip(self.trust, self.offers, strict=True):
                trust[i] += (16384 * (real and byte == c) - trust[i]) >> 6
        self.savings += min(abs(e), Float(0.25))
        if self.savings >= 0.25:
            self.savings -= Float(0.25)
            error = np.copysign(max(abs(e), Float(0.25)), e)
            output = self.output.astype(Float)
            gain = np.minimum(self.hidden * 4096, 1) * output * (error * self.level.guess_rate)
            self.embeddings[self.picked] = saturate(self.embeddings[self.picked] + to_weights(gain))
            self.output = to_weights(output + self.hidden * (error * (Float(0.006) * 4096)))


class Nibbles:
    def __init__(self, level: Level, mixer: Integers, bias_slots: int) -> None:
        self.level, self.mixer = level, mixer
        self.tables = np.arange(len(mixer))
        self.biases = np.zeros((bias_slots, 16), np.int64)
        self.visits = [0] * bias_slots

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
        slots = [((h >> 40) + node) % len(self.visits) for h in contexts]
        estimate = softmax(add_rows(self.biases[slots]) * 2**-10, live)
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
        nibble = decoder.choose((q * 4194272 + live).astype(np.int64).tolist(), TOTAL)

        if q[nibble] <= 0.99:
            y = LANES[nibble]
            for slot in slots:
                rate = 1024 * (0.1 + level.bias_rate / (1 + Float(self.visits[slot]) * 0.1))
                self.biases[slot] = saturate(self.biases[slot] + to_weights((y - estimate) * rate))
                self.visits[slot] = min(self.visits[slot] + 1, 255)
            gain = sum_lanes(inputs * (y - q)) * (Float(level.mixer_rate) * 2**-10)
            self.mixer[picked] = saturate(weights + to_weights(gain))
        return nibble


class Block:
    def __init__(self, decoder: RangeDecoder, level: Level, length: int) -> None:
        self.decoder, self.level, self.length = decoder, level, length
        b = max((length - 1).bit_length(), 8)
        long = Index(level.long_key, b, min(b, level.most_lg_long_slots), b)
        short = Index(level.short_key, b, min(b, 17), min(b, 17)) if level.short_key else None
        self.text = TextSoFar(length, level.known_length, long, short)
        self.shortcut = Shortcut(2 ** min(b, level.most_lg_streaks))
        self.buckets = Buckets(2 ** min(b + level.lg_buckets_over_b, level.most_lg_buckets))

        reader = Reader((FITTED / f"{level.name}.bin").read_bytes())
        row = 16 * level.vectors
        embeddings = read_weights(reader, level.guess_features + level.lists, 257, row)
        mixer = read_weights(reader, level.mixer_features + level.lists, 257, row)
        output = read_weights(reader, row)
        trust = read_weights(reader, 1 + level.lists, 256)
        assert reader.at_end()
        self.guess = Guess(level, embeddings, output, trust)
        self.nibbles = Nibbles(level, mixer, 2 ** min(b, level.most_lg_bias_slots))

    def decode(self) -> bytes:
        text = self.text
        while left := 64 + self.length - text.end:
            if text.run >= 2048 and text.match.at >= 64:
                n = self.decoder.number()
                require(n <= left, "block", "a copy passes the end")
                text.copy(n)
            else:
                text.append(self.byte())
            self.decoder.check_padding()
        return bytes(text.window[64 : text.end])

    def byte(self) -> int:
        c, risk = self.shortcut.predict(self.text)
        if risk > self.level.most_risk:
            c = self.byte_from_contexts(None)
        elif not ask(self.decoder, TOTAL - risk):
            c = self.byte_from_contexts(Candidate(c, Float(20), refused=True))
        self.shortcut.learn(c)
        return c

    def byte_from_contexts(self, refused: Candidate | None) -> int:
        lists = self.buckets.read(hashes(self.text.list_contexts(), self.level.lists))
        candidate = refused or self.guess.make(self.text, lists)
        settled = False
        if not refused and candidate.logit > self.level.least_logit:
            settled = ask(self.decoder, int(self.guess.p * 4194302) + 1)
            candidate.refused = not settled
        c = candidate.byte
        if not settled:
            c = self.nibbles.decode(self.decoder, self.text, lists, candidate)
        if not refused:
            self.guess.learn(c)
        self.buckets.write(c)
        return c
