"""Checks that a decoder which follows the format's pages agrees with the goldens.

Set SPEC_DECODER_ALL=1 to decode the language model's other records too, which takes a minute.
"""

import os
import unittest
from pathlib import Path

from spec_decoder import (
    Model,
    Refused,
    Unsupported,
    decode_archives,
    decode_checked_record,
    decode_record,
    read_model,
)

CORE = Path(__file__).parents[2] / "nacrith-core/tests/golden"
LM = Path(__file__).parents[2] / "nacrith-lm/tests/golden"
# Releases 1.0 and 1.1 refused a zero after an archive.
PADDED = CORE / "v1/invalid/junk.zero-byte.nac"
LEVELS = ["fast", "default", "best"]
QUICK_RECORDS = ["gpt2.medium.fast.record", "llama.short.default.record"]

# The inputs whose goldens have a table stream or PPMd, except those named `.mixing.`.
UNSUPPORTED_INPUTS = {
    *("foreign", "joined", "json", "json-utf16", "long-words", "mixed", "story", "typed"),
    *("utf16be", "utf16le", "windows1252"),
}
UNSUPPORTED_FAULTS = {
    "block.ppmd-order",
    "block.tokens-run-out",
    "newer.embedded-table",
    "table.missing",
    *(f"block.{m}-{how}" for m in ("columns", "turbo", "zstd") for how in ("cut", "extended")),
}


def first_part(golden: Path) -> str:
    return golden.name.split(".")[0]


def original(golden: Path) -> bytes:
    return (golden.parent / "inputs" / first_part(golden)).read_bytes()


def prepared(name: str) -> Model:
    return read_model((LM / f"prepared/{name}.nlm").read_bytes())


class Goldens(unittest.TestCase):
    def assert_refused(self, goldens: list[Path], count: int, model: Model | None = None) -> None:
        """Each is refused for the cause that its name gives."""
        self.assertEqual(len(goldens), count)
        for golden in goldens:
            with self.subTest(golden.name):
                with self.assertRaises(Refused) as caught:
                    if golden.suffix == ".nlm":
                        read_model(golden.read_bytes())
                    else:
                        decode_archives(golden.read_bytes(), model)
                self.assertEqual(caught.exception.cause, first_part(golden))


class Archives(Goldens):
    def test_valid_archives_decode(self) -> None:
        decoded = 0
        for golden in sorted([*CORE.glob("v1/*.nac"), *CORE.glob("1.1/*.nac")]):
            with self.subTest(golden.name):
                if first_part(golden) in UNSUPPORTED_INPUTS and ".mixing." not in golden.name:
                    self.assertRaises(Unsupported, decode_archives, golden.read_bytes())
                else:
                    self.assertEqual(decode_archives(golden.read_bytes()), original(golden))
                    decoded += 1
        self.assertEqual(decoded, 24)

    def test_sealed_and_padded_archives_decode(self) -> None:
        found = decode_archives((CORE / "1.2/noise.padded.nac").read_bytes())
        self.assertEqual(found, (CORE / "1.2/inputs/noise").read_bytes())
        self.assertEqual(decode_archives(PADDED.read_bytes()), b"abc")

    def test_joined_archives_decode(self) -> None:
        goldens = [CORE / "v1/streams.all-three.nac", CORE / "1.1/skeleton.stored.nac"]
        joined = b"".join(golden.read_bytes() for golden in goldens)
        self.assertEqual(decode_archives(joined), b"".join(map(original, goldens)))

    def test_invalid_archives_are_refused(self) -> None:
        goldens = sorted(set(CORE.glob("*/invalid/*.nac")) - {PADDED})
        self.assert_refused([g for g in goldens if g.stem not in UNSUPPORTED_FAULTS], 38)


class CheckedRecords(unittest.TestCase):
    def test_a_language_models_record_decodes(self) -> None:
        record, model = (LM / "checked/llama.short-and-cr.record").read_bytes(), prepared("llama")
        found = decode_checked_record(
            record, model.id, lambda body, level: decode_record(body, model, level)
        )
        self.assertEqual(found, (LM / "inputs/short").read_bytes() + b"\r")

    def test_invalid_frames_are_refused(self) -> None:
        goldens = sorted(CORE.glob("1.2-records/invalid/*.record"))
        of_frames = [golden for golden in goldens if first_part(golden) not in ("block", "limit")]
        self.assertEqual(len(of_frames), 10)
        english = bytes.fromhex("13c45047b632")
        for golden in of_frames:
            with self.subTest(golden.name):
                with self.assertRaises(Refused) as caught:
                    decode_checked_record(golden.read_bytes(), english, lambda body, _: body)
                self.assertEqual(caught.exception.cause, first_part(golden))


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
        goldens = sorted(LM.glob("*.nac"))
        self.assertEqual(len(goldens), 4)
        for golden in goldens:
            with self.subTest(golden.name):
                found = decode_archives(golden.read_bytes(), prepared("capitals"))
                self.assertEqual(found, original(golden))

    def test_a_record_of_each_family_decodes(self) -> None:
        self.assert_records_decode(QUICK_RECORDS)

    @unittest.skipUnless(os.environ.get("SPEC_DECODER_ALL"), "slow: set SPEC_DECODER_ALL=1")
    def test_the_other_records_decode(self) -> None:
        names = sorted({path.name for path in LM.glob("*.record")} - set(QUICK_RECORDS))
        self.assertEqual(len(names), 6)
        self.assert_records_decode(names)

    def test_invalid_archives_are_refused(self) -> None:
        self.assert_refused(sorted(LM.glob("invalid/*.nac")), 7, prepared("capitals"))

    def test_invalid_models_are_refused(self) -> None:
        self.assertEqual(prepared("zeros").header.tokens, 256)
        goldens = sorted(LM.glob("invalid/*.nlm"))
        self.assert_refused([golden for golden in goldens if first_part(golden) != "hash"], 13)
