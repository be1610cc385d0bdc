"""Measure records from Python, beside the Rust library and zstd, and rewrite those figures.

The longest file in BOOKS is cut into records, and zstd's dictionary is trained on the others. Run
this with a Python that has a release build of the package, and zstandard.
"""

import argparse
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import zstandard

import nacrith
from bench.figures import ROOT, ROUNDS, SUMMARY, Command, files_in, rate, rewrite, run, table

RECORD_BYTES = 1000
DICTIONARY_BYTES = 1 << 20

Batch = Callable[[list[bytes]], list[bytes]]
# Bits per byte, then MB/s compressing and decompressing.
Score = tuple[float, float, float]


def cut(text: bytes) -> list[bytes]:
    return [text[at : at + RECORD_BYTES] for at in range(0, len(text), RECORD_BYTES)]


def score(texts: list[bytes], compress: Batch, decompress: Batch) -> Score:
    start = time.perf_counter()
    coded = compress(texts)
    middle = time.perf_counter()
    restored = decompress(coded)
    end = time.perf_counter()
    if restored != texts:
        sys.exit("a round trip changed the bytes")
    size = sum(map(len, texts))
    return (
        8 * sum(map(len, coded)) / size,
        size / 1e6 / (middle - start),
        size / 1e6 / (end - middle),
    )


def zstd(dictionary: zstandard.ZstdCompressionDict, level: int) -> tuple[Batch, Batch]:
    """As in our records, there is no magic number, dictionary id or checksum."""
    bare = zstandard.FORMAT_ZSTD1_MAGICLESS
    settings = zstandard.ZstdCompressionParameters.from_level(
        level, dict_size=len(dictionary), format=bare, write_dict_id=False
    )
    dictionary = zstandard.ZstdCompressionDict(dictionary.as_bytes())
    dictionary.precompute_compress(compression_params=settings)
    compressor = zstandard.ZstdCompressor(dict_data=dictionary, compression_params=settings)
    decompressor = zstandard.ZstdDecompressor(dict_data=dictionary, format=bare)
    return (
        lambda texts: [compressor.compress(text) for text in texts],
        lambda coded: [decompressor.decompressobj().decompress(record) for record in coded],
    )


def in_rust(text: Path) -> dict[str, Score]:
    bench: Command = ["cargo", "bench", "-q", "--manifest-path", ROOT / "Cargo.toml"]
    printed = run([*bench, "--package", "nacrith-core", "--bench", "records", "--", text])[0]
    found = re.findall(r"(\w+): (\S+) bits per byte, at (\S+) and (\S+) MB/s", printed.decode())
    return {f"Rust, {level}": (float(a), float(b), float(c)) for level, a, b, c in found}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("books", type=Path, help="a folder of English texts")
    *others, longest = sorted(files_in(parser.parse_args().books), key=lambda p: p.stat().st_size)
    texts = cut(longest.read_bytes())
    samples = [record for path in others for record in cut(path.read_bytes())]
    dictionary = zstandard.train_dictionary(DICTIONARY_BYTES, list(samples))
    ours = [nacrith.RecordCodec(level="fast"), nacrith.RecordCodec()]
    codecs: dict[str, tuple[Batch, Batch]] = {
        **{f"Python, {c.level}": (c.compress_batch, c.decompress_batch) for c in ours},
        **{f"zstandard, level {level}": zstd(dictionary, level) for level in (3, 19)},
    }
    rounds = [
        in_rust(longest.absolute()) | {name: score(texts, *pair) for name, pair in codecs.items()}
        for _ in range(ROUNDS)
    ]
    rows = []
    for name in rounds[0]:
        bits, *speeds = (median(scores[name][at] for scores in rounds) for at in range(3))
        rows.append([name, f"{bits:.3f}", *map(rate, speeds)])
    rewrite("records", table(["", *SUMMARY], rows))


if __name__ == "__main__":
    main()
