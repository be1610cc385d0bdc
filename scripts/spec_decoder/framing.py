"""archive-format.md: archives, pieces and regions."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

from .blocks import decode_block, read_block_header
from .character_sets import convert_back
from .errors import require
from .escapes import put_together
from .prepared import Model
from .reader import Reader
from .tables import Table

MAGIC, SYNC = b"\xc1\x4e", b"\xc1\x50"
COPY = 3


@dataclass
class Region:
    kind: int
    length: int
    distance: int


def decode_archives(data: bytes, at_hand: Sequence[Table | Model] = ()) -> bytes:
    """The originals of one or more archives, joined."""
    reader = Reader(data)
    require(data.startswith(MAGIC), "foreign", "this is not an archive")
    originals = []
    while not reader.at_end():
        require(data.startswith(MAGIC, reader.position), "junk", "something else follows")
        start = reader.position
        reader.take(len(MAGIC))
        require(reader.byte() == 1, "newer", "unknown version")
        offset, last = 0, False
        while not last:
            original, last = decode_piece(reader, reader.position - start, offset, at_hand)
            originals.append(original)
            offset += len(original)
        while data.startswith(b"\0", reader.position):
            reader.byte()
    return b"".join(originals)


def decode_piece(
    reader: Reader, position: int, offset: int, at_hand: Sequence[Table | Model]
) -> tuple[bytes, bool]:
    """The piece's original bytes, and whether it is the last."""
    start = reader.position
    flags = reader.byte()
    last, composite, escapes, marked, sealed = (bool(flags >> bit & 1) for bit in (0, 1, 4, 5, 6))
    character_set = flags >> 2 & 3
    transformed = escapes or character_set != 0
    require(flags < 128 and (composite or not transformed), "newer", "unknown flags")
    if marked:
        require(reader.take(2) == SYNC, "header", "the mark has another sync")
        require(reader.varint("position") == position, "header", "the mark has another position")
        require(reader.varint("offset") == offset, "header", "the mark has another offset")
    size = reader.varint("size", 2**26)
    lines = reader.varint("lines", 2 * size) if sealed else None
    longer = size * 3 // 2
    limit = longer if transformed else size
    prose_size = reader.varint("prose size", longer) if escapes else 0
    spellings = reader.take(reader.varint("spellings size", size)) if escapes else b""
    regions = read_regions(reader, limit) if composite else []
    count = reader.varint("block count", 1024) if composite else 1
    headers = [read_block_header(reader, None if composite else size) for _ in range(count)]

    total = sum(header.length for header in headers)
    require(total <= limit, "header", "the blocks are too long")
    if regions or not transformed:
        wanted = sum(r.length for r in regions if r.kind != COPY) if regions else size
        require(total == wanted, "header", "the blocks' lengths don't add up")

    if sealed:
        check_seal(reader, start)
    start = reader.position
    payloads = [reader.take(header.payload_size) for header in headers]
    stated = reader.take(4)
    if sealed:
        check_seal(reader, start)

    text = b"".join(decode_block(h, p, at_hand) for h, p in zip(headers, payloads, strict=True))
    if regions:
        text = build_text(regions, text)
    if escapes:
        require(prose_size <= len(text), "block", "the prose is longer than the text")
        text = put_together(text[:prose_size], text[prose_size:], spellings)
        require(len(text) <= (longer if character_set else size), "block", "the text is too long")
    if character_set:
        text = convert_back(text, character_set, size)
    checksum = zlib.crc32(offset.to_bytes(8, "little") + bytes([last]) + text)
    require(stated == checksum.to_bytes(4, "little"), "checksum", "another checksum")
    require(len(text) == size, "checksum", "another size")
    is_open = not text.endswith(b"\n") and text != b""
    require(lines in (None, 2 * text.count(b"\n") + is_open), "checksum", "other lines")
    return text, last


def check_seal(reader: Reader, start: int) -> None:
    """The next four bytes are the CRC-32 of those from `start` up to them."""
    checksum = zlib.crc32(reader.data[start : reader.position])
    require(reader.take(4) == checksum.to_bytes(4, "little"), "checksum", "a broken seal")


def read_regions(reader: Reader, limit: int) -> list[Region]:
    regions = []
    built = 0
    for _ in range(reader.varint("region count", 2**20)):
        length, kind = divmod(reader.varint("region"), 4)
        distance = reader.varint("distance", built) if kind == COPY else 0
        require(kind != COPY or distance > 0, "header", "a copy has no distance")
        built += length
        require(built <= limit, "header", "the regions are too long")
        regions.append(Region(kind, length, distance))
    return regions


def build_text(regions: list[Region], joined: bytes) -> bytes:
    reader = Reader(joined)
    lengths = [sum(r.length for r in regions if r.kind == kind) for kind in range(3)]
    streams = [Reader(reader.take(length)) for length in lengths]
    text = bytearray()
    for region in regions:
        if region.kind == COPY:
            for _ in range(region.length):
                text.append(text[-region.distance])
        else:
            text += streams[region.kind].take(region.length)
    return bytes(text)
