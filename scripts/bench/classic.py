"""Time NC05 on one thread beside `xz -9`, on a corpus's longest novel, and rewrite those figures.

A default-size classic table is built from the corpus's train folder. Times are CPU seconds, the
median of the rounds, less that of loading, which is the time for one sentence.
"""

import os
import subprocess
import sys
from pathlib import Path
from statistics import median

from bench.figures import (
    ROUNDS,
    SUMMARY,
    Command,
    arguments,
    files_in,
    rate,
    rewrite,
    table,
    workspace,
)

SENTENCE = (
    b"It was late in the evening when the last of the guests went home, and the house was quiet.\n"
)


def cost_of(command: Command, source: Path, result: Path) -> tuple[float, int]:
    """Run a filter, and give its CPU seconds and peak memory in MiB."""
    with source.open("rb") as stdin, result.open("wb") as stdout:
        child = subprocess.Popen(command, stdin=stdin, stdout=stdout)
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    # macOS counts in bytes, and others in KiB.
    mebibytes = usage.ru_maxrss >> (20 if sys.platform == "darwin" else 10)
    return usage.ru_utime + usage.ru_stime, mebibytes


def cost_both_ways(nacrith: Command, text: Path) -> tuple[float, float, int]:
    """Give the seconds to compress and to decompress, and the latter's peak memory."""
    archive, restored = text.with_suffix(".nc5"), text.with_suffix(".out")
    forth, _ = cost_of([*nacrith, "--format", "nc05"], text, archive)
    back, memory = cost_of([*nacrith, "-d"], archive, restored)
    if restored.read_bytes() != text.read_bytes():
        sys.exit("a round trip changed the text")
    if b"(classic)" not in subprocess.check_output([*nacrith, "-l", archive]):
        sys.exit("xz beats the table on this text, so decoding it would not time the model")
    return forth, back, memory


def measure(nacrith: Command, data: bytes, scratch: Path) -> str:
    text, sample, xz_archive = scratch / "text", scratch / "sample", scratch / "text.xz"
    text.write_bytes(data)
    sample.write_bytes(SENTENCE)
    rounds = []
    for _ in range(ROUNDS):
        load_forth, load_back, memory = cost_both_ways(nacrith, sample)
        forth, back, _ = cost_both_ways(nacrith, text)
        xz, _ = cost_of(["xz", "-9", "-T1"], text, xz_archive)
        rounds.append((forth - load_forth, back - load_back, xz, load_back))
    forth, back, xz, loading = map(median, zip(*rounds, strict=True))
    bits = 8 * text.with_suffix(".nc5").stat().st_size / len(data)
    cells = [f"{bits:.3f}", rate(xz / forth), rate(xz / back), rate(loading), str(memory)]
    speeds = [f"{way}, times xz's compression" for way in ("compress", "decompress")]
    return table(["", SUMMARY[0], *speeds, "loading, seconds", "peak MiB"], [["NC05", *cells]])


def main() -> None:
    nacrith, corpus = arguments(__doc__)
    with workspace() as scratch:
        built, train = scratch / "trigram_train.npz", sorted(corpus.glob("train/*.parquet"))
        subprocess.run([nacrith, "-q", "build-table", "--classic", "-o", built, *train], check=True)
        longest = max(files_in(corpus / "books"), key=lambda book: book.stat().st_size)
        command: Command = [nacrith, "-q", "-T1", "--table", built]
        rewrite("classic", measure(command, longest.read_bytes(), scratch))


if __name__ == "__main__":
    main()
