"""table-format.md, "The primed state"."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..errors import require
from ..floats import Integers


@dataclass
class State:
    primer: bytes
    lists: bytes
    biases: Integers
    visits: bytes
    streaks: list[int]
    risks: list[int]
    long_keys: list[int]
    short_keys: list[int]
    weights: list[bytes]  # by level
    codes_records: bool


def read_state(members: Mapping[str, Integers]) -> State:
    size = {name: len(items) for name, items in members.items()}
    slots = [size[f"primed_{name}"] for name in ("visits", "streaks", "long_keys", "short_keys")]
    buckets, rest = divmod(size["primed_lists"], 32)
    sound = (
        all(count >= 2 and count.bit_count() == 1 for count in [*slots, buckets])
        and rest == 0
        and 1 <= size["primer"] <= 2**26
        and size["primed_biases"] == 16 * size["primed_visits"]
        and size["primed_risks"] == 256
        and size["primed_records"] == 1
    )
    require(sound, "member", "a member of the primed state has a wrong size")
    return State(
        primer=members["primer"].tobytes(),
        lists=members["primed_lists"].tobytes(),
        biases=members["primed_biases"].astype(np.int64).reshape(-1, 16),
        visits=members["primed_visits"].tobytes(),
        streaks=members["primed_streaks"].tolist(),
        risks=members["primed_risks"].tolist(),
        long_keys=members["primed_long_keys"].tolist(),
        short_keys=members["primed_short_keys"].tolist(),
        weights=[members[f"primed_{level}"].tobytes() for level in ("fast", "default", "best")],
        codes_records=bool(members["primed_records"][0]),
    )
