"""language-model-format.md, "One token"."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .floats import Float, Floats, add_in_order
from .model_numbers import LOG2_E, exp2, log2, sum_of, within
from .ngrams import Evidence, NGrams, Occurrence
from .range_decoder import RangeDecoder
from .transformer import Transformer

MIXER = Path(__file__).parents[2] / "nacrith-lm/src/ensemble/mixer.bin"
ZERO = Float(0)


@dataclass
class Stream:
    number: int
    length: int
    transformer: Transformer
    history: list[int]
    text: bytearray
    gain: Float = ZERO
    cost: Float = ZERO
    streak: int = 0

    def ended(self) -> bool:
        return len(self.text) == self.length

    def has_in_window(self, occurrence: Occurrence) -> bool:
        recent = len(self.history) - occurrence.place <= self.transformer.reach()
        return occurrence.stream == self.number and recent


def sections_and_total(weights: Floats) -> tuple[Floats, Floats]:
    sections = sum_of(weights.reshape(-1, 256))
    return sections, add_in_order(sections)


def choose(decoder: RangeDecoder, weights: Floats, total: Floats) -> int:
    return decoder.choose(((weights * (2**24 / total)).astype(np.int64) + 1).tolist())


class Ensemble:
    """The bias head and the mixer."""

    def __init__(self, tokens: int, ngrams: NGrams) -> None:
        self.ngrams = ngrams
        self.sharpness = Float(1)
        self.b = np.zeros(tokens, Float)
        self.expected = np.full(tokens, 2, Float)
        rows = np.fromfile(MIXER, "<f4").reshape(49, 32)
        self.w, self.v = rows[:48], rows[48]

    def decode(
        self, decoder: RangeDecoder, stream: Stream, evidence: Evidence, excluded: int | None
    ) -> tuple[int, float]:
        """The stream's next token and its surprise."""
        logits = within(stream.transformer.logits(stream.history), 1000)
        scores = logits * (self.sharpness * LOG2_E) + self.b
        weights = exp2(scores - scores.max())
        if excluded is not None:
            weights[excluded] = 2**-60
        _, total = sections_and_total(weights)
        p = weights / total

        candidates = list(evidence.sources)
        x = np.zeros((0, 48), Float)
        if candidates:
            x = self.inputs(stream, evidence, p[candidates], total)
        h = np.fmax(add_in_order(x[:, :, None] * self.w, 1), 0)
        if candidates:
            weights[candidates] *= exp2(within(sum_of(h * self.v), 24))
        sections, total = sections_and_total(weights)
        q = weights / total
        section = choose(decoder, sections, total)
        y = 256 * section + choose(decoder, weights.reshape(-1, 256)[section], sections[section])

        k = 1 / total
        self.sharpness += Float(within(logits[y] - sum_of(weights * logits) * k, 8)) * 0.0003
        u = weights * k
        self.expected += u
        self.b -= u / self.expected
        self.b[y] += 1 / self.expected[y]
        for i, candidate in enumerate(candidates):
            g = int(candidate == y) - q[candidate]
            if abs(g) >= 2**-10:
                s = g * 0.002
                z = np.where(h[i] > 0, self.v * s, 0)
                self.v += h[i] * s
                self.w += z * x[i, :, None]
        surprise, stream.cost = -log2([p[y], q[y]])
        stream.gain += (surprise - stream.cost - stream.gain) / 16
        stream.streak = stream.streak + 1 if candidates[:1] == [y] else 0
        return y, float(surprise)

    def inputs(self, stream: Stream, evidence: Evidence, p: Floats, total: Floats) -> Floats:
        """A row of inputs for each candidate."""
        ngrams, guess = self.ngrams, evidence.guess
        candidates, numbers = list(evidence.sources), list(evidence.sources.values())
        sources = [ngrams.occurrences[number] for number in numbers]
        n = len(ngrams.occurrences)
        x = np.zeros((48, len(candidates)), Float)
        c = np.array([[tokens.count(y) for y in candidates] for tokens in evidence.tokens], Float)
        t = np.array([[len(tokens)] for tokens in evidence.tokens], Float)
        x[0:28:4] = c / (c + 2)
        x[1:28:4] = t / (t + 2)
        x[2:28:4] = c / (t + 0.5)
        x[3:28:4] = [[tokens[:1] == [y] for y in candidates] for tokens in evidence.tokens]
        x[28] = 1
        x[29] = p
        x[30:32] = log2([p, 1.001 - p]) / 8
        x[32] = self.b[candidates] / 4
        x[33] = 1 / total
        x[34] = add_in_order(p)
        x[35] = [source.surprise / 8 for source in sources]
        x[36] = log2([n - number for number in numbers]) / 16
        x[38] = log2(evidence.counts) / 8
        log_n, log_candidates, log_streak = log2([n, len(candidates), stream.streak + 1])
        x[37] = log_n / 16
        x[39] = log_candidates / 8
        x[40] = [source.stream == stream.number for source in sources]
        x[41] = [stream.has_in_window(source) for source in sources]
        x[42] = [stream.has_in_window(latest) for latest in evidence.latest]
        x[43] = [y in evidence.highest for y in candidates]
        if guess:
            x[44, candidates.index(guess.token)] = guess.probability / 65536
        x[45] = stream.gain / 2
        x[46] = stream.cost / 8
        x[47] = log_streak / 4
        return x.T
