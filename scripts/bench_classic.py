#!/usr/bin/env python3
"""Time NC05 on one thread, both ways and with loading aside, beside `xz -9` on the same text.

    scripts/bench_classic.py --corpus FOLDER --table trigram_train.npz TEXT...

A default-size classic table is built from the corpus, unless its file is there already. The texts
are joined. Times are CPU seconds, the median of the rounds; loading is the time for one sentence.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median

Command = Sequence[str | Path]
SENTENCE = (
    b"It was late in the evening when the last of the guests went home, and the house was quiet.\n"
)


def run(command: Command, source: Path, result: Path) -> tuple[float, int]:
    """Run a filter, and give its CPU seconds and peak memory in MiB."""
    with source.open("rb") as stdin, result.open("wb") as stdout:
        child = subprocess.Popen(command, stdin=stdin, stdout=stdout)
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    # macOS counts in bytes, and others in KiB.
    mebibytes = usage.ru_maxrss >> (20 if sys.platform == "darwin" else 10)
    return usage.ru_utime + usage.ru_stime, mebibytes


def round_trip(nacrith: Command, text: Path) -> tuple[float, float, int]:
    """Give the seconds to compress and to decompress, and the latter's peak memory."""
    archive, restored = text.with_suffix(".nc5"), text.with_suffix(".out")
    forth, _ = run([*nacrith, "--format", "nc05"], text, archive)
    back, memory = run([*nacrith, "-d"], archive, restored)
    if restored.read_bytes() != text.read_bytes():
        sys.exit("a round trip changed the text")
    if b"(classic)" not in subprocess.check_output([*nacrith, "-l", archive]):
        sys.exit("xz beats the table on this text, so decoding it would not time the model")
    return forth, back, memory


def measure(nacrith: Command, data: bytes, rounds: int, scratch: Path) -> None:
    text, sample, xz_archive = scratch / "text", scratch / "sample", scratch / "text.xz"
    text.write_bytes(data)
    sample.write_bytes(SENTENCE)
    times: dict[str, list[float]] = {"xz -9": [], "NC05 compress": [], "NC05 decompress": []}
    for _ in range(rounds):
        load_forth, load_back, memory = round_trip(nacrith, sample)
        forth, back, _ = round_trip(nacrith, text)
        times["xz -9"].append(run(["xz", "-9", "-T1"], text, xz_archive)[0])
        times["NC05 compress"].append(forth - load_forth)
        times["NC05 decompress"].append(back - load_back)

    nc05_size, xz_size = text.with_suffix(".nc5").stat().st_size, xz_archive.stat().st_size
    print(f"text {len(data):,} bytes, NC05 {nc05_size:,}, xz -9 {xz_size:,}")
    print(f"{'loading':16} {load_back:5.2f} s, {memory} MiB")
    for name, seconds in times.items():
        rate, ratio = len(data) / median(seconds) / 1e6, median(times["xz -9"]) / median(seconds)
        print(f"{name:16} {rate:5.2f} MB/s, {ratio:.2f} times xz -9's compression speed")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--bin", type=Path, default=Path("target/release/nacrith"))
    parser.add_argument("--table", type=Path, required=True)
    parser.add_argument(
        "--corpus", type=Path, nargs="+", help="files or folders to build a missing table from"
    )
    parser.add_argument(
        "--tokenizer", help="SmolLM2's tokenizer.json; by default it comes from the Hub"
    )
    parser.add_argument("--rounds", type=int, choices=range(1, 10), default=5)
    parser.add_argument("texts", type=Path, nargs="+", metavar="TEXT")
    args = parser.parse_args()

    common: Command = [args.bin, *(["--tokenizer", args.tokenizer] if args.tokenizer else [])]
    if not args.table.exists():
        if not args.corpus:
            parser.error(f"{args.table} doesn't exist, so --corpus is needed")
        subprocess.run(
            [*common, "build-table", "--classic", "--output", args.table, *args.corpus], check=True
        )
    data = b"".join(path.read_bytes() for path in args.texts)
    with tempfile.TemporaryDirectory() as scratch:
        measure([*common, "-q", "-T1", "--table", args.table], data, args.rounds, Path(scratch))


if __name__ == "__main__":
    main()
