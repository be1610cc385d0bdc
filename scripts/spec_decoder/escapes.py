"""archive-format.md, "Escapes"."""

import re
from collections import defaultdict

from .errors import Refused, require
from .range_decoder import Odds, RangeDecoder, one_in

SHORT = dict(zip('"\\/\b\f\n\r\t', '"\\/bfnrt', strict=True))
MARKER = re.compile(rb"\xff(?:(\xff)|([0-9]*)([.:]))?")


def put_together(prose: bytes, skeleton: bytes, spellings: bytes) -> bytes:
    speller = Speller(spellings)
    at = 0

    def replace(marker: re.Match[bytes]) -> bytes:
        nonlocal at
        doubled, digits, sign = marker.groups()
        if doubled:
            return b"\xff"
        require(sign is not None, "block", "the skeleton has an unknown marker")
        start = at
        # Twenty digits already count more lines than any prose has.
        for _ in range(int(digits.lstrip(b"0")[:20] or b"0") + 1):
            at = prose.find(b"\n", at) + 1
            require(at > 0, "block", "the prose runs out")
        string = prose[start : at - 1]
        if sign == b":":
            require(prose[at : at + 1] == b"\n", "block", "the prose lacks a second LF")
            at += 1
        return speller.spell(string)

    text = MARKER.sub(replace, skeleton)
    require(at == len(prose), "block", "prose is left over")
    return text


def class_of(character: str) -> str:
    """The first character of this one's class."""
    if character < "\x80":
        return character
    if character <= "\xff":
        return "\x80"
    if character in "\u2028\u2029":
        return "\u2028"
    return "\u0100" if character <= "\uffff" else "\U00010000"


def first_spelling(character: str) -> int:
    if character in SHORT and character != "/":
        return 1
    return 2 if character < " " else 0


def spelled(character: str, spelling: int) -> str:
    if spelling == 0:
        return character
    if spelling == 1:
        if character not in SHORT:
            raise Refused("block", f"{character!r} has no short escape")
        return "\\" + SHORT[character]
    units = character.encode("utf-16-be").hex(" ", 2).split()
    return "".join("\\u" + (unit.upper() if spelling == 3 else unit) for unit in units)


class Speller:
    def __init__(self, spellings: bytes) -> None:
        self.decoder = RangeDecoder(spellings)
        self.odds: defaultdict[str, Odds] = defaultdict(lambda: one_in(64))
        self.current: dict[str, int] = {}

    def spell(self, string: bytes) -> bytes:
        # Each byte outside a valid character passes through as one of U+DC80 to U+DCFF.
        text = string.decode("utf-8", "surrogateescape")
        text = re.sub("[^A-Za-z0-9 \udc80-\udcff]", lambda found: self.character(found[0]), text)
        return text.encode("utf-8", "surrogateescape")

    def character(self, character: str) -> str:
        name = class_of(character)
        if self.decoder.bit(self.odds[name]):
            self.current[name] = self.decoder.uniform(4)
        return spelled(character, self.current.get(name, first_spelling(character)))
