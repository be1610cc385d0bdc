"""Check that time grows in step with the input and memory does not, and rewrite those figures.

All the input is generated from fixed seeds. Peak memory is read as Linux reports it.
"""

import argparse
import hashlib
import itertools
import os
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from bench.figures import NACRITH, Command, rewrite, run, table, workspace

MB = 10**6
WINDOW = 64 << 20  # The most that an archive codes at once.
PIECE = 1 << 18  # Pieces are small because a child's peak memory starts at its parent's.


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mib: float

    def cells(self) -> list[str]:
        return [f"{self.seconds:.1f}", f"{self.peak_mib:.0f}"]


def cut(pieces: Iterable[bytes], size: int) -> Iterator[bytes]:
    """The first `size` bytes of `pieces`."""
    for piece in pieces:
        yield piece[:size]
        size -= len(piece)
        if size <= 0:
            return


def text() -> Iterator[bytes]:
    """Lines of made-up words, as frequent as Zipf's law says, that bring new n-grams for ever."""
    rng = random.Random(1)
    syllables = [a + b for a in "bcdfghklmnprstvw" for b in ("a", "e", "i", "o", "u", "an", "er")]
    words = ["".join(rng.choices(syllables, k=1 + len(str(rank)) // 2)) for rank in range(30_000)]
    weights = list(itertools.accumulate(1 / (rank + 2) for rank in range(len(words))))
    # Drawing phrases rather than words is quicker, and gives a table something to learn.
    endings = [" "] * 5 + [", ", ". ", ".\n"]
    phrases = [
        (
            " ".join(rng.choices(words, cum_weights=weights, k=rng.randint(1, 5)))
            + rng.choice(endings)
        ).encode()
        for _ in range(1 << 16)
    ]
    while True:
        yield b"".join(map(phrases.__getitem__, memoryview(rng.randbytes(PIECE // 8)).cast("H")))


def stories() -> Iterator[bytes]:
    """Sentences of common English words, drawn from a few phrases."""
    slots = [
        "The|A|That|Her|His|Our|One|Every",
        "old|young|tall|quiet|little|poor|strange|good|tired|proud|kind|dark",
        "man|woman|doctor|captain|child|king|friend|servant|horse|stranger|soldier|girl|priest",
        "came to|looked at|spoke of|ran from|sat by|thought of|went into|stood near|rode past",
        "the|a|her|his|their|another",
        "empty|great|narrow|distant|open|broken|cold|green|silent|white|long",
        "house|river|garden|door|village|fire|church|road|window|ship|forest|hill|bridge|room",
    ]
    rng, words = random.Random(6), [slot.split("|") for slot in slots]
    while True:
        columns = [rng.choices(choices, k=PIECE // 48) for choices in words]
        yield "".join(" ".join(row) + ".\n" for row in zip(*columns, strict=True)).encode()


def log() -> Iterator[bytes]:
    """The lines of a web server's log, whose times go on rising."""
    rng, now = random.Random(7), 1_700_000_000_000
    paths = [f"/{rng.choice(['shop', 'help', 'cart'])}/{rng.getrandbits(24):x}" for _ in range(999)]
    while True:
        lines = []
        for path in rng.choices(paths, k=PIECE // 64):
            now, status = now + rng.getrandbits(6), 200 if rng.getrandbits(7) else 503
            lines.append(
                f"{now} 10.0.{rng.getrandbits(4)}.{rng.getrandbits(8)} GET {path} {status}\n"
            )
        yield "".join(lines).encode()


def filler() -> Iterator[bytes]:
    """One line over and over, which costs little to code."""
    line = b"All work and no play makes for a very long stream.\n"
    return itertools.repeat(line * (PIECE // len(line)))


def text_with_binary() -> Iterator[bytes]:
    """Text with much noise, on which LZMA runs in full too and shrinks little."""
    rng = random.Random(2)
    return (piece + rng.randbytes(len(piece) * 4) for piece in text())


def stream(size: int, mixed: int) -> Iterator[bytes]:
    """Filler, with `mixed` bytes of text and binary at the start of the second window."""
    first = WINDOW if size >= WINDOW + mixed else 0
    return cut(
        itertools.chain(cut(filler(), first), cut(text_with_binary(), mixed), filler()), size
    )


def endless_word() -> Iterator[bytes]:
    rng, letters = random.Random(3), bytes(ord("a") + byte % 26 for byte in range(256))
    while True:
        yield rng.randbytes(PIECE).translate(letters)


def alternating() -> Iterator[bytes]:
    """Eight bytes of text, then eight of noise."""
    rng = random.Random(4)
    for piece in text():
        yield b"".join(piece[at : at + 8] + rng.randbytes(8) for at in range(0, len(piece), 8))


def wait(child: "subprocess.Popen[bytes]", start: float) -> Cost:
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, child.args)
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)


def round_trip(nacrith: Path, pieces: Iterable[bytes], scratch: Path) -> tuple[Cost, Cost]:
    """Compresses from a pipe, decompresses into one, and compares the hashes."""
    sent, received = hashlib.sha256(), hashlib.sha256()
    with tempfile.TemporaryFile(dir=scratch) as archive:
        start = time.perf_counter()
        child = subprocess.Popen([nacrith, "-q", "-T2"], stdin=subprocess.PIPE, stdout=archive)
        assert child.stdin
        with child.stdin:
            for piece in pieces:
                sent.update(piece)
                child.stdin.write(piece)
        forth = wait(child, start)

        archive.seek(0)
        start = time.perf_counter()
        child = subprocess.Popen(
            [nacrith, "-q", "-T2", "-d"], stdin=archive, stdout=subprocess.PIPE
        )
        assert child.stdout
        with child.stdout:
            while piece := child.stdout.read(PIECE):
                received.update(piece)
        back = wait(child, start)
    if sent.digest() != received.digest():
        sys.exit("a round trip changed the bytes")
    return forth, back


def building(nacrith: Path, sizes: Sequence[int], scratch: Path) -> str:
    corpus, costs = scratch / "corpus.txt", []
    options = ["--no-embeddings", "--memory", "256MiB"]
    for size in sizes:
        with corpus.open("wb") as file:
            file.writelines(cut(text(), size))
        files: Command = [corpus, "--force", "--output", scratch / "table.npz"]
        command: Command = [nacrith, "-q", "-T2", "build-table", *options, *files]
        start = time.perf_counter()
        costs.append(wait(subprocess.Popen(command), start))
    rows = [
        [f"{size / MB:,g} MB", *cost.cells(), f"{cost.seconds / costs[0].seconds:.1f}"]
        for size, cost in zip(sizes, costs, strict=True)
    ]
    return table(
        [f"`build-table {' '.join(options)}`", "seconds", "peak MiB", "time over the first"], rows
    )


def in_use(nacrith: Path, size: int, corpus_size: int, scratch: Path) -> str:
    """Writing, reading and searching a log at --turbo, and priming a table from it."""
    original, archive, own = scratch / "log", scratch / "log.nac", scratch / "log.npz"
    jobs: list[dict[str, Command]] = [
        {
            "--turbo": ["-q", "-T2", "-f", "--turbo", original],
            "-dc": ["-T2", "-dc", archive],
            "grep -c": ["grep", "-T2", "-c", " 503$", archive],
        },
        {"build-table": ["-q", "-T2", "build-table", original, "--force", "--output", own]},
    ]
    rows = []
    for usual, commands in zip((size, corpus_size), jobs, strict=True):
        costs: dict[str, list[Cost]] = {name: [] for name in commands}
        for length in (usual, 10 * usual):
            with original.open("wb") as file:
                file.writelines(cut(log(), length))
            for name, words in commands.items():
                start = time.perf_counter()
                child = subprocess.Popen([nacrith, *words], stdout=subprocess.DEVNULL)
                costs[name].append(wait(child, start))
        for name, (small, large) in costs.items():
            rows.append([f"`{name}`", f"{usual / MB:,g}", *small.cells(), *large.cells()])
    if "primed_" not in " ".join(zipfile.ZipFile(own).namelist()):
        sys.exit("the table was not primed")
    heading = ["seconds", "peak MiB", "at ten times the size, seconds", "peak MiB"]
    return table(["on a log", "MB", *heading], rows)


def streaming(nacrith: Path, sizes: Sequence[int], mixed: int, longest: int, scratch: Path) -> str:
    streams = [
        (f"{size / MB:,g} MB, {mixed / MB:.3g} MB of it text with binary", stream(size, mixed))
        for size in sizes
    ]
    streams.insert(0, (f"{sizes[0] / MB:,g} MB of text", cut(text(), sizes[0])))
    streams.append((f"{longest / MB:,g} MB of one repeated line", cut(filler(), longest)))
    rows = []
    for name, pieces in streams:
        forth, back = round_trip(nacrith, pieces, scratch)
        rows.append([name, forth.cells()[1], back.cells()[1]])
    return table(["through a pipe", "compressing, peak MiB", "decompressing, peak MiB"], rows)


def awkward(nacrith: Path, sizes: Sequence[int], scratch: Path) -> str:
    kinds: dict[str, Callable[[], Iterator[bytes]]] = {
        "one endless word": endless_word,
        "text and binary, alternating every 8 bytes": alternating,
    }
    rows = []
    for name, generate in kinds.items():
        # Made in advance, so that making it is not timed.
        trips = [round_trip(nacrith, list(cut(generate(), size)), scratch) for size in sizes]
        for size, (forth, back) in zip(sizes, trips, strict=True):
            ratio = forth.seconds / trips[0][0].seconds
            times = [f"{forth.seconds:.2f}", f"{ratio:.1f}", f"{back.seconds:.2f}"]
            rows.append([f"{name}, {size / MB:,g} MB", *times])
    return table(
        ["awkward input", "compress, seconds", "time over the first", "decompress, seconds"], rows
    )


def slices(nacrith: Path, sizes: Sequence[int], scratch: Path) -> str:
    """The time to read 1,000 bytes from five places in each archive."""
    original, rows, first = scratch / "sliced", [], 0.0
    for size in sizes:
        with original.open("wb") as file:
            file.writelines(cut(stories(), size))
        subprocess.run([nacrith, "-q", "-f", original], check=True)
        times = []
        for start in (size * tenths // 10 for tenths in (1, 3, 5, 7, 9)):
            found, seconds = run([nacrith, "-dc", "--range", f"{start}:1000", f"{original}.nac"])
            with original.open("rb") as source:
                source.seek(start)
                if found != source.read(1000):
                    sys.exit("a range gave the wrong bytes")
            times.append(seconds)
        first = first or median(times)
        rows.append([f"{size / MB:,g} MB", f"{median(times):.2f}", f"{median(times) / first:.2f}"])
    return table(["1 KB from a text of", "seconds", "time over the first"], rows)


def varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def crafted(nacrith: Path, scratch: Path) -> str:
    """What an archive that only starts models costs a decoder, on one thread at --best."""
    rows, path = [], scratch / "crafted.nac"
    # A window of 1,024 empty blocks, each of which starts a model, and then a wrong checksum.
    for name, method in (("the table", 0x82), ("context mixing", 0x06)):
        blocks = bytes([method, 0, 0]) * 1024
        path.write_bytes(b"\xc1N\x01\x03\x00\x00" + varint(1024) + blocks + bytes(4))
        start = time.perf_counter()
        command: Command = [nacrith, "-T1", "-t", path]
        if subprocess.run(command, capture_output=True, check=False).returncode != 1:
            sys.exit("a crafted archive was not refused")
        rows.append([name, f"{time.perf_counter() - start:.2f}"])
    return table(["3 KB of empty blocks, with", "seconds"], rows)


def megabytes(word: str) -> int:
    return round(float(word) * MB)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bin", type=Path, default=NACRITH)
    parser.add_argument(
        "--only", choices=("building", "in-use", "streams", "awkward", "slices", "crafted")
    )
    sizes = parser.add_argument_group("sizes, in MB")
    sizes.add_argument("--build", type=megabytes, nargs="+", default=[40 * MB, 400 * MB])
    sizes.add_argument("--streams", type=megabytes, nargs="+", default=[200 * MB, 2000 * MB])
    sizes.add_argument(
        "--mixed", type=megabytes, default=WINDOW, help="the text with binary in each stream"
    )
    sizes.add_argument(
        "--longest", type=megabytes, default=4400 * MB, help="the stream of filler alone"
    )
    sizes.add_argument("--awkward", type=megabytes, nargs="+", default=[4 * MB, 16 * MB])
    sizes.add_argument("--slices", type=megabytes, nargs="+", default=[10 * MB, 60 * MB])
    sizes.add_argument("--log", type=megabytes, default=100 * MB, help="and ten times as much")
    sizes.add_argument("--log-corpus", type=megabytes, default=20 * MB, help="likewise")
    args = parser.parse_args()
    nacrith = args.bin.absolute()
    with workspace() as scratch:
        parts: dict[str, Callable[[], str]] = {
            "building": lambda: building(nacrith, args.build, scratch),
            "in-use": lambda: in_use(nacrith, args.log, args.log_corpus, scratch),
            "streams": lambda: streaming(nacrith, args.streams, args.mixed, args.longest, scratch),
            "awkward": lambda: awkward(nacrith, args.awkward, scratch),
            "slices": lambda: slices(nacrith, args.slices, scratch),
            "crafted": lambda: crafted(nacrith, scratch),
        }
        for name in [args.only] if args.only else parts:
            rewrite(name, parts[name]())


if __name__ == "__main__":
    main()
