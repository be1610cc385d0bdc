"""Measure each level beside zstd, xz and bzip3 on large files, as whole processes on one thread.

The files are those of the corpus's `large` folder, which may be packed with xz, or else those of
`structured`; and all of `books`, joined.
"""

import lzma
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean, median

from bench.figures import Command, arguments, files_in, rate, rewrite, run, table, workspace

ROUNDS = 3
XZ = "xz -9"
PEERS: dict[str, Command] = {
    "zstd -3": ["zstd", "-q", "-3", "--single-thread"],
    "zstd -19": ["zstd", "-q", "-19", "--single-thread"],
    XZ: ["xz", "-9", "-T1"],
    "bzip3": ["bzip3", "-j1"],
}


def read(path: Path) -> bytes:
    return lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()


def measure(command: Command, texts: Sequence[bytes]) -> tuple[list[int], float, float]:
    """Each archive's size, the seconds for compressing all, and the median for decompressing all."""
    archives, seconds = zip(*(run(command, text) for text in texts), strict=True)
    rounds = [[run([*command, "-d"], archive) for archive in archives] for _ in range(ROUNDS)]
    if [restored for restored, _ in rounds[0]] != list(texts):
        sys.exit(f"a round trip changed the bytes: {' '.join(map(str, command))}")
    back = median(sum(time for _, time in each) for each in rounds)
    return [len(archive) for archive in archives], sum(seconds), back


def compare(commands: dict[str, Command], texts: Sequence[bytes]) -> str:
    results = {name: measure(command, texts) for name, command in commands.items()}
    (xz_sizes, xz_forth, xz_back), megabytes = results[XZ], sum(map(len, texts)) / 1e6
    rows = []
    for name, (sizes, forth, back) in results.items():
        ratio = geometric_mean(size / xz for size, xz in zip(sizes, xz_sizes, strict=True))
        speeds = (megabytes / forth, xz_forth / forth, megabytes / back, xz_back / back)
        rows.append([name, f"{ratio:.3f}", *map(rate, speeds)])
    heading = ["compress, MB/s", "times xz", "decompress, MB/s", "times xz"]
    return table(["", "size / xz -9", *heading], rows)


def main() -> None:
    nacrith, corpus = arguments(__doc__)
    commands: dict[str, Command] = {
        "nacrith --turbo": [nacrith, "-T1", "--turbo"],
        "nacrith --fast": [nacrith, "-T1", "--fast"],
        "nacrith": [nacrith, "-T1"],
    }
    commands |= {name: peer for name, peer in PEERS.items() if shutil.which(peer[0])}
    with workspace():
        if paths := files_in(corpus / "large") or files_in(corpus / "structured"):
            rewrite("turbo-structured", compare(commands, list(map(read, paths))))
        if books := files_in(corpus / "books"):
            rewrite("turbo-books", compare(commands, [b"".join(map(read, books))]))


if __name__ == "__main__":
    main()
