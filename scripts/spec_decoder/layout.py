"""archive-format.md, "Layout"."""

import re
from collections.abc import Callable

from .errors import require
from .range_decoder import Odds, RangeDecoder, one_in

SIGNS = b".?!:;\"')"
CURLY = {b"'": "‘’", b'"': "“”"}
VISIBLE_RUN = re.compile(rb"[\x21-\xff]*")


def decode_block(decoder: RangeDecoder, length: int, decode_plain: Callable[[int], bytes]) -> bytes:
    """Decodes the outline, the plain text (by `decode_plain`, from its length) and the details."""
    if not decoder.bit(one_in(8)):
        return decode_plain(length)
    layout = Layout(decoder)
    taken_away = decoder.number()
    require(taken_away <= length, "block", "the outline takes away more than the block's length")
    block = layout.apply(decode_plain(length - taken_away))
    require(len(block) == length, "block", "the layout gives another length")
    return block


def visible(byte: bytes) -> bool:
    return byte > b" "


def class_of(byte: bytes) -> int:
    return 0 if not visible(byte) else 1 if byte.isalnum() else 2


def characters(text: bytes) -> int:
    return sum(not 0x80 <= byte <= 0xBF for byte in text)


class Layout:
    def __init__(self, decoder: RangeDecoder) -> None:
        self.decoder = decoder
        flags = [decoder.bit(one_in(4)) for _ in range(6)]
        self.bom, self.crlf, self.doubles, self.quotes, self.dashes, wrapped = flags
        self.width = decoder.uniform(256) if wrapped else 0
        self.odds: dict[tuple[object, ...], Odds] = {}
        self.output = bytearray(b"\xef\xbb\xbf" if self.bom else b"")
        self.column = self.indent = 0
        self.bare = self.straight = False

    def ask(self, question: str, start: int, *context: object) -> bool:
        return self.decoder.bit(self.odds.setdefault((question, *context), one_in(start)))

    def write(self, text: bytes) -> None:
        self.output += text
        self.column += characters(text)

    def apply(self, plain: bytes) -> bytes:
        text = b"\n" + plain + b"\n"
        at = 1
        while at <= len(plain):
            previous, byte, following = text[at - 1 : at], text[at : at + 1], text[at + 1 : at + 2]
            at += 1
            if byte == b"\n":
                self.end_line()
            elif self.quotes and byte in CURLY:
                self.quote(previous, byte, following)
            elif self.dashes and byte == following == b"-" and self.ask("DASH", 2):
                self.write("—".encode())
                at += 1
            elif byte == b" " and visible(previous) and visible(following):
                run = VISIBLE_RUN.match(text, at)
                assert run
                self.space(previous, following, min(characters(run[0]), 24))
            else:
                self.write(byte)
        return bytes(self.output)

    def end_line(self) -> None:
        if self.crlf:
            self.bare = self.ask("BARE", 2 if self.bare else 8, self.bare)
            if not self.bare:
                self.write(b"\r")
        self.write(b"\n")
        self.column = 0

    def quote(self, previous: bytes, kind: bytes, following: bytes) -> None:
        self.straight = self.ask("STRAIGHT", 8, kind, self.straight)
        if self.straight:
            self.write(kind)
        else:
            turned = self.ask("TURNED", 8, kind, class_of(previous), class_of(following))
            self.write(CURLY[kind][visible(previous) != turned].encode())

    def space(self, previous: bytes, following: bytes, word: int) -> None:
        if self.wraps(word):
            if self.ask("TRAILING", 8, previous in SIGNS):
                self.write(b" ")
            self.end_line()
            if self.ask("NEW INDENT", 8):
                self.indent = sum(self.ask("INDENT", 2, bit) << bit for bit in range(5))
            self.write(b" " * self.indent)
            return
        may_double = self.doubles and previous in SIGNS
        if may_double and self.ask("DOUBLED", 2, previous, following.isupper()):
            self.write(b" ")
        self.write(b" ")

    def wraps(self, word: int) -> bool:
        width, column = self.width, self.column
        if width == 0 or column > width + 16 or column + word < 3 * width // 4:
            return False
        reach = min(max(column + word + 16 - width, 0), 31)
        return self.ask("WRAP", 32 if reach < 16 else 2, reach, min(word // 3, 3))
