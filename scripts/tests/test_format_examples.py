"""Checks that the examples on the formats' pages are the goldens' bytes, and decode as they say."""

import re
import unittest
from pathlib import Path
from unittest import mock

import numpy as np

from spec_decoder import columns, decode_archives, decode_record, embedded_table, read_table
from spec_decoder.blocks import read_block_header
from spec_decoder.range_decoder import RangeDecoder
from spec_decoder.reader import Reader
from spec_decoder.tables import turbo

ROOT = Path(__file__).parents[2]
GOLDEN = ROOT / "nacrith-core/tests/golden"
PRIMED_TABLE = GOLDEN / "1.2-primed/log.npz"
HEX = r"[0-9A-F]{2}(?: [0-9A-F]{2})*"


def text_after(page: str, words: str) -> str:
    return (ROOT / "docs/formats" / page).read_text(encoding="utf-8").split(words)[1]


def listing(text: str) -> bytes:
    """The bytes that start the lines of the first block of code."""
    return bytes.fromhex("".join(re.findall(rf"^({HEX})  ", text.split("```")[1], re.MULTILINE)))


def quoted_bytes(text: str) -> bytes:
    return bytes.fromhex(re.findall(rf"`({HEX})`", text)[0])


def tables(text: str) -> list[list[list[str]]]:
    """Each table's cells, without its heading."""
    found = re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE)
    return [[line.split("|")[1:-1] for line in table.splitlines()[2:]] for table in found]


def numbers(*cells: str) -> list[int]:
    return [int(number.replace(",", "")) for number in re.findall(r"\d[\d,]*", " ".join(cells))]


def payload(name: str) -> bytes:
    """That of an archive of one plain piece."""
    reader = Reader((GOLDEN / name).read_bytes()[4:])
    return reader.take(read_block_header(reader, reader.varint("size")).payload_size)


class Examples(unittest.TestCase):
    def watch_intervals(self) -> list[list[int]]:
        """A list that gains each interval that is decoded out of 2²²."""
        intervals, narrow = [], RangeDecoder.narrow

        def watched(decoder: RangeDecoder, start: int, size: int, total: int) -> None:
            if total == 2**22:
                intervals.append([start, start + size])
            narrow(decoder, start, size, total)

        self.enterContext(mock.patch.object(RangeDecoder, "narrow", watched))
        return intervals

    def test_listings(self) -> None:
        for words, name in [
            ("in two sealed, stored pieces", "1.2/two-lines.example.nac"),
            ("of `ab` twenty times", "1.2/ab.example.nac"),
            ("`Thank you.` with embedded table 0", "1.2-records/thanks.default.record"),
        ]:
            with self.subTest(name):
                found = listing(text_after("archive-format.md", words))
                self.assertEqual(found, (GOLDEN / name).read_bytes())

    def test_table_stream(self) -> None:
        text, intervals = text_after("model.md", "## Example"), self.watch_intervals()
        record = quoted_bytes(text)
        self.assertEqual(record, (GOLDEN / "1.2-records/thanks.default.record").read_bytes()[2:-3])
        self.assertEqual(decode_record(record, embedded_table(0), 1), b"Thank you.")
        self.assertEqual(intervals, [numbers(row[2]) for row in tables(text)[0]])

    def test_primed_stream(self) -> None:
        text, intervals = text_after("context-mixing.md", "### Example"), self.watch_intervals()
        name, table = "1.2-primed/archives/visa.example.nac", read_table(PRIMED_TABLE.read_bytes())
        self.assertEqual(quoted_bytes(text), payload(name))
        self.assertEqual(decode_archives((GOLDEN / name).read_bytes(), [table]), b'{"visa\r')
        self.assertEqual(intervals, [numbers(row[2]) for row in tables(text)[0]])

    def test_primed_table(self) -> None:
        rows = tables(text_after("table-format.md", "For example, the golden table"))[0]
        with np.load(PRIMED_TABLE) as members:
            for name, slot, quoted, _ in rows:
                wanted, member = quoted_bytes(quoted), members[name.strip(" `")].tobytes()
                self.assertEqual(member[numbers(slot)[0] * len(wanted) :][: len(wanted)], wanted)

    def test_turbo(self) -> None:
        fields, steps = tables(text_after("turbo-model.md", "## Example"))
        example = b"".join(quoted_bytes(row[0]) for row in fields)
        self.assertEqual(example, payload("1.2/late.example.nac"))
        seen, choose = [], turbo.Block.choose

        def watched(block: turbo.Block, j: int, slot: turbo.Slot) -> int:
            x, starts, node = block.states[j], list(slot.starts), block.streams[j].node
            k, place = choose(block, j, slot), (slot.tag + node) % block.slot_count
            seen.append((f"`{x:08X}`", [node, place, x % 2**15, k, *starts[k : k + 2]]))
            return k

        with mock.patch.object(turbo.Block, "choose", watched):
            self.assertEqual(turbo.decode_turbo(example, 12, embedded_table(0)), b"It was late.")
        self.assertEqual(seen, [(row[3].strip(), numbers(*row[1:3], *row[4:7])) for row in steps])

    def test_columns(self) -> None:
        rows = tables(text_after("columns.md", "## An example"))[0]
        items = [item.strip() for row in rows for item in row[0].split(",")]
        example = b"".join(bytes([int(i)]) if i.isdigit() else i.strip("`").encode() for i in items)
        self.assertEqual(example, payload("1.2/times.example.nac")[:55])
        self.assertEqual(columns.decode(example, 19), b"t=9.5\nt=10.0\nt=9.0\n")
