"""Measure each level beside zstd, xz, bzip3 and zpaq on large files, as processes on one thread.

The files are those of the corpus's `large` folder, which may be packed with xz, or else those of
`structured`; and all of `books`, joined. The first quarter of each of the former is kept out, as
the corpus of a table of its own.
"""

import shutil
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

from bench.figures import Command, arguments, files_in, rate, read, rewrite, run, table, workspace

ROUNDS = 3
XZ = "xz -9"
PEERS: dict[str, Command] = {
    "zstd -3": ["zstd", "-q", "-3", "--single-thread"],
    "zstd -19": ["zstd", "-q", "-19", "--single-thread"],
    XZ: ["xz", "-9", "-T1"],
    "bzip3": ["bzip3", "-j1"],
}
LEVELS = ("--turbo", "--fast", "", "--best")

# An archive's size, and the seconds each way.
Score = tuple[int, float, float]
Measure = Callable[[bytes], Score]


def through_pipes(command: Command, text: bytes) -> Score:
    archive, forth = run(command, text)
    rounds = [run([*command, "-d"], archive) for _ in range(ROUNDS)]
    if rounds[0][0] != text:
        sys.exit(f"a round trip changed the bytes: {' '.join(map(str, command))}")
    return len(archive), forth, median(seconds for _, seconds in rounds)


def zpaq(scratch: Path, text: bytes) -> Score:
    """It takes only files, and is so slow that it runs once."""
    original, archive, restored = (scratch / name for name in ("a", "a.zpaq", "b"))
    original.write_bytes(text)
    archive.unlink(missing_ok=True)
    forth = run(["zpaq", "add", archive, original, "-m5", "-t1"])[1]
    back = run(["zpaq", "extract", archive, original, "-to", restored, "-force", "-t1"])[1]
    if restored.read_bytes() != text:
        sys.exit("a round trip through zpaq changed the bytes")
    return archive.stat().st_size, forth, back


def with_own_table(nacrith: Path, corpus: bytes, text: bytes, scratch: Path) -> Score:
    """Building the table is not timed, and its size is not counted."""
    (scratch / "corpus").write_bytes(corpus)
    own = scratch / "own.npz"
    run([nacrith, "-q", "build-table", scratch / "corpus", "--force", "--output", own])
    return through_pipes([nacrith, "-T1", "--table", own], text)


def compare(results: dict[str, list[Score]], texts: Sequence[bytes]) -> str:
    def speeds(scores: Sequence[Score]) -> list[float]:
        return [sum(map(len, texts)) / 1e6 / sum(score[way] for score in scores) for way in (1, 2)]

    rows = []
    for name, scores in results.items():
        ratio = geometric_mean(own[0] / xz[0] for own, xz in zip(scores, results[XZ], strict=True))
        (forth, back), (xz_forth, xz_back) = speeds(scores), speeds(results[XZ])
        rates = (forth, forth / xz_forth, back, back / xz_back)
        rows.append([name, f"{ratio:.3f}", *map(rate, rates)])
    heading = ["compress, MB/s", "times xz", "decompress, MB/s", "times xz"]
    return table(["", "size / xz -9", *heading], rows)


def measure(ways: dict[str, Measure], texts: Sequence[bytes]) -> dict[str, list[Score]]:
    """Each text goes to all in turn, so that a change in the machine's speed reaches all alike."""
    by_text = [[way(text) for way in ways.values()] for text in texts]
    return dict(zip(ways, map(list, zip(*by_text, strict=True)), strict=True))


def main() -> None:
    nacrith, corpus = arguments(__doc__)
    with workspace() as scratch:
        ours: dict[str, Measure] = {
            f"nacrith {level}".strip(): partial(through_pipes, [nacrith, "-T1", *level.split()])
            for level in LEVELS
        }
        peers: dict[str, Measure] = {
            name: partial(through_pipes, peer)
            for name, peer in PEERS.items()
            if shutil.which(peer[0])
        }
        if shutil.which("zpaq"):
            peers["zpaq -m5"] = partial(zpaq, scratch)

        if paths := files_in(corpus / "large") or files_in(corpus / "structured"):
            corpora = {}
            for whole in map(read, paths):
                cut = whole.find(b"\n", len(whole) // 4, len(whole) // 3) + 1 or len(whole) // 4
                corpora[whole[cut:]] = whole[:cut]
            own: dict[str, Measure] = {
                "nacrith --table": lambda text: with_own_table(
                    nacrith, corpora[text], text, scratch
                )
            }
            texts = list(corpora)
            rewrite("turbo-structured", compare(measure(ours | own | peers, texts), texts))
        if books := files_in(corpus / "books"):
            texts = [b"".join(map(read, books))]
            rewrite("turbo-books", compare(measure(ours | peers, texts), texts))


if __name__ == "__main__":
    main()
