"""columns.md: blobs and streams, and the codecs that unpack them."""

from .. import mixing
from ..errors import require
from ..range_decoder import RangeDecoder
from ..reader import Reader
from ..standard_codecs import decode_zstd
from . import tans
from .budgets import Budgets

STORED, ZSTD, MIXING, TANS, INLINE, POOLED = 0, 1, 2, 5, 6, 7
LONGEST_FOR_MIXING = (2**22, 2**20, 2**18)


class Unpacker:
    """Unpacks a segment's blobs and then its streams, from the front of `payload`."""

    def __init__(self, payload: Reader, length: int, budgets: Budgets) -> None:
        self.payload, self.length, self.budgets = payload, length, budgets
        self.handed_out: list[Reader] = []

    def blob(self) -> Reader:
        size, codec = self.payload.varint("blob's size"), self.payload.byte()
        require(codec < TANS, "block", "a blob has no such codec")
        self.budgets.bytes.charge(size)
        body = self.payload.take(self.payload.varint("body's size"))
        return self.hand_out(self.unpack(codec, body, size))

    def stream(self, head: Reader, pool: Reader, width: int = 1) -> Reader:
        self.budgets.items.charge(1)
        count = head.varint("count of items")
        if count == 0:
            return self.hand_out(b"")
        size, codec = count * width, head.byte()
        require(codec <= POOLED, "block", "a stream has no such codec")
        if codec == POOLED:
            return self.hand_out(pool.take(size))
        self.budgets.bytes.charge(size)
        if codec == INLINE:
            return self.hand_out(head.take(size))
        body = self.payload.take(head.varint("body's size"))
        if codec != TANS:
            return self.hand_out(self.unpack(codec, body, size))
        weights = tans.read_weights(head, count)
        require(max(weights) < 256**width, "block", "a token doesn't fit its width")
        tokens = tans.decode(body, weights, count)
        return self.hand_out(b"".join(token.to_bytes(width, "little") for token in tokens))

    def unpack(self, codec: int, body: bytes, size: int) -> bytes:
        if codec == STORED:
            require(len(body) == size, "block", "a stored body has another size")
            return body
        if codec == ZSTD:
            return decode_zstd(body, size)
        level = codec - MIXING
        require(size <= min(LONGEST_FOR_MIXING[level], self.length), "block", "too much to mix")
        self.budgets.items.charge(1024)
        return mixing.decode(RangeDecoder(body), size, level)

    def hand_out(self, contents: bytes) -> Reader:
        self.handed_out.append(Reader(contents, "block"))
        return self.handed_out[-1]

    def check_all_read(self) -> None:
        require(all(r.at_end() for r in self.handed_out), "block", "something is left over")
