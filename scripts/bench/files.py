"""Measure the files of a corpus beside other compressors, and rewrite those figures.

A set that the corpus lacks keeps the table it has. Every figure comes from a checked round trip.
"""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean, median

from bench.figures import (
    ALICE,
    REPORT,
    SUMMARY,
    Report,
    arguments,
    benchmark,
    files_in,
    rewrite,
    round_trip,
    run,
    summary_row,
    table,
    workspace,
)

UNITS = ("portable", "avx2", "avx512", "neon", "neon-dot")


def plain(name: str) -> str:
    """`name` with whatever Markdown could act on written as an entity."""
    return re.sub(r"[^\w .-]", lambda found: f"&#{ord(found[0])};", name)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    processor = found[1] if found else platform.machine()
    return (
        f"{processor}, {os.cpu_count()} logical cores, {platform.system()} on {platform.machine()}"
    )


def hardware(report: Report) -> str:
    versions = [f"nacrith {report['version']} ({report['simd']})"]
    for program in filter(shutil.which, ("xz", "zstd", "brotli", "bzip3", "zpaq")):
        # zpaq has no such option, and gives its version with its usage.
        command = [program] if program == "zpaq" else [program, "--version"]
        said = subprocess.run(command, capture_output=True, text=True, check=False)
        found = re.search(r"\d+(\.\d+)+", said.stdout + said.stderr)
        versions.append(f"{program} {found[0]}" if found else program)
    return f"Measured on {machine()}, with {', '.join(versions)}."


def least_in_bold(values: Sequence[float]) -> list[str]:
    return [f"**{value:.3f}**" if value == min(values) else f"{value:.3f}" for value in values]


def per_file(files: Sequence[Report], with_mean: bool) -> str:
    bits = [[score["bits_per_byte"] for score in file["results"]] for file in files]
    rows = [
        [plain(Path(file["name"]).name), f"{file['bytes']:,}", *least_in_bold(row)]
        for file, row in zip(files, bits, strict=True)
    ]
    if with_mean:
        rows.append(["mean", "", *least_in_bold(list(map(mean, zip(*bits, strict=True))))])
    return table(["file", "bytes", *(score["compressor"] for score in files[0]["results"])], rows)


def sizes_only(nacrith: Path, paths: Sequence[Path], skip: str) -> dict[Path, Report]:
    """The results for each of `paths`. No time is used, so the work is shared among the cores."""
    paths = sorted(paths, key=lambda path: -path.stat().st_size)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        reports = pool.map(lambda path: benchmark(nacrith, "--skip", skip, path.absolute()), paths)
        return dict(zip(paths, reports, strict=True))


def short(nacrith: Path, sources: Sequence[Path], scratch: Path) -> str:
    folders = [scratch / "short" / source.stem for source in sources]
    for source, folder in zip(sources, folders, strict=True):
        folder.mkdir(parents=True)
        for number, line in enumerate(source.read_bytes().splitlines()):
            (folder / str(number)).write_bytes(json.loads(line)["text"].encode())
    # These two are made for large inputs, and take long to start.
    reports = sizes_only(nacrith, folders, skip="bzip3,zpaq")
    rows = []
    for folder in folders:
        files, summary = reports[folder]["files"], reports[folder]["summary"]
        size = sum(file["bytes"] for file in files)
        bits = least_in_bold([8 * score["compressed_bytes"] / size for score in summary])
        rows.append([plain(folder.name), str(len(files)), f"{size / len(files):.0f}", *bits])
    return table(
        ["texts", "count", "mean bytes", *(score["compressor"] for score in summary)], rows
    )


def units(nacrith: Path, text: bytes, scratch: Path) -> str:
    """Speeds over that of one thread on the best vector unit, the median of three rounds."""
    probe = scratch / "probe"
    probe.write_bytes(text[:1000])

    def unit_used(unit: str) -> str:
        # Asked for a unit that the processor lacks, nacrith takes another, and reports that one.
        report = benchmark(nacrith, "--fast", "--skip", "zstd,brotli,bzip3,zpaq", probe, unit=unit)
        return str(report["simd"])

    best = unit_used("")
    ways = [(unit, 1) for unit in UNITS if unit_used(unit) == unit] + [(best, 2)]
    rounds = [
        {(unit, n): round_trip([nacrith, f"-T{n}"], text, unit) for unit, n in ways}
        for _ in range(3)
    ]
    rows = []
    for unit, threads in ways:
        ratios = (median(r[best, 1][at] / r[unit, threads][at] for r in rounds) for at in (1, 2))
        rows.append([unit, str(threads), *(f"{ratio:.2f}" for ratio in ratios)])
    return table(["vector unit", "threads", "compress", "decompress"], rows)


def start_up(nacrith: Path, text: bytes) -> str:
    ratio = median(run([nacrith], text)[1] / run(["xz", "-9", "-T1"], text)[1] for _ in range(31))
    return (
        f"On 1 KB the whole process takes {ratio:.1f} times as long as xz (the median of 31 pairs)."
    )


def escaped(nacrith: Path, paths: Sequence[Path]) -> str:
    """Each text beside itself as JSON Lines, twelve paragraphs to a record."""
    rows = []
    for path in paths:
        text = path.read_text("utf-8", errors="replace")
        parts = text.split("\n\n")
        documents = ["\n\n".join(parts[at : at + 12]) for at in range(0, len(parts), 12)]
        lines = "".join(json.dumps({"text": document}) + "\n" for document in documents)
        sizes = [round_trip([nacrith], data.encode())[0] for data in (text, lines)]
        rows.append([plain(path.name), *(f"{n:,}" for n in sizes), f"{sizes[1] / sizes[0]:.3f}"])
    return table(["file", "plain, bytes", "as JSON Lines, bytes", "ratio"], rows)


def timed(nacrith: Path, name: str, paths: Sequence[Path]) -> None:
    report = benchmark(nacrith, *paths)
    rewrite("hardware", hardware(report))
    rewrite(f"{name}-summary", table(["", *SUMMARY], map(summary_row, report["summary"])))
    rewrite(name, per_file(report["files"], with_mean=False))


def update(nacrith: Path, corpus: Path, scratch: Path) -> None:
    books, structured = files_in(corpus / "books"), files_in(corpus / "structured")
    others = {
        name: paths
        for name in ("prose", "languages", "mixed")
        if (paths := [p for p in files_in(corpus / name) if p.name not in (REPORT, ALICE)])
    }
    texts = sorted(corpus.glob("short/*.jsonl"))
    if not (books or structured or others or texts):
        sys.exit(f"{corpus} has no folder that is measured; `make corpora` fetches them")
    if books:
        timed(nacrith, "books", books)
        joined = b"".join(map(Path.read_bytes, books))
        rewrite("units", units(nacrith, joined, scratch))
        rewrite("start-up", start_up(nacrith, joined[:1000]))
        longest = max(books, key=lambda book: book.stat().st_size)
        rewrite("escaped", escaped(nacrith, [longest, *others.get("languages", [])[:2]]))
    if structured:
        timed(nacrith, "structured", structured)
    reports = sizes_only(
        nacrith, [path for paths in others.values() for path in paths], skip="brotli"
    )
    for name, paths in others.items():
        rewrite(name, per_file([reports[path]["files"][0] for path in paths], with_mean=True))
    if texts:
        rewrite("short", short(nacrith, texts, scratch))


def main() -> None:
    nacrith, corpus = arguments(__doc__)
    with workspace() as scratch:
        update(nacrith, corpus, scratch)


if __name__ == "__main__":
    main()
