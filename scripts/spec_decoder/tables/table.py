"""table-format.md: what the models take from a table."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..errors import require
from ..floats import Integers
from ..mixing import State, read_state
from .members import read_members
from .network import Network
from .tries import Tries

EMBEDDED = [Path(__file__).parents[3] / "tables/english.npz"]


@dataclass
class Node:
    children: int
    priors: Integers
    targets: list[int]
    mask: int

    def leads_to_node(self, child: int) -> bool:
        return bool(self.mask >> child & 1)


class Table:
    def __init__(self, members: dict[str, Integers]) -> None:
        self.id = members["id"].tobytes()
        self.start_token = int(members["text_rules"][1])
        spelled, starts = members["token_bytes"].tobytes(), members["token_starts"].tolist()
        self.spellings = [spelled[start:end] for start, end in pairwise(starts)]
        nodes, shapes = members["nodes"].reshape(-1, 2, 16), members["node_shapes"].reshape(-1, 2)
        self.nodes = [
            Node(children, priors.view(np.int16), targets.tolist(), mask)
            for (priors, targets), (children, mask) in zip(nodes, shapes.tolist(), strict=True)
        ]
        self.tries = Tries(members["tries"].tobytes(), members["bigrams"], members["trigrams"])
        self.mixer = members["mixer"].reshape(3, 308, 16)
        self.network = Network(members) if len(members["net_widths"]) else None
        self.state: State | None = read_state(members) if "primer" in members else None

    def node(self, number: int) -> Node:
        require(number < len(self.nodes), "block", "the table has no such node")
        return self.nodes[number]

    def spelling(self, token: int) -> bytes:
        known = token < len(self.spellings) and self.spellings[token] != b""
        require(known, "block", "the table has no such token")
        return self.spellings[token]


def read_table(data: bytes) -> Table:
    return Table(read_members(data))


@cache
def embedded_table(number: int) -> Table:
    return read_table(EMBEDDED[number].read_bytes())
