"""language-model-format.md, "The n-grams"."""

from collections import Counter, defaultdict
from dataclasses import dataclass

ORDERS = (1, 2, 3, 4, 6, 10, 20)


@dataclass
class Occurrence:
    token: int
    stream: int
    place: int  # in its stream's history
    surprise: float


@dataclass
class Guess:
    token: int
    kind: tuple[int, int]
    probability: int


@dataclass
class Evidence:
    contexts: list[tuple[int, int]]  # the order and hash of each
    tokens: list[list[int]]  # for each order, the latest first
    sources: dict[int, int]  # the candidates, in order, and their sources' numbers
    counts: list[int]  # each candidate's occurrences in the block
    latest: list[Occurrence]  # and the latest of those
    highest: list[int]  # the tokens of the highest order that has any
    guess: Guess | None


def contexts_of(history: list[int]) -> list[tuple[int, int]]:
    contexts = []
    h = 0
    for order, token in enumerate(reversed(history[-ORDERS[-1] :]), 1):
        h = (h + token + 1) * 0x9E3779B97F4A7C15 % 2**64
        h ^= h >> 32
        if order in ORDERS:
            contexts.append((order, h))
    return contexts


class NGrams:
    def __init__(self) -> None:
        self.occurrences: list[Occurrence] = []
        self.after: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        self.counts: Counter[int] = Counter()
        self.latest: dict[int, Occurrence] = {}
        self.hits_and_trials: dict[tuple[int, int], tuple[int, int]] = {}

    def gather(self, history: list[int]) -> Evidence:
        contexts = contexts_of(history)
        evidence = Evidence(
            contexts, [[] for _ in ORDERS], {}, counts=[], latest=[], highest=[], guess=None
        )
        for j, context in reversed(list(enumerate(contexts))):
            tokens = evidence.tokens[j]
            for number in reversed(self.after[context][-32:]):
                tokens.append(self.occurrences[number].token)
                evidence.sources.setdefault(tokens[-1], number)
            if tokens and not evidence.highest:
                evidence.highest = tokens
                if len(set(tokens)) == 1:
                    kind = j, len(tokens).bit_length() - 1
                    hits, trials = self.hits_and_trials.get(kind, (0, 0))
                    evidence.guess = Guess(tokens[0], kind, 65536 * (hits + 1) // (trials + 2))
        evidence.counts = [self.counts[token] for token in evidence.sources]
        evidence.latest = [self.latest[token] for token in evidence.sources]
        return evidence

    def add(self, occurrence: Occurrence, evidence: Evidence) -> None:
        for context in evidence.contexts:
            self.after[context].append(len(self.occurrences))
        self.occurrences.append(occurrence)
        self.counts[occurrence.token] += 1
        self.latest[occurrence.token] = occurrence
        if guess := evidence.guess:
            hits, trials = self.hits_and_trials.get(guess.kind, (0, 0))
            hits, trials = hits + (guess.token == occurrence.token), trials + 1
            if trials == 1024:
                hits, trials = hits // 2, trials // 2
            self.hits_and_trials[guess.kind] = hits, trials
