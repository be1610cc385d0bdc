"""columns.md, "tANS"."""

from ..errors import require
from ..reader import Reader
from .notation import Bits


def read_weights(head: Reader, count: int) -> dict[int, int]:
    """Each distinct token's weight, in rising order of tokens."""
    weights, token = {}, 0
    for _ in range(head.varint("number of tokens", min(count, 4096) - 1) + 1):
        grade = head.varint("grade", least=1)
        if grade > 100:
            token += grade - 100
            grade = head.varint("grade", 100, least=1)
        weights[token] = (4 + (grade - 1) % 4) << (grade - 1) // 4
        token += 1
    return weights


def share_out(weights: dict[int, int], n: int) -> dict[int, int]:
    total = sum(weights.values())
    common = {token: weight for token, weight in weights.items() if weight * n >= total}
    shares = dict.fromkeys(weights, 1)
    s, w, later = n - (len(weights) - len(common)), sum(common.values()), len(common)
    for token, weight in common.items():
        later -= 1
        shares[token] = min(max((weight * s + w // 2) // w, 1), s - later)
        s -= shares[token]
        w -= weight
    return shares


def make_states(shares: dict[int, int], b: int) -> list[tuple[int, int, int]]:
    """Each state's token, width and base."""
    n = 1 << b
    tokens, state = [0] * n, 0
    for token, share in shares.items():
        for _ in range(share):
            tokens[state] = token
            state = (state + 5 * n // 8 + 3) % n
    counters, states = dict(shares), []
    for token in tokens:
        c = counters[token]
        counters[token] += 1
        width = b - (c.bit_length() - 1)
        states.append((token, width, (c << width) - n))
    return states


def decode(body: bytes, weights: dict[int, int], count: int) -> list[int]:
    if len(weights) == 1:
        require(not body, "block", "a stream of one token has a body")
        return list(weights) * count
    b = (max(32, 4 * len(weights), min(count, 2048)) - 1).bit_length()
    states = make_states(share_out(weights, 1 << b), b)
    bits = Bits(Reader(body, "block"))
    current, tokens = [bits.take(b) for _ in range(4)], []
    for turn in range(count):
        token, width, base = states[current[turn % 4]]
        current[turn % 4] = base + bits.take(width)
        tokens.append(token)
    require(not any(current) and bits.source.at_end(), "block", "tANS doesn't end as it should")
    return tokens
