"""language-model-format.md, "Levels" and "A block"."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from . import layout
from .ensemble import Ensemble, Stream
from .errors import require
from .floats import Float
from .ngrams import Evidence, NGrams, Occurrence
from .prepared import Model
from .range_decoder import RangeDecoder
from .transformer import Transformer


@dataclass(frozen=True)
class Level:
    window: int
    overlap: int
    stream_bytes: int
    most_streams: int
    skip: float


LEVELS = (
    Level(512, 1, 2048, 12, 0.9),
    Level(2048, 2, 12288, 6, math.inf),
    Level(8192, 4, 131072, 3, math.inf),
)


def decode(decoder: RangeDecoder, length: int, model: Model, level: int) -> bytes:
    require(length <= 2**20, "header", "a language model's block is over 1 MiB")
    # The page gives infinities and NaNs a meaning.
    with np.errstate(all="ignore"):
        return layout.decode_block(decoder, length, Block(decoder, model, LEVELS[level]).decode)


class Block:
    def __init__(self, decoder: RangeDecoder, model: Model, level: Level) -> None:
        self.decoder, self.model, self.level = decoder, model, level
        self.ngrams = NGrams()
        self.ensemble = Ensemble(model.header.tokens, self.ngrams)

    def decode(self, length: int) -> bytes:
        n = min(max(length // self.level.stream_bytes, 1), self.level.most_streams)
        streams = []
        for i, (start, end) in enumerate(pairwise(i * length // n for i in range(n + 1))):
            transformer = Transformer(self.model, self.level.window, self.level.overlap)
            history = [self.model.header.start_token]
            streams.append(Stream(i, end - start, transformer, history, bytearray()))
        while going := [stream for stream in streams if not stream.ended()]:
            gathered = [self.skip(stream) for stream in going]
            for stream, (evidence, excluded) in zip(going, gathered, strict=True):
                if not stream.ended():
                    token, surprise = self.ensemble.decode(self.decoder, stream, evidence, excluded)
                    self.take(stream, token, surprise, evidence)
            self.decoder.check_padding()
        return b"".join(stream.text for stream in streams)

    def skip(self, stream: Stream) -> tuple[Evidence, int | None]:
        """A round's first pass. Returns the last evidence, and the excluded token if any."""
        skipped = 0
        while True:
            evidence = self.ngrams.gather(stream.history)
            guess = evidence.guess
            if stream.ended() or skipped == 32:
                return evidence, None
            if guess is None or guess.probability < 65536 * self.level.skip:
                return evidence, None
            if self.decoder.choose([65536 - guess.probability, guess.probability]) == 0:
                return evidence, guess.token
            self.take(stream, guess.token, 0, evidence)
            stream.cost = Float(0)
            stream.streak += 1
            skipped += 1

    def take(self, stream: Stream, token: int, surprise: float, evidence: Evidence) -> None:
        spelling = self.model.spellings[token]
        fits = 0 < len(spelling) <= stream.length - len(stream.text)
        require(fits, "block", "a token is empty, or passes its stream's end")
        self.ngrams.add(Occurrence(token, stream.number, len(stream.history), surprise), evidence)
        stream.history.append(token)
        stream.text += spelling
