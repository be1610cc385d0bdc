"""language-model-format.md, "The prepared file"."""

import math
import struct
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from blake3 import blake3

from .errors import require
from .floats import Floats
from .model_numbers import Quantised
from .reader import Reader

MAGIC = b"\xc1NLMODL"
HEADER = struct.Struct("<8I2f4I")
TILE = np.dtype([("pairs", "i1", (32, 16, 2)), ("scales", "<f4", 16)])
LLAMA, GPT2 = 0, 1


@dataclass
class Header:
    family: int
    layers: int
    width: int
    mlp_width: int
    heads: int
    kv_heads: int
    tokens: int
    positions: int
    epsilon: float
    theta: float
    start_token: int
    digits_are_words: int
    merges: int
    spellings_length: int

    def is_valid(self) -> bool:
        return (
            self.family in (LLAMA, GPT2)
            and 1 <= self.layers <= 128
            and self.width in range(64, 4096 + 1, 64)
            and self.mlp_width in range(64, 16384 + 1, 64)
            and self.width == 64 * self.heads
            and self.kv_heads >= 1
            and self.heads % self.kv_heads == 0
            and self.tokens in range(256, 262144 + 1, 256)
            and self.positions >= 128
            and 0 < self.epsilon < 1
            and 1 <= self.theta < math.inf
        )


@dataclass
class Norm:
    gains: Floats
    biases: Floats


@dataclass
class Matrix:
    column_scales: Floats
    biases: Floats
    weights: Quantised  # by group, and then by row


@dataclass
class Layer:
    attention_norm: Norm
    queries_keys_values: Matrix
    attention_output: Matrix
    mlp_norm: Norm
    up: Matrix
    down: Matrix


@dataclass
class Model:
    id: bytes
    header: Header
    spellings: list[bytes]
    embeddings: Matrix
    positions: Floats | None
    layers: list[Layer]
    output_norm: Norm
    output: Matrix


class Items(Reader):
    def item(self, size: int) -> bytes:
        return self.take(size + -size % 64)[:size]

    def integers(self, count: int) -> list[int]:
        return [value for (value,) in struct.iter_unpack("<I", self.item(4 * count))]

    def floats(self, count: int) -> Floats:
        return np.frombuffer(self.item(4 * count), "<f4")

    def norm(self, width: int) -> Norm:
        return Norm(self.floats(width), self.floats(width))

    def matrix(self, rows: int, columns: int) -> Matrix:
        column_scales, biases = self.floats(columns), self.floats(rows)
        groups = columns // 64
        tiles = np.frombuffer(self.item(rows // 16 * groups * TILE.itemsize), TILE)
        tiles = tiles.reshape(rows // 16, groups)
        integers = tiles["pairs"].transpose(1, 0, 3, 2, 4).reshape(groups, rows, 64)
        scales = tiles["scales"].transpose(1, 0, 2).reshape(groups, rows)
        return Matrix(column_scales, biases, Quantised(integers.astype(np.float64), scales))

    def layer(self, header: Header) -> Layer:
        width, mlp_width = header.width, header.mlp_width
        return Layer(
            self.norm(width),
            self.matrix(64 * (header.heads + 2 * header.kv_heads), width),
            self.matrix(width, 64 * header.heads),
            self.norm(width),
            self.matrix(2 * mlp_width if header.family == LLAMA else mlp_width, width),
            self.matrix(width, mlp_width),
        )


def read_model(data: bytes) -> Model:
    require(data.startswith(MAGIC), "foreign", "this is not a prepared model")
    items = Items(data)
    preamble = items.item(40)
    require(preamble[7] == 1, "newer", "unknown version")
    header = Header(*HEADER.unpack(items.item(HEADER.size)))
    require(header.is_valid(), "header", "the model is outside the limits")
    spellings = read_tokenizer(items, header)
    embeddings = items.matrix(header.tokens, header.width)
    positions = None
    if header.family == GPT2:
        positions = items.floats(header.positions * header.width).reshape(-1, header.width)
    layers = [items.layer(header) for _ in range(header.layers)]
    norm, output = items.norm(header.width), items.matrix(header.tokens, header.width)
    require(items.at_end(), "junk", "something follows the model")
    require(preamble[8:] == blake3(data[64:]).digest(), "hash", "the content has another hash")
    return Model(preamble[8:14], header, spellings, embeddings, positions, layers, norm, output)


def read_tokenizer(items: Items, header: Header) -> list[bytes]:
    """Checks the tokenizer, and returns all that a decoder needs of it: each token's spelling."""
    byte_tokens = items.integers(256)
    merges = items.integers(3 * header.merges)
    offsets = items.integers(header.tokens + 1)
    joined = items.item(header.spellings_length)
    spellings = [joined[a:b] if b <= len(joined) else b"" for a, b in pairwise(offsets)]
    highest = max(header.start_token, *byte_tokens, *merges)
    require(highest < header.tokens, "tokenizer", "a token is outside the vocabulary")
    for byte, token in enumerate(byte_tokens):
        require(spellings[token] == bytes([byte]), "tokenizer", "a byte's token is misspelled")
    for at in range(0, len(merges), 3):
        left, right, result = (spellings[token] for token in merges[at : at + 3])
        require(left + right == result, "tokenizer", "a merge's result is misspelled")
    return spellings
