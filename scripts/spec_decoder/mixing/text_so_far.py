"""context-mixing.md, "The text so far" and the hashes of "Contexts"."""

from collections.abc import Iterator

from .indexes import Index
from .integers import U32, U64, U128, hash_of, lg
from .levels import Level

LF, CR = b"\n\r"
SMALL, CAPITAL, DIGIT = b"aA0"
QUOTE, BACKSLASH, COLON, COMMA = b'"\\:,'


def class_of(byte: int) -> int:
    text = bytes([byte])
    if text.islower() or byte >= 0x80:
        return SMALL
    return CAPITAL if text.isupper() else DIGIT if text.isdigit() else byte


CLASS = bytes(map(class_of, range(256)))
LOWER = bytes(range(256)).lower()
WORD_BYTES = {byte for byte in range(256) if CLASS[byte] in (SMALL, CAPITAL, DIGIT)}


class Pointer:
    def __init__(self, window: bytearray, misses: int = 0) -> None:
        self.window = window
        self.at = self.byte = 0
        self.misses = misses

    def jump(self, at: int) -> None:
        self.at = at
        self.byte = self.window[at]

    def follow(self, c: int, end: int) -> None:
        self.misses = (self.misses << 1 | (c != self.byte)) & U32
        at = self.at
        if c == self.byte:
            at += 1
        elif c in WORD_BYTES:
            at += self.byte in WORD_BYTES
        elif (found := self.window.find(c, at, at + 16)) >= 0 and LF not in self.window[at:found]:
            at = min(found + 1, end - 1)
        self.jump(at)

    def p(self) -> int:
        return self.byte + 256 * (self.misses & 3)


class TextSoFar:
    def __init__(
        self, primer: bytes, length: int, level: Level, long: list[Index], short: list[Index]
    ) -> None:
        self.window = bytearray(64) + primer + bytes(length + 64)
        self.end = self.start = 64
        self.match = Pointer(self.window, U32)
        self.above = Pointer(self.window)
        self.before = Pointer(self.window)
        self.level, self.long, self.short = level, long, short
        self.run = 0
        self.recent = self.masked = self.numberless = self.classes = self.signs = 0
        self.whole = self.partial = self.missing = 0
        self.word0 = self.word1 = self.word2 = self.first = 0
        self.begun = self.quoted = False
        self.indent = self.last_indent = self.last_sign = 0
        self.field = self.key = self.column = self.neighbour = 0
        self.value = self.last_value = self.length = 0
        self.field_starts = [0] * 1024
        self.field_values = [0] * 1024
        if primer:
            self.pass_over(primer)

    def pass_over(self, primer: bytes) -> None:
        self.end += max(len(primer) - 4096, 0)
        for c in primer[-4096:]:
            self.end += 1
            self.update_histories(c)
            self.update_syntax(c)
        self.match.jump(self.above.at)

    @property
    def last(self) -> int:
        return self.window[self.end - 1]

    def append(self, c: int) -> None:
        self.window[self.end] = c
        self.end += 1
        self.update_histories(c)
        self.update_syntax(c)
        self.update_match(c)

    def copy(self, n: int) -> None:
        straight = max(n - 64, 0)
        for i in range(straight):
            self.window[self.end + i] = self.window[self.match.at + i]
        self.end += straight
        self.match.jump(self.match.at + straight)
        for _ in range(n - straight):
            self.append(self.match.byte)
        self.run = 0

    def update_histories(self, c: int) -> None:
        digit = CLASS[c] == DIGIT
        m = DIGIT if digit else c
        self.recent = (self.recent << 8 | c) & U128
        self.masked = (self.masked << 8 | m) & U128
        if not (digit and CLASS[self.window[self.end - 2]] == DIGIT):
            self.numberless = (self.numberless << 8 | m) & U64
        if self.classes & 0xFF != CLASS[c]:
            self.classes = (self.classes << 8 | CLASS[c]) & U64
        if c < 0x80:
            self.whole = (self.whole << 16 | c) & U128
            self.partial = self.missing = 0
            return
        self.partial = (self.partial << 8 | c) & U32
        leading_ones = 8 - (c ^ 0xFF).bit_length()
        self.missing = min(leading_ones, 4) - 1 if c >= 0xC0 else max(self.missing - 1, 0)
        if self.missing == 0:
            self.whole = (self.whole << 16 | hash_of(0, self.partial) >> 48) & U128
            self.partial = 0

    def update_syntax(self, c: int) -> None:
        last = self.window[self.end - 2]
        if last == CR:
            last = self.window[self.end - 3]
        if self.level.pointers == 3:
            self.above.follow(c, self.end)
            self.before.follow(c, self.end)
        self.begun |= c > 0x20
        self.indent += not self.begun
        old = self.value
        self.value = hash_of(old, c)
        self.length += 1
        if c in WORD_BYTES:
            self.word0 = hash_of(self.word0, LOWER[c])
            return

        if self.word0:
            self.word2, self.word1, self.word0 = self.word1, self.word0, 0
            self.first = self.first or self.word1
        self.signs = (self.signs << 8 | c) & U32
        if c == LF:
            self.above.jump(self.start)
            if self.begun:
                self.last_indent, self.last_sign = self.indent, CLASS[last]
            self.start = self.end
            self.begun = self.quoted = False
            self.indent = self.first = self.column = 0
        elif c == QUOTE:
            self.quoted ^= last != BACKSLASH
            return
        elif self.quoted:
            return
        elif c == COLON and last == QUOTE:
            self.key, self.column = old, 64
        elif c in b",\t|;":
            self.column += 1
        else:
            return

        if not (c == COLON or (c == LF and last == COMMA)):
            self.neighbour = old
        self.field_values[self.field >> 54] = old >> 32
        self.field = hash_of(0, self.key, self.column)
        f = self.field >> 54
        self.before.jump(self.field_starts[f])
        self.before.misses = 0
        self.field_starts[f] = self.end
        self.last_value = self.field_values[f]
        self.value = self.length = 0

    def update_match(self, c: int) -> None:
        self.run = self.run + 1 if c == self.match.byte else 0
        self.match.follow(c, self.end)
        if self.run >= self.level.known_length:
            for index in self.long + self.short:
                index.place = None
            return
        self.turn(self.long, wanted=self.run < 24)
        self.turn(self.short, wanted=self.run < 6 and self.match.misses.bit_count() > 8)

    def turn(self, indexes: list[Index], wanted: bool) -> None:
        for index in indexes:
            earlier = index.turn(self.recent, self.end)
            if earlier and wanted:
                self.consider(earlier)

    def consider(self, position: int) -> None:
        if position == self.match.at:
            return
        n = 0
        while n < 32 and self.window[position - 1 - n] == self.window[self.end - 1 - n]:
            n += 1
        if n > max(self.run, 3, 32 - 4 * self.match.misses.bit_count()):
            self.run = n
            self.match.jump(position)
            self.match.misses = U32 << n & U32

    def match_class(self) -> int:
        run, k = self.run, self.match.misses.bit_count()
        if run >= 32:
            return 35 + min(lg(run), 12)
        if run < 8:
            length = run if run < 4 else 2 + run // 2
        else:
            length = 4 + run // 4 if run < 16 else 6 + run // 8
        return 4 * length + (k > 2) + (k > 6) + (k > 16)

    def order(self, n: int) -> tuple[int, ...]:
        both = self.whole % 2 ** (16 * n) << 32 | self.partial
        return (both, both >> 64) if n > 2 else (both,)

    def list_contexts(self) -> Iterator[tuple[int, ...]]:
        """Each list's parts, in order. `hash_of` drops what passes 64 bits."""
        last, before = self.last, self.before
        yield self.field, self.value
        yield self.order(3)
        yield self.numberless << 16, self.above.p() + 1024 * self.window[self.above.at + 1]
        yield (self.word0 or last,)
        yield self.word1, self.word0 ^ last
        yield (self.classes,)
        yield (
            self.field ^ (before.p() + 1024 * (not before.misses) + 2048 * min(self.length, 31)),
        )
        yield (self.match.p() + 1024 * last,)
        yield self.masked, self.masked >> 64
        yield (self.numberless << 32 | self.signs & 0xFFFFFF,)
        if self.begun:
            yield self.first, self.word0 ^ last
        else:
            yield 0, self.indent << 36 | self.last_indent << 8 | self.last_sign
        yield self.classes << 32, self.word0
        yield self.order(2)
        yield self.word2, self.word0
        yield self.field ^ self.last_value, self.value
        yield self.order(5)
        yield self.order(1)
        yield self.field, self.value, self.neighbour
        yield self.order(6)
        yield (self.numberless,)

    def bias_contexts(self) -> Iterator[tuple[int, ...]]:
        yield (self.partial,)
        yield from map(self.order, (1, 2, 3))
        yield (self.word0,)
