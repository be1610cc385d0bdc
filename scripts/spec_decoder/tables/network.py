"""model.md: the network, which makes a summary before each token and an input at each node."""

from itertools import pairwise

import numpy as np

from ..floats import Float, Floats, Integers


def weight_block(items: Integers, lanes: int, inputs: int) -> Integers:
    """The weights at the start of `items`, by lane and then by input."""
    fours = items[: lanes * inputs].astype(np.int64).reshape(-1, lanes, 4)
    return fours.transpose(1, 0, 2).reshape(lanes, inputs)


class Network:
    def __init__(self, members: dict[str, Integers]) -> None:
        self.states, *widths = members["net_widths"].tolist()
        self.outputs = widths[-1]
        self.tokens = members["net_tokens"].reshape(-1, 2, self.states)
        self.children, self.nodes = members["net_children"], members["net_nodes"].reshape(-1, 2)
        self.layers: list[tuple[Integers, Floats, Floats]] = []
        weights, groups = members["net_layers"], members["net_scales"].reshape(-1, 2, 16)
        for inputs, outputs in pairwise([2 * self.states, *widths]):
            blocks = weights[: inputs * outputs].reshape(-1, 16 * inputs)
            matrix = np.concatenate([weight_block(block, 16, inputs) for block in blocks])
            own = groups[: outputs // 16].astype(Float)
            self.layers.append((matrix, own[:, 0].ravel(), own[:, 1].ravel()))
            weights, groups = weights[inputs * outputs :], groups[outputs // 16 :]

    def summarise(self, states: Integers, token: int) -> Integers:
        """Moves `states` on by a token, in place, and returns the summary."""
        values = self.tokens[token, 0].view(np.int8).astype(np.int64)
        gates = self.tokens[token, 1].astype(np.int64)
        before = states.copy()
        states += ((128 * values - states) * (gates**2 >> 1) + 2**14) >> 15
        signal: Integers = (np.concatenate([before, states]) >> 8) + 64
        for matrix, scales, biases in self.layers:
            output = (matrix @ signal).astype(Float) * scales * 2**-24 + biases * 2**-8
            signal = np.clip(output, 0, 127).astype(np.int64)
        return signal

    def input_at(self, node: int, children: int, summary: Integers) -> Floats:
        start, scale = self.nodes[node].tolist()
        products = np.zeros(16, Float)
        products[:children] = weight_block(self.children[start:], children, self.outputs) @ summary
        scaled: Floats = products * (Float(scale) * 2**-24)
        return scaled.clip(-32, 32)
