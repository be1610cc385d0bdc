"""Checks that a decoder which follows the format's pages agrees with the goldens.

Set SPEC_DECODER_ALL=1 to decode the table models' long goldens and the language model's other
records too, which takes some minutes.
"""

import os
import re
import unittest
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from spec_decoder import (
    Model,
    Refused,
    Table,
    decode_archives,
    decode_checked_record,
    decode_record,
    embedded_table,
    read_model,
    read_table,
)

CORE = Path(__file__).parents[2] / "nacrith-core/tests/golden"
LM = Path(__file__).parents[2] / "nacrith-lm/tests/golden"
PRIMED = CORE / "1.2-primed"
# Releases 1.0 and 1.1 refused a zero after an archive.
PADDED = CORE / "v1/invalid/junk.zero-byte.nac"
LEVELS = ["fast", "default", "best"]
QUICK_RECORDS = ["gpt2.medium.fast.record", "llama.short.default.record"]

Decode = Callable[[bytes], object]
slow = unittest.skipUnless(os.environ.get("SPEC_DECODER_ALL"), "slow: set SPEC_DECODER_ALL=1")


def first_part(golden: Path) -> str:
    return golden.name.split(".")[0]


def original(golden: Path) -> bytes:
    folder = PRIMED if PRIMED in golden.parents else golden.parent
    return (folder / "inputs" / first_part(golden)).read_bytes()


@cache
def tables() -> list[Table]:
    paths = [*CORE.glob("v1/*.npz"), *PRIMED.glob("*.npz")]
    return [embedded_table(0), *(read_table(path.read_bytes()) for path in paths)]


def prepared(name: str) -> Model:
    return read_model((LM / f"prepared/{name}.nlm").read_bytes())


class Goldens(unittest.TestCase):
    def assert_decoded(self, goldens: list[Path], count: int, decode: Decode) -> None:
        self.assertGreaterEqual(len(goldens), count)
        for golden in goldens:
            with self.subTest(str(golden)):
                self.assertEqual(decode(golden.read_bytes()), original(golden))

    def assert_refused(self, goldens: list[Path], count: int, decode: Decode) -> None:
        """Each is refused for the cause that its name gives."""
        self.assertGreaterEqual(len(goldens), count)
        for golden in goldens:
            with self.subTest(str(golden)):
                with self.assertRaises(Refused) as caught:
                    decode(golden.read_bytes())
                self.assertEqual(caught.exception.cause, first_part(golden))


class Archives(Goldens):
    def test_valid_archives_decode(self) -> None:
        goldens = [*CORE.glob("*/*.nac"), *PRIMED.glob("archives/*.nac")]
        self.assert_decoded(goldens, 76, partial(decode_archives, at_hand=tables()))

    def test_zeros_may_follow_an_archive(self) -> None:
        self.assertEqual(decode_archives(PADDED.read_bytes()), b"abc")

    def test_joined_archives_decode(self) -> None:
        goldens = [CORE / "v1/streams.all-three.nac", CORE / "1.1/skeleton.stored.nac"]
        joined = b"".join(golden.read_bytes() for golden in goldens)
        self.assertEqual(decode_archives(joined), b"".join(map(original, goldens)))

    def test_invalid_archives_are_refused(self) -> None:
        goldens = sorted(set(CORE.glob("*/invalid/*.nac")) - {PADDED})
        self.assert_refused(goldens, 75, partial(decode_archives, at_hand=tables()))


class Tables(Goldens):
    def test_invalid_tables_are_refused(self) -> None:
        self.assert_refused([*PRIMED.glob("invalid/*.npz")], 6, read_table)


class Records(Goldens):
    def test_unchecked_records_decode(self) -> None:
        primed = read_table((PRIMED / "log.npz").read_bytes())
        for level, name in enumerate(LEVELS):
            decode = partial(decode_record, source=embedded_table(0), level=level)
            self.assert_decoded([CORE / f"v1/story.{name}.record"], 1, decode)
            decode = partial(decode_record, source=primed, level=level)
            self.assert_decoded([*PRIMED.glob(f"records/*.{name}.record")], 4, decode)

    def test_a_primed_table_may_leave_records_to_its_ngrams(self) -> None:
        small = read_table((PRIMED / "small.npz").read_bytes())
        decode = partial(decode_record, source=small, level=1)
        self.assert_decoded([PRIMED / "records/line.small.record"], 1, decode)

    def test_checked_records_decode(self) -> None:
        goldens = [*CORE.glob("1.2-records/*.record")]
        self.assert_decoded(goldens, 9, partial(decode_checked_record, at_hand=tables()))

    def test_a_language_models_checked_record_decodes(self) -> None:
        record = (LM / "checked/llama.short-and-cr.record").read_bytes()
        found = decode_checked_record(record, [prepared("llama")])
        self.assertEqual(found, (LM / "inputs/short").read_bytes() + b"\r")

    def test_invalid_checked_records_are_refused(self) -> None:
        goldens = [*CORE.glob("1.2-records/invalid/*.record")]
        self.assert_refused(goldens, 12, partial(decode_checked_record, at_hand=tables()))


@slow
class LongGoldens(unittest.TestCase):
    """Their originals are made as in golden.rs and golden_1_2.rs."""

    def setUp(self) -> None:
        self.words = re.findall(rb"[^ ]* |[^ ]+", (CORE / "v1/inputs/story").read_bytes())

    def test_the_most_streams_in_two_segments_decode(self) -> None:
        text = b"".join(self.words[(n + n // 50) % len(self.words)] for n in range(300_000))
        self.assertTrue(decode_archives((CORE / "1.2/long/turbo.nac").read_bytes()) == text)

    def test_records_with_the_largest_hash_tables_decode(self) -> None:
        shuffled, state = b"", 1
        for _ in range(5000):
            shuffled += self.words[(state >> 16) % len(self.words)]
            state = (state * 1_664_525 + 1_013_904_223) % 2**32
        for level, name in enumerate(LEVELS):
            record = (CORE / f"v1/long/{name}.record").read_bytes()
            found = decode_record(record, embedded_table(0), level)
            self.assertTrue(found == (shuffled * 10)[:140_000], name)


class LanguageModels(Goldens):
    def assert_records_decode(self, names: list[str]) -> None:
        for name in names:
            with self.subTest(name):
                model, text, level, _ = name.split(".")
                found = decode_record(
                    (LM / name).read_bytes(), prepared(model), LEVELS.index(level)
                )
                self.assertEqual(found, (LM / "inputs" / text).read_bytes())

    def test_valid_archives_decode(self) -> None:
        decode = partial(decode_archives, at_hand=[prepared("capitals")])
        self.assert_decoded([*LM.glob("*.nac")], 4, decode)

    def test_a_record_of_each_family_decodes(self) -> None:
        self.assert_records_decode(QUICK_RECORDS)

    @slow
    def test_the_other_records_decode(self) -> None:
        names = sorted({path.name for path in LM.glob("*.record")} - set(QUICK_RECORDS))
        self.assertEqual(len(names), 6)
        self.assert_records_decode(names)

    def test_invalid_archives_are_refused(self) -> None:
        decode = partial(decode_archives, at_hand=[prepared("capitals")])
        self.assert_refused([*LM.glob("invalid/*.nac")], 7, decode)

    def test_invalid_models_are_refused(self) -> None:
        self.assertEqual(prepared("zeros").header.tokens, 256)
        self.assert_refused([*LM.glob("invalid/*.nlm")], 14, read_model)
