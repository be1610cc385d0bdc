"""context-mixing.md, "Primed": the line ends, which come before the block."""

from ..errors import require
from ..range_decoder import RangeDecoder, one_in
from .block import decode
from .state import State


def decode_primed(decoder: RangeDecoder, length: int, level: int, state: State) -> bytes:
    crlf = final = False
    line_feeds = 0
    if decoder.bit(one_in(8)):
        crlf = decoder.bit(one_in(2))
        final = not crlf or decoder.bit(one_in(2))
        if crlf:
            line_feeds = decoder.number() if decoder.bit(one_in(2)) else 1
    taken_out = line_feeds + final
    require(taken_out <= length, "block", "there are more carriage returns than bytes")
    text = decode(decoder, length - taken_out, level, state)
    if crlf:
        text = text.replace(b"\n", b"\r\n")
    if final:
        text += b"\r"
    require(len(text) == length, "block", "the line ends give another length")
    return text
