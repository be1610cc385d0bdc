"""archive-format.md: the methods that are specified elsewhere, by way of their libraries."""

import lzma

import pyppmd
import zstandard

from . import layout
from .errors import Refused, require
from .range_decoder import RangeDecoder
from .reader import Reader

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


def decode_lzma2(payload: bytes, length: int) -> bytes:
    options = {"id": lzma.FILTER_LZMA2, "dict_size": min(max(length, 2**12), 2**26)}
    stream = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[options])
    try:
        block = stream.decompress(payload, length + 1)
    except lzma.LZMAError as error:
        raise Refused("block", f"LZMA2: {error}") from error
    whole = stream.eof and not stream.unused_data
    require(whole and len(block) == length, "block", "the LZMA2 stream has another length")
    return block


def decode_zstd(payload: bytes, length: int) -> bytes:
    stream = zstandard.ZstdDecompressor().decompressobj()
    try:
        block = stream.decompress(ZSTD_MAGIC + payload)
    except zstandard.ZstdError as error:
        raise Refused("block", f"zstd: {error}") from error
    whole = stream.eof and not stream.unused_data
    require(whole and len(block) == length, "block", "the zstd frame has another length")
    return block


def decode_ppmd(payload: bytes, length: int) -> bytes:
    reader = Reader(payload, "block")
    order = reader.byte()
    require(2 <= order <= 16, "block", "PPMd has no such order")
    decoder = RangeDecoder(reader.take(reader.varint("layout size")))

    def decode_plain(plain_length: int) -> bytes:
        memory = 32 * min(plain_length, 2**22) + 65536
        stream = pyppmd.Ppmd8Decoder(order, memory, pyppmd.PPMD8_RESTORE_METHOD_RESTART)
        try:
            plain: bytes = stream.decode(reader.rest(), plain_length)
        except ValueError as error:
            raise Refused("block", f"PPMd: {error}") from error
        require(len(plain) == plain_length, "block", "the PPMd stream has another length")
        return plain

    return layout.decode_block(decoder, length, decode_plain)
