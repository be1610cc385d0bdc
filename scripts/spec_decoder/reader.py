"""Bytes and varints from the front of an input."""

from .errors import Refused, require


class Reader:
    """Any fault is refused for `cause`. With none, the causes are those of an archive's framing."""

    def __init__(self, data: bytes, cause: str | None = None) -> None:
        self.data = data
        self.position = 0
        self.if_short, self.if_wrong = cause or "truncated", cause or "header"

    def at_end(self) -> bool:
        return self.position == len(self.data)

    def take(self, size: int) -> bytes:
        require(self.position + size <= len(self.data), self.if_short, "the input ends early")
        self.position += size
        return self.data[self.position - size : self.position]

    def rest(self) -> bytes:
        return self.take(len(self.data) - self.position)

    def byte(self) -> int:
        return self.take(1)[0]

    def integer(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")

    def varint(self, name: str, most: int = 2**63, least: int = 0) -> int:
        value = 0
        for shift in range(0, 63, 7):
            byte = self.byte()
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                require(least <= value <= most, self.if_wrong, f"the {name} is past its limit")
                return value
        raise Refused(self.if_wrong, f"the {name} has more than 9 bytes")
