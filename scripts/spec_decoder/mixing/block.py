"""context-mixing.md: a block, and the order of the four steps that settle a byte."""

from pathlib import Path

import numpy as np

from .. import layout
from ..errors import require
from ..floats import Float
from ..lanes import TOTAL
from ..range_decoder import RangeDecoder
from .guess import Candidate, Guess
from .indexes import indexes, size_in_bits
from .integers import hashes
from .levels import LEVELS, PRIMED_LEVELS
from .lists import Buckets
from .nibbles import Biases, Nibbles
from .shortcut import Shortcut
from .state import State
from .text_so_far import TextSoFar
from .weights import read_weights

FITTED = Path(__file__).parents[3] / "nacrith-core/src/mixing/fitted"


def decode(decoder: RangeDecoder, length: int, level: int, state: State | None = None) -> bytes:
    block = layout.decode_block(decoder, length, lambda n: Block(decoder, level, n, state).decode())
    decoder.check_padding()
    return block


def ask(decoder: RangeDecoder, n: int) -> bool:
    return decoder.choose([n, TOTAL - n]) == 0


class Block:
    def __init__(
        self, decoder: RangeDecoder, number: int, length: int, state: State | None
    ) -> None:
        level = (PRIMED_LEVELS if state else LEVELS)[number]
        self.decoder, self.level, self.length = decoder, level, length
        if state:
            weights = read_weights(state.weights[number], level)
            weights.trust = np.clip(weights.trust, 0, 16384)
        else:
            weights = read_weights((FITTED / f"{level.name}.bin").read_bytes(), level)
        frozen = state is not None and length <= 512

        primer = state.primer if state else b""
        self.text = TextSoFar(primer, length, level, *indexes(level, length, state))
        b = size_in_bits(length) + (2 if state else 0)
        self.shortcut = Shortcut(2 ** min(b, level.most_lg_streaks), state)
        buckets = 2 ** min(b + level.lg_buckets_over_b, level.most_lg_buckets)
        self.buckets = Buckets(buckets, state.lists if state else b"")
        self.guess = Guess(level, weights, frozen)
        biases = Biases(2 ** min(b, level.most_lg_bias_slots), level.bias_rate, state)
        self.nibbles = Nibbles(level, weights.mixer, biases, frozen)

    def decode(self) -> bytes:
        text, start = self.text, self.text.end
        while left := start + self.length - text.end:
            if text.run >= 2048 and text.match.at >= 64:
                n = self.decoder.number()
                require(n <= left, "block", "a copy passes the end")
                text.copy(n)
            else:
                text.append(self.byte())
            self.decoder.check_padding()
        return bytes(text.window[start : text.end])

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
