"""context-mixing.md, "Shortcut"."""

from .integers import U32, hash_of, lg
from .state import State
from .text_so_far import TextSoFar


class Shortcut:
    def __init__(self, count: int, state: State | None) -> None:
        self.streaks = [(0, 0, 0)] * count
        self.rates = [U32 >> (1 + min(i % 16 // 2 + i // 16, 8)) for i in range(128)]
        self.spans = [16] * 128
        self.older = 0
        self.stored = state.streaks if state else []
        if state:
            self.rates, self.spans = state.risks[0::2], state.risks[1::2]

    def predict(self, text: TextSoFar) -> tuple[int, int]:
        """The byte and its risk."""
        x = text.masked
        self.check = self.older >> 48 ^ x & 0xFF
        place = self.older ^ x & 0xF
        self.slot = place % len(self.streaks)
        self.older = hash_of(0, x << 8)
        check, byte, n = self.streaks[self.slot]
        if check != self.check and self.stored:
            streak = self.stored[place % len(self.stored)]
            check, byte, n = streak & 0xFFFF, streak >> 16 & 0xFF, streak >> 24
        if check != self.check:
            byte, n = text.match.byte, 0
        i = n if n < 4 else 2 * lg(n) + (n >> (lg(n) - 1) & 1)
        if byte == text.match.byte:
            i += 16 * lg(min(text.run, 255) // 2 + 2)
        self.byte, self.n, self.i = byte, n, i
        return byte, self.rates[i] // 1024 + 1

    def learn(self, c: int) -> None:
        i, s = self.i, lg(self.spans[self.i] or 1)
        self.streaks[self.slot] = self.check, c, min(self.n + 1, 255) if c == self.byte else 1
        self.rates[i] += (U32 >> s if c != self.byte else 0) - (self.rates[i] >> s)
        self.spans[i] += self.spans[i] < 8192
