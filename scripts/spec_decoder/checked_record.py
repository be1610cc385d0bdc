"""archive-format.md: the frame of a checked record."""

from collections.abc import Callable

from .errors import require

FIRST_FLAGS, LAST_FLAGS = 0xE0, 0xF7
CRLF, FINAL_CR, RESERVED = 1, 2, 4
POLYNOMIAL, ONES = 0x328B63, 0xFFFFFF


def crc(data: bytes) -> bytes:
    state = ONES
    for byte in data:
        state ^= byte << 16
        for _ in range(8):
            state = (state << 1 ^ (POLYNOMIAL if state >> 23 else 0)) & ONES
    return (state ^ ONES).to_bytes(3, "big")


def decode_checked_record(
    record: bytes, own_id: bytes, decode_body: Callable[[bytes, int], bytes]
) -> bytes:
    """`decode_body` takes an unchecked record and its level, for the table or model `own_id`."""
    require(not record or FIRST_FLAGS <= record[0] <= LAST_FLAGS, "unchecked", "another kind")
    require(len(record) >= 5, "truncated", "it is shorter than a frame")
    require(record[1] == own_id[0], "table", "it has another tag")
    require(record[-3:] == crc(own_id + record[:-3]), "check", "the check doesn't match")
    level, flags = divmod(record[0] - FIRST_FLAGS, 8)
    require(not flags & RESERVED, "newer", "unknown flags")
    text = decode_body(record[2:-3], level)
    if flags & CRLF:
        text = text.replace(b"\n", b"\r\n")
    return text + b"\r" if flags & FINAL_CR else text
