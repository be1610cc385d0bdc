"""archive-format.md, "Character set"."""

from .errors import Refused

WINDOWS_1252 = {bytes([byte]).decode("cp1252", "ignore") or chr(byte): byte for byte in range(256)}


def convert_back(text: bytes, character_set: int, size: int) -> bytes:
    try:
        if character_set == 3:
            return bytes(WINDOWS_1252[character] for character in text.decode())
        cut = len(text) - size % 2
        encoding = "utf-16-le" if character_set == 1 else "utf-16-be"
        units = text[:cut].decode("utf-8", "surrogatepass").encode(encoding, "surrogatepass")
        return units + text[cut:]
    except (KeyError, UnicodeError) as error:
        raise Refused("checksum", "the character set can't hold the text") from error
