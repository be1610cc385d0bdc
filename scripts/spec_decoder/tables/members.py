"""table-format.md: the file, its members and its id."""

import io
import struct
import zipfile

import numpy as np
from blake3 import blake3

from ..errors import Refused, require
from ..floats import Integers

# fmt: off
FORMAT_1 = {
    "format": "<u4", "settings": "u1", "text_rules": "<u4", "token_bytes": "u1",
    "token_starts": "<u4", "token_paths": "<u2", "byte_tokens": "<u2", "merges": "<u8",
    "nodes": "<u2", "node_shapes": "<u2", "bigrams": "<u4", "trigrams": "<u2", "tries": "u1",
    "mixer": "<i2", "net_widths": "<u4", "net_tokens": "u1", "net_layers": "i1",
    "net_scales": "<i4", "net_children": "i1", "net_nodes": "<u4",
}
PRIMED_STATE = {
    "primer": "u1", "primed_lists": "u1", "primed_biases": "<i2", "primed_visits": "u1",
    "primed_streaks": "<u4", "primed_risks": "<u4", "primed_long_keys": "<u4",
    "primed_short_keys": "<u4", "primed_fast": "u1", "primed_default": "u1", "primed_best": "u1",
    "primed_records": "u1",
}
# fmt: on


def header(items: Integers) -> bytes:
    fields = {"descr": items.dtype.str, "fortran_order": False, "shape": items.shape}
    return b"\x93NUMPY\x01\x00\x76\x00" + f"{str(fields)[:-1]}, }}".encode().ljust(117) + b"\n"


def read_members(data: bytes) -> dict[str, Integers]:
    """The members of the table's format, once they are seen to match its id."""
    try:
        file = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile as error:
        raise Refused("foreign", "this is not a table") from error

    def member(name: str, kind: str) -> Integers:
        require(f"{name}.npy" in file.namelist(), "member", f"there is no {name}")
        entry = file.getinfo(f"{name}.npy")
        # A zip entry has 30 bytes of header, which end with the sizes of two more fields.
        start = entry.header_offset + 30
        start += sum(struct.unpack("<2H", data[start - 4 : start]))
        in_place = entry.compress_type == zipfile.ZIP_STORED and start % 64 == 0
        require(in_place, "repacked", f"{name} is compressed or moved")
        items: Integers = np.frombuffer(data[start + 128 : start + entry.file_size], kind)
        require(data[start : start + 128] == header(items), "member", f"{name} has another header")
        return items

    number = member("format", "<u4")[0]
    require(number > 0, "member", "there is no format 0")
    known = number == 1 or (number == 2 and "primer.npy" in file.namelist())
    require(known, "newer", "unknown format")
    kinds = FORMAT_1 | PRIMED_STATE if number == 2 else FORMAT_1
    members = {name: member(name, kind) for name, kind in kinds.items()}
    hashed = blake3()
    for items in members.values():
        hashed.update(items.nbytes.to_bytes(8, "little") + items.tobytes())
    members["id"] = member("id", "u1")
    require(members["id"].tobytes() == hashed.digest(6), "id", "the content has another id")
    return members
