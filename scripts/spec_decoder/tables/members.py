"""table-format.md: the file, its members and its id."""

import io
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


def read_members(data: bytes) -> dict[str, Integers]:
    """The members of the table's format, once they are seen to match its id."""
    try:
        file = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile as error:
        raise Refused("foreign", "this is not a table") from error

    def member(name: str, kind: str) -> Integers:
        require(f"{name}.npy" in file.namelist(), "member", f"there is no {name}")
        items: Integers = np.load(file.open(f"{name}.npy"))
        require(items.dtype == kind and items.ndim == 1, "member", f"{name} has another type")
        return items

    number = member("format", "<u4")[0]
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
