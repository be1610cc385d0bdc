"""language-model-format.md, "The transformer"."""

import math
from functools import lru_cache

import numpy as np

from .floats import Float, Floats, add_in_order
from .model_numbers import (
    LARGEST,
    LOG2_E,
    Quantised,
    exp2,
    product,
    quantise,
    sine_and_cosine,
    sum_of,
)
from .prepared import LLAMA, Matrix, Model, Norm


def multiply(matrix: Matrix, x: Floats, residual: Floats | None = None) -> Floats:
    groups = quantise((x * matrix.column_scales).reshape(-1, 64), 32767)
    output = matrix.biases if residual is None else residual + matrix.biases
    for gain in product(matrix.weights, groups):
        output = output + gain
    return output


@lru_cache(2048)
def rotation(theta: float, p: int) -> tuple[Floats, Floats]:
    t = theta
    for _ in range(5):
        t = math.sqrt(t)
    angles = [float(p)]
    while len(angles) < 32:
        angles.append(angles[-1] / t)
    return sine_and_cosine(np.array(angles))


class Page:
    """The keys and values of 64 positions, by query head."""

    def __init__(self, heads: int) -> None:
        self.keys = Quantised(np.zeros((heads, 64, 64)), np.zeros((heads, 64), Float))
        self.dimensions = Quantised(np.zeros((heads, 64, 64)), np.ones((heads, 64), Float))
        self.value_scales = np.zeros((heads, 64), Float)

    def store(self, place: int, keys_and_values: Floats) -> None:
        both = quantise(keys_and_values, 127)
        self.keys.integers[:, place], self.dimensions.integers[:, :, place] = both.integers
        self.keys.scales[:, place], self.value_scales[:, place] = both.scales


class Transformer:
    """One stream's window."""

    def __init__(self, model: Model, window: int, overlap: int) -> None:
        self.model, self.header, self.overlap = model, model.header, overlap
        self.llama = self.header.family == LLAMA
        self.page_count = min(self.header.positions, window) // 64
        self.pages: list[list[Page]] = [[] for _ in model.layers]
        self.position = -1
        self.seen = 0

    def dropped(self) -> int:
        return max(self.position // 64 + 1 - self.page_count, 0)

    def reach(self) -> int:
        """How many of the stream's last tokens are "in the window"."""
        d = self.dropped()
        return self.position - (64 * (1 + d) if d else 0) + 1

    def logits(self, history: list[int]) -> Floats:
        """The logits after `history`, which must have grown since the last call."""
        for at in range(self.seen, len(history)):
            if not self.llama and self.position + 1 == 64 * self.page_count:
                self.position = -1
                self.pages = [[] for _ in self.pages]
                for token in history[:1] + history[at - 8 * self.page_count * self.overlap : at]:
                    self.feed(token)
            x = self.feed(history[at])
        self.seen = len(history)
        return multiply(self.model.output, self.norm(self.model.output_norm, x))

    def feed(self, token: int) -> Floats:
        self.position += 1
        x = self.embedding(token)
        for layer, pages in zip(self.model.layers, self.pages, strict=True):
            heads = multiply(layer.queries_keys_values, self.norm(layer.attention_norm, x))
            x = multiply(layer.attention_output, self.attention(pages, heads.reshape(-1, 64)), x)
            x = multiply(layer.down, self.mlp(multiply(layer.up, self.norm(layer.mlp_norm, x))), x)
        return x

    def embedding(self, token: int) -> Floats:
        matrix, positions = self.model.embeddings, self.model.positions
        integers = matrix.weights.integers[:, token].astype(Float)
        x: Floats = (
            integers * matrix.weights.scales[:, token, None]
        ).ravel() * matrix.column_scales
        return x if positions is None else x + positions[self.position]

    def norm(self, norm: Norm, x: Floats) -> Floats:
        width = Float(len(x))
        centred = x if self.llama else x - sum_of(x) / width
        r = 1 / np.sqrt(Float(sum_of(centred * centred) / width + self.header.epsilon))
        normed: Floats = centred * Float(r) * norm.gains + norm.biases
        return normed

    def mlp(self, u: Floats) -> Floats:
        if self.llama:
            g, u = u.reshape(2, -1)
            return g / (1 + exp2(g * -LOG2_E)) * u
        return u / (1 + exp2((u * u * 0.044715 + 1) * u * -2.3022082))

    def rotate(self, heads: Floats, p: int) -> Floats:
        if not self.llama:
            return heads
        sin, cos = rotation(self.header.theta, p)
        x, y = heads[:, :32], heads[:, 32:]
        return np.concatenate([x * cos - y * sin, y * cos + x * sin], 1)

    def attention(self, pages: list[Page], heads: Floats) -> Floats:
        count, p, d = self.header.heads, self.position, self.dropped()
        shared = heads[count:].repeat(count // self.header.kv_heads, 0)
        queries, keys, values = heads[:count], shared[:count], shared[count:]
        if p % 64 == 0:
            pages.append(Page(count))
            if d:
                del pages[1]
        pages[-1].store(p % 64, np.array([self.rotate(keys, p), values]))

        query = quantise(self.rotate(queries, p), 32767)
        sink_query = quantise(self.rotate(queries, p - 64 * d), 32767) if d else query
        scores = 0 + np.array(
            [product(page.keys, query if i else sink_query) for i, page in enumerate(pages)]
        )
        later = np.s_[-1, :, p % 64 + 1 :]
        scores[later] = -np.inf
        highest = np.fmax.reduce(scores, (0, 2), keepdims=True, initial=-LARGEST)
        e = exp2((scores - highest) * (LOG2_E / 8))
        scaled = e * np.array([page.value_scales for page in pages])
        scaled[later] = 0
        gains = [
            product(page.dimensions, quantise(scaled[i], 32767)) for i, page in enumerate(pages)
        ]
        total = sum_of(e.transpose(1, 0, 2).reshape(count, -1))
        return (add_in_order(np.array(gains)) * (Float(1) / total)[:, None]).ravel()
