"""Measure Python's streams at the turbo level beside the command, and beside `.zst`.

The text is the files of the corpus's `large` folder, or else of `structured`, joined. Each run is a
new process. It writes an archive from that file, or reads one and drops the text.
"""

import io
import shutil
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from typing import IO, Any, NamedTuple

import fsspec
import zstandard

import nacrith
import nacrith.fsspec
from bench.figures import ROUNDS, arguments, files_in, rate, read, rewrite, table, workspace

CHUNK = 64 << 10
TARGET = 0.8
COMMAND = "the command"

Opener = Callable[[Path, str], Any]


class Way(NamedTuple):
    """`write` takes the text's path and the archive's, and `read` the archive's."""

    write: Callable[[Path, Path], None]
    read: Callable[[Path], None]
    decompress: Callable[[bytes], bytes] = nacrith.decompress
    has_target: bool = False


def open_stream(path: Path, mode: str, threads: int) -> Any:
    return nacrith.open(path, mode, level="turbo", threads=threads)


def open_url(path: Path, mode: str, threads: int) -> Any:
    return fsspec.open(f"nacrith://::{path}", mode, level="turbo", threads=threads)


def open_zst(path: Path, mode: str) -> Any:
    return zstandard.open(path, mode, encoding="utf-8" if "t" in mode else None)


def decompress_zst(archive: bytes) -> bytes:
    return zstandard.ZstdDecompressor().stream_reader(io.BytesIO(archive)).readall()


def write_chunks(opener: Opener, text: Path, archive: Path) -> None:
    with open(text, "rb") as source, opener(archive, "wb") as sink:
        shutil.copyfileobj(source, sink, CHUNK)


def read_chunks(opener: Opener, archive: Path) -> None:
    file: IO[bytes]
    with opener(archive, "rb") as file:
        while file.read(CHUNK):
            pass


def write_lines(opener: Opener, text: Path, archive: Path) -> None:
    with open(text, encoding="utf-8", newline="") as source, opener(archive, "wt") as sink:
        sink.writelines(source)


def read_lines(opener: Opener, archive: Path) -> None:
    with opener(archive, "rt") as file:
        deque(file, maxlen=0)


def write_by_command(command: list[str], text: Path, archive: Path) -> None:
    with open(archive, "wb") as sink:
        subprocess.run([*command, "--turbo", "-c", text], stdout=sink, check=True)


def read_by_command(command: list[str], archive: Path) -> None:
    subprocess.run([*command, "-dc", archive], stdout=subprocess.DEVNULL, check=True)


def in_chunks(opener: Opener, **rest: Any) -> Way:
    return Way(partial(write_chunks, opener), partial(read_chunks, opener), **rest)


def in_lines(opener: Opener, **rest: Any) -> Way:
    return Way(partial(write_lines, opener), partial(read_lines, opener), **rest)


def ways(program: Path, threads: int) -> dict[str, Way]:
    command, stream = [str(program), f"-T{threads}"], partial(open_stream, threads=threads)
    return {
        COMMAND: Way(partial(write_by_command, command), partial(read_by_command, command)),
        "`nacrith.open`": in_chunks(stream, has_target=True),
        "`nacrith://`": in_chunks(partial(open_url, threads=threads), has_target=True),
        "`nacrith.open`, lines of text": in_lines(stream),
    }


def timed(work: Callable[..., None], *paths: Path) -> float:
    start = time.perf_counter()
    work(*paths)
    return time.perf_counter() - start


def measure(way: Way, text: Path) -> tuple[float, float, int]:
    """The seconds for writing and for reading, and the archive's size."""
    archive = text.with_suffix(".nac")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        forth = pool.submit(timed, way.write, text, archive).result()
        back = pool.submit(timed, way.read, archive).result()
    if way.decompress(archive.read_bytes()) != text.read_bytes():
        sys.exit("a round trip changed the bytes")
    return forth, back, archive.stat().st_size


def compare(group: dict[str, Way], label: str, text: Path) -> tuple[list[list[str]], list[str]]:
    """The table's rows, and those of them that miss the target. The ways take turns."""
    rounds = [{name: measure(way, text) for name, way in group.items()} for _ in range(ROUNDS)]
    medians = {
        name: [median(column) for column in zip(*(each[name] for each in rounds), strict=True)]
        for name in group
    }
    size, rows, misses = text.stat().st_size, [], []
    for name, (*times, archive_size) in medians.items():
        shares = [ours / seconds for ours, seconds in zip(medians[COMMAND], times, strict=False)]
        cells = [name, label, f"{8 * archive_size / size:.3f}"]
        for seconds, share in zip(times, shares, strict=True):
            cells += [rate(size / 1e6 / seconds), f"{share:.0%}"]
        rows.append(cells)
        if group[name].has_target and min(shares) < TARGET:
            misses.append(f"{name} with {label} threads")
    return rows, misses


def main() -> None:
    program, corpus = arguments(__doc__)
    paths = files_in(corpus / "large") or files_in(corpus / "structured")
    if not paths:
        sys.exit(f"{corpus} has no files in large or structured")
    peers = {
        "`zstandard.open`": in_chunks(open_zst, decompress=decompress_zst),
        "`zstandard.open`, lines of text": in_lines(open_zst, decompress=decompress_zst),
    }
    with workspace() as scratch:
        text = scratch / "text"
        text.write_bytes(b"".join(map(read, paths)).decode(errors="replace").encode())
        alone, misses = compare(ways(program, 1) | peers, "1", text)
        together, more_misses = compare(ways(program, 0), "all", text)
    speeds = ["write, MB/s", "of the command's", "read, MB/s", "of the command's"]
    rewrite("python-streams", table(["", "threads", "bits per byte", *speeds], alone + together))
    for miss in misses + more_misses:
        print(f"under {TARGET:.0%} of the command's speed: {miss}")


if __name__ == "__main__":
    main()
