"""What the benchmarks share: running programs, and reading and rewriting the docs' tables.

A table stands between <!-- figures:NAME --> and <!-- /figures -->.
"""

import argparse
import json
import lzma
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
NACRITH = ROOT / "target/release/nacrith"
PAGES = (
    "README.md",
    "docs/benchmarks.md",
    "docs/cluster.md",
    "docs/language-model.md",
    "docs/gpu.md",
)
ROUNDS = 5

# The files of `prose/` on which the language model is measured, and the columns of a summary.
REPORT, ALICE = "uk_report_2025.txt", "alice29.txt"
SUMMARY = ("bits per byte", "compress, MB/s", "decompress, MB/s")

Command = Sequence[str | Path]
Report = dict[str, Any]  # What `nacrith benchmark --json` prints, or a part of it.


def arguments(description: str | None) -> tuple[Path, Path]:
    """The program and the corpus that the command line names."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("corpus", type=Path, help="a folder laid out as corpora/data is")
    parser.add_argument("--bin", type=Path, default=NACRITH)
    args = parser.parse_args()
    return args.bin.absolute(), args.corpus.absolute()


@contextmanager
def workspace() -> Iterator[Path]:
    """A scratch folder, with no installed tables in play. A failed command ends the script."""
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.pop("NACRITH_TABLES", None)
        os.environ["XDG_DATA_HOME"] = scratch
        try:
            yield Path(scratch)
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(str(error))


def run(command: Command, data: bytes = b"", unit: str = "") -> tuple[bytes, float]:
    """The output of `command`, and the seconds that it took. `unit` is for NACRITH_SIMD."""
    environment = os.environ | {"NACRITH_SIMD": unit}
    start = time.perf_counter()
    done = subprocess.run(command, input=data, stdout=subprocess.PIPE, env=environment, check=True)
    return done.stdout, time.perf_counter() - start


def round_trip(nacrith: Command, text: bytes, unit: str = "") -> tuple[int, float, float]:
    """The archive's size, and the seconds each way, as whole processes through pipes."""
    archive, forth = run(nacrith, text, unit)
    restored, back = run([*nacrith, "-d"], archive, unit)
    if restored != text:
        sys.exit(f"a round trip changed the bytes: {' '.join(map(str, nacrith))}")
    return len(archive), forth, back


def benchmark(nacrith: Path, *words: str | Path, unit: str = "") -> Report:
    """The report, with the turbo level moved from the end of each list to its start."""
    report: Report = json.loads(
        run([nacrith, "benchmark", "-q", "--json", "--all-levels", *words], unit=unit)[0]
    )
    for scores in (report["summary"], *(file["results"] for file in report["files"])):
        scores.sort(key=lambda score: score["compressor"] != "nacrith --turbo")
    return report


def files_in(folder: Path) -> list[Path]:
    return [p for p in sorted(folder.glob("[!.]*")) if p.is_file() and p.stat().st_size]


def read(path: Path) -> bytes:
    """A file's bytes, unpacked if it is packed with xz."""
    return lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()


def rate(value: float) -> str:
    """Two significant digits or a whole number, as times are no surer than that."""
    return f"{value:.0f}" if value >= 9.95 else f"{value:#.2g}"


def summary_row(score: Report) -> list[str]:
    speeds = (rate(score[f"{way}_mb_per_s"]) for way in ("compress", "decompress"))
    return [score["compressor"], f"{score['bits_per_byte']:.3f}", *speeds]


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heading, ["---"] + ["--:"] * (len(heading) - 1), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def markers(name: str) -> re.Pattern[str]:
    return re.compile(rf"(<!-- figures:{name} -->)(.*?)(<!-- /figures -->)", re.DOTALL)


def rewrite(name: str, figures: str) -> None:
    """Puts `figures` between the markers called `name`."""
    print(f"\n{name}:\n{figures}", flush=True)
    for page in (ROOT / page for page in PAGES):
        text, count = markers(name).subn(
            lambda found: f"{found[1]}\n{figures}\n{found[3]}", page.read_text("utf-8")
        )
        if count:
            page.write_text(text, "utf-8")
            return
    sys.exit(f"no page has a place for the figures called {name}")


def read_table(name: str) -> dict[str, list[str]]:
    """The cells of each row of a table in the docs, by the row's label."""
    for page in PAGES:
        found = markers(name).search((ROOT / page).read_text("utf-8"))
        if found and found[2].strip():
            rows = [line.split("|")[1:-1] for line in found[2].strip().splitlines()[2:]]
            return {label.strip(): [cell.strip() for cell in cells] for label, *cells in rows}
    sys.exit(f"no page has the figures called {name}: run `make bench`")
