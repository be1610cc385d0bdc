"""archive-format.md, "Block header": which method decodes a payload, and with what."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from . import columns, language_model, mixing, standard_codecs, tables
from .errors import Refused, require
from .prepared import Model
from .range_decoder import RangeDecoder
from .reader import Reader
from .tables import Table

STORED, LZMA2, PPMD, COLUMNS, ZSTD = 0x00, 0x01, 0x02, 0x03, 0x0C
# In each of these, the low two bits are the level.
MIXING, LANGUAGE_MODEL = range(0x04, 0x07), range(0x08, 0x0B)
TABLE, PRIMED = range(0x10, 0x14), range(0x14, 0x17)
EMBEDDED = range(0x80, 0x80 + 4 * len(tables.EMBEDDED))
WITH_ID = {*LANGUAGE_MODEL, *TABLE, *PRIMED}
METHODS = {STORED, LZMA2, PPMD, COLUMNS, ZSTD, *MIXING, *EMBEDDED, *WITH_ID}
TURBO = 3

Source = TypeVar("Source", Table, Model)


@dataclass
class BlockHeader:
    method: int
    id: bytes
    length: int
    payload_size: int


def read_block_header(reader: Reader, length: int | None) -> BlockHeader:
    method = reader.byte()
    require(method in METHODS, "newer", f"unknown method {method:02X}")
    identity = reader.take(6) if method in WITH_ID else b""
    if length is None:
        length = reader.varint("length")
    payload_size = length if method == STORED else reader.varint("payload size", length)
    return BlockHeader(method, identity, length, payload_size)


def decode_block(header: BlockHeader, payload: bytes, at_hand: Sequence[Table | Model]) -> bytes:
    method, length, level = header.method, header.length, header.method & 3
    if method == STORED:
        return payload
    if method == LZMA2:
        return standard_codecs.decode_lzma2(payload, length)
    if method == PPMD:
        return standard_codecs.decode_ppmd(payload, length)
    if method == ZSTD:
        return standard_codecs.decode_zstd(payload, length)
    if method == COLUMNS:
        return columns.decode(payload, length)
    if method in MIXING:
        return mixing.decode(RangeDecoder(payload), length, level)
    if method in LANGUAGE_MODEL:
        model = find(Model, header.id, at_hand)
        return language_model.decode(RangeDecoder(after_origin(payload)), length, model, level)

    if method in EMBEDDED:
        table = tables.embedded_table(EMBEDDED.index(method) // 4)
    else:
        table = find(Table, header.id, at_hand)
    if method in PRIMED:
        if table.state is None:
            raise Refused("block", "the table has no primed state")
        return mixing.decode_primed(RangeDecoder(payload), length, level, table.state)
    if level == TURBO:
        return tables.decode_turbo(payload, length, table)
    plausible = length <= 2**23 or len(payload) >= length // 1024
    require(plausible, "block", "the payload is too short for so long a block")
    return tables.decode_stream(RangeDecoder(payload), length, table, level)


def find(kind: type[Source], identity: bytes, at_hand: Sequence[Table | Model]) -> Source:
    for source in at_hand:
        if isinstance(source, kind) and source.id == identity:
            return source
    name = kind.__name__.lower()
    raise Refused(name, f"this needs the {name} {identity.hex()}")


def after_origin(payload: bytes) -> bytes:
    size = 1 + payload[0] if payload and payload[0] < 0xF0 else 1
    require(size <= len(payload), "block", "the payload ends inside its origin")
    return payload[size:]
