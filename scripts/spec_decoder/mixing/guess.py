"""context-mixing.md, "Guess"."""

from dataclasses import dataclass

import numpy as np

from ..floats import Float, add_in_order, sum_lanes
from ..lanes import exp, saturate, to_weights
from .levels import Level
from .lists import ByteList
from .text_so_far import TextSoFar
from .weights import Weights, add_rows


@dataclass
class Candidate:
    byte: int
    logit: Float
    refused: bool


class Guess:
    def __init__(self, level: Level, weights: Weights, frozen: bool) -> None:
        self.level, self.embeddings, self.output = level, weights.embeddings, weights.output
        self.frozen = frozen
        self.trust: list[list[int]] = weights.trust.tolist()
        self.tables = np.arange(len(self.embeddings))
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
        if self.frozen:
            return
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
