"""columns.md, "Segments", "Running a segment" and "References"."""

from ..errors import require
from ..reader import Reader
from .budgets import Budgets
from .head import Head
from .streams import Unpacker
from .values import Values


def decode(payload: bytes, length: int) -> bytes:
    reader, text = Reader(payload, "block"), bytearray()
    while left := length - len(text):
        text += decode_segment(reader, reader.varint("length", min(left, 2**23), least=1))
    require(reader.at_end(), "block", "bytes are left after the last segment")
    return bytes(text)


def decode_segment(payload: Reader, length: int) -> bytes:
    column_count = payload.varint("column count", min(length, 4095))
    budgets = Budgets(length)
    unpacker = Unpacker(payload, length, budgets)
    if column_count == 0:
        text = unpacker.blob().rest()
    else:
        text = run(Head(unpacker, column_count), length, budgets)
    require(len(text) == length, "block", "the segment's text has another length")
    unpacker.check_all_read()
    return text


def run(head: Head, length: int, budgets: Budgets) -> bytes:
    values, text = Values(head, budgets), bytearray()
    last_written = [b""] * len(head.descriptions)
    templates = 0
    while len(text) < length:
        *steps, last = values.read(templates).steps
        budgets.steps.charge(len(steps) + 1)
        for step in steps:
            value = values.read(step.column).text
            if sources := head.descriptions[step.column].sources:
                value = expand(value, head.mark, [last_written[source] for source in sources])
            last_written[step.column] = value
            text += step.literal + value
            require(len(text) <= length, "block", "the segment's text is too long")
        text += last.literal
        templates = last.column
    return bytes(text)


def expand(pattern: bytes, mark: int, sources: list[bytes]) -> bytes:
    reader, text, references = Reader(pattern, "block"), bytearray(), 0
    while not reader.at_end():
        if (byte := reader.byte()) != mark:
            text.append(byte)
            continue
        source, front, back = (field - 32 for field in reader.take(3))
        references += 1
        sound = references <= 16 and min(source, front, back) >= 0 and source < len(sources)
        require(sound and front + back < len(sources[source]), "block", "a wrong reference")
        text += sources[source][front : len(sources[source]) - back]
    return bytes(text)
