"""Measure tables of one's own beside zstd with a trained dictionary, and rewrite those figures.

Both learn from the first 2 MB of each FILE, and then code text from 2.5 MB on. So each FILE must
have at least 3.6 MB. It may be packed with xz. Run this with a Python that has zstandard.
"""

import argparse
import re
import sys
import time
from pathlib import Path

import zstandard

from bench.figures import (
    NACRITH,
    ROOT,
    Command,
    rate,
    read,
    rewrite,
    round_trip,
    run,
    table,
    workspace,
)

CORPUS_BYTES = 2_000_000
LATER = 2_500_000
SIZES = {"1 KB": 1000, "50 KB": 50_000, "1 MB": 1_000_000}
LINES_BYTES = 200_000
DICTIONARY_BYTES = 112_640  # zstd's default
ZSTD_LEVEL = 19

# The compressed size, and the seconds each way.
Score = tuple[int, float, float]


def whole_lines(text: bytes, start: int, size: int) -> bytes:
    """About `size` bytes from the first line that begins after `start`."""
    first = text.index(b"\n", start) + 1
    return text[first : text.index(b"\n", first + size) + 1]


def zstd(dictionary: zstandard.ZstdCompressionDict, texts: list[bytes]) -> Score:
    """Each text on its own, with no magic number, dictionary id or checksum."""
    bare = zstandard.FORMAT_ZSTD1_MAGICLESS
    settings = zstandard.ZstdCompressionParameters.from_level(
        ZSTD_LEVEL, dict_size=len(dictionary), format=bare, write_dict_id=False
    )
    dictionary = zstandard.ZstdCompressionDict(dictionary.as_bytes())
    dictionary.precompute_compress(compression_params=settings)
    compressor = zstandard.ZstdCompressor(dict_data=dictionary, compression_params=settings)
    decompressor = zstandard.ZstdDecompressor(dict_data=dictionary, format=bare)
    start = time.perf_counter()
    coded = [compressor.compress(text) for text in texts]
    middle = time.perf_counter()
    restored = [decompressor.decompressobj().decompress(frame) for frame in coded]
    end = time.perf_counter()
    if restored != texts:
        sys.exit("a round trip through zstd changed the bytes")
    return sum(map(len, coded)), middle - start, end - middle


def as_records(own: Path, lines: Path, profile: str) -> Score:
    bench: Command = ["cargo", "bench", "-q", "--manifest-path", ROOT / "Cargo.toml"]
    printed = run([*bench, "--profile", profile, "--bench", "lines", "--", own, lines])[0]
    size, forth, back = re.findall(r"[\d.]+", printed.decode())
    return int(size), float(forth), float(back)


def row(label: str, text: bytes, without: str, ours: Score, theirs: Score) -> list[str]:
    def speeds(score: Score) -> str:
        return " / ".join(rate(len(text) / 1e6 / seconds) for seconds in score[1:])

    sizes = [f"{len(text):,}", without, f"{ours[0]:,}", f"{theirs[0]:,}"]
    return [label, *sizes, speeds(ours), speeds(theirs)]


def measure(path: Path, nacrith: Path, profile: str, scratch: Path) -> list[list[str]]:
    text = read(path)
    name = path.name.removesuffix(".xz")
    if len(text) < LATER + 1.1 * max(SIZES.values()):
        sys.exit(f"{path} is too short")
    corpus, own = whole_lines(text, 0, CORPUS_BYTES), scratch / "own.npz"
    run([nacrith, "build-table", "-qf", "-", "--output", own], corpus)
    dictionary = zstandard.train_dictionary(DICTIONARY_BYTES, list(corpus.splitlines(True)))

    rows = []
    for label, size in SIZES.items():
        part = whole_lines(text, LATER, size)
        without = f"{round_trip([nacrith, '-qT1'], part)[0]:,}"
        ours = round_trip([nacrith, "-qT1", "--table", own], part)
        rows.append(row(f"{name}, {label}", part, without, ours, zstd(dictionary, [part])))
    part = whole_lines(text, LATER, LINES_BYTES)
    (scratch / "lines").write_bytes(part)
    ours = as_records(own, scratch / "lines", profile)
    return [*rows, row(f"{name}, lines", part, "", ours, zstd(dictionary, part.splitlines(True)))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE")
    parser.add_argument("--bin", type=Path, default=NACRITH)
    parser.add_argument("--profile", default="bench", help="Cargo's profile, for the records")
    args = parser.parse_args()
    with workspace() as scratch:
        nacrith = args.bin.absolute()
        rows = [row for path in args.files for row in measure(path, nacrith, args.profile, scratch)]
    sizes = ["bytes", "no table", "own table", "zstd"]
    rewrite("own-tables", table(["", *sizes, "own table, MB/s", "zstd, MB/s"], rows))


if __name__ == "__main__":
    main()
