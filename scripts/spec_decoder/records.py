"""archive-format.md, "Records"."""

from collections.abc import Sequence

from . import language_model, mixing, tables
from .errors import require
from .prepared import Model
from .range_decoder import RangeDecoder
from .tables import Table

LONGEST = 2**26
FIRST_FLAGS, LAST_FLAGS = 0xE0, 0xF7
CRLF, FINAL_CR, RESERVED = 1, 2, 4
POLYNOMIAL, ONES = 0x328B63, 0xFFFFFF


def decode_record(record: bytes, source: Table | Model, level: int) -> bytes:
    """The text of an unchecked record."""
    if record.startswith(b"\xff"):
        return record[1:]
    decoder = RangeDecoder(record)
    length = decoder.number()
    require(length <= LONGEST, "limit", "the text is too long")
    if isinstance(source, Model):
        return language_model.decode(decoder, length, source, level)
    if source.state and source.state.codes_records:
        return mixing.decode_primed(decoder, length, level, source.state)
    return tables.decode_stream(decoder, length, source, level)


def decode_checked_record(record: bytes, at_hand: Sequence[Table | Model]) -> bytes:
    require(not record or FIRST_FLAGS <= record[0] <= LAST_FLAGS, "unchecked", "another kind")
    require(len(record) >= 5, "truncated", "it is shorter than a frame")
    tagged = [source for source in at_hand if source.id[0] == record[1]]
    require(bool(tagged), "table", "nothing at hand has its tag")
    matching = [source for source in tagged if crc(source.id + record[:-3]) == record[-3:]]
    require(bool(matching), "check", "the check doesn't match")
    level, flags = divmod(record[0] - FIRST_FLAGS, 8)
    require(not flags & RESERVED, "newer", "unknown flags")
    text = decode_record(record[2:-3], matching[0], level)
    if flags & CRLF:
        text = text.replace(b"\n", b"\r\n")
    if flags & FINAL_CR:
        text += b"\r"
    require(len(text) <= LONGEST, "limit", "the text is too long")
    return text


def crc(data: bytes) -> bytes:
    state = ONES
    for byte in data:
        state ^= byte << 16
        for _ in range(8):
            state = (state << 1 ^ (POLYNOMIAL if state >> 23 else 0)) & ONES
    return (state ^ ONES).to_bytes(3, "big")
