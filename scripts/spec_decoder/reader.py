"""Bytes and varints from the front of an input."""

from .errors import Refused, require


class Reader:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0

    def at_end(self) -> bool:
        return self.position == len(self.data)

    def take(self, size: int) -> bytes:
        require(self.position + size <= len(self.data), "truncated", "the input ends early")
        self.position += size
        return self.data[self.position - size : self.position]

    def byte(self) -> int:
        return self.take(1)[0]

    def varint(self, name: str, most: int = 2**63) -> int:
        value = 0
        for shift in range(0, 63, 7):
            byte = self.byte()
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                require(value <= most, "header", f"the {name} is past its limit")
                return value
        raise Refused("header", f"the {name} has more than 9 bytes")
