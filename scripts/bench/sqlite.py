"""Measure SQLite databases when plain, with the extension, and with zstd and a dictionary.

The rows are the paragraphs of the corpus's `books`, and the lines of each log in its `large` folder,
or else in `structured`. This needs the `sqlite3` shell, a C compiler, the headers of SQLite and
zstd, and a Python that has zstandard.
"""

import argparse
import random
import re
import shutil
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import zstandard

from bench.figures import ROOT, ROUNDS, files_in, rate, read, rewrite, run, table, workspace

LOOKUPS = 1000
DICTIONARY_SIZES = (32 << 10, 110 << 10, 512 << 10, 1 << 20)
ZSTD_LEVEL = 19
HEADING = ("", "file, MB", "compress, s", "first row, ms", "1,000 rows, ms", "scan, ms")


@dataclass
class Way:
    """One way to store the column `body`: SQL that prepares for it, packs it and unpacks it."""

    extension: Path | None = None
    prepare: str = ""
    pack: str = "body"
    unpack: str = "body"

    def sql(self, database: Path, script: str) -> tuple[bytes, float]:
        load = f".load '{self.extension}'\n" if self.extension else ""
        return run(["sqlite3", "-bail", database], (load + script).encode())

    def convert(self, plain: Path, database: Path) -> float:
        """Makes `database`, and gives the seconds for compressing its column."""
        shutil.copyfile(plain, database)
        self.sql(database, self.prepare)
        seconds = self.sql(database, f"UPDATE texts SET body = {self.pack};")[1]
        self.sql(database, "VACUUM;")
        return seconds


def columns(corpus: Path) -> Iterator[tuple[str, list[bytes]]]:
    books = b"\n\n".join(path.read_bytes() for path in files_in(corpus / "books"))
    paragraphs = [b" ".join(part.split()) for part in re.split(rb"\n\s*\n", books)]
    yield "novels", [paragraph for paragraph in paragraphs if paragraph]
    for path in files_in(corpus / "large") or files_in(corpus / "structured"):
        if ".log" in path.suffixes:
            yield path.name.removesuffix(".xz"), read(path).splitlines()


def create(database: Path, rows: list[bytes]) -> None:
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("CREATE TABLE texts (id INTEGER PRIMARY KEY, body)")
        connection.executemany("INSERT INTO texts (body) VALUES (CAST(? AS TEXT))", zip(rows))


def zstd(extension: Path, rows: list[bytes], plain: Path) -> Way:
    """With the size of dictionary that gives the smallest file."""

    def sized(size: int) -> Way:
        data = zstandard.train_dictionary(size, list(rows), level=ZSTD_LEVEL).as_bytes()
        prepare = f"CREATE TABLE dictionary AS SELECT x'{data.hex()}' AS data;"
        return Way(
            extension, prepare, f"zstd_compress(body, {ZSTD_LEVEL})", "zstd_decompress(body)"
        )

    def file_size(way: Way) -> int:
        way.convert(plain, trial := plain.with_suffix(".trial"))
        return trial.stat().st_size

    return min(map(sized, DICTIONARY_SIZES), key=file_size)


def nacrith(extension: Path, plain: Path, trains: bool) -> dict[str, Way]:
    """Two levels, with a table that is trained on the column or with the embedded one."""
    name, prepare = "english", ""
    if trains:
        own = plain.with_suffix(".npz")
        Way(extension).sql(plain, f"SELECT writefile('{own}', nacrith_train(body)) FROM texts;")
        name, prepare = "own", f"SELECT nacrith_add_table('own', readfile('{own}'));"
    return {
        f"Nacrith, {level}": Way(
            extension,
            prepare,
            f"nacrith_compress(body, '{name}', '{level}')",
            "nacrith_decompress(body)",
        )
        for level in ("fast", "default")
    }


def measure(way: Way, plain: Path, count: int) -> list[str]:
    database = plain.with_suffix(".packed")
    seconds = way.convert(plain, database)
    ids = random.Random(1).choices(range(1, count + 1), k=LOOKUPS)
    lookups = [f"SELECT {{0}} FROM texts WHERE id = {number};\n" for number in ids]
    timed = [lookups[0], "".join(lookups), "SELECT count(*) FROM texts WHERE instr({0}, 'error');"]
    for query in ("SELECT hex({0}) FROM texts;", *timed):
        if (
            way.sql(database, query.format(way.unpack))[0]
            != Way().sql(plain, query.format("body"))[0]
        ):
            sys.exit(f"{way.pack} changed the result of a query")
    times = [
        median(way.sql(database, query.format(way.unpack))[1] for _ in range(ROUNDS))
        for query in timed
    ]
    size = f"{database.stat().st_size / 1e6:.2f}"
    return [size, rate(seconds) if way.extension else "", *(rate(1000 * time) for time in times)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder laid out as corpora/data is")
    parser.add_argument("--extension", type=Path, default=ROOT / "target/release/libnacrith_sqlite")
    args = parser.parse_args()
    results = []
    with workspace() as scratch:
        peer, source = scratch / "zstd.so", Path(__file__).with_name("sqlite_zstd.c")
        run(["cc", "-O2", "-shared", "-fPIC", "-o", peer, source, "-lzstd"])
        for label, rows in columns(args.corpus):
            create(plain := scratch / f"{label}.db", rows)
            ways = {
                f"{label}, {len(rows):,} rows: plain": Way(),
                **nacrith(args.extension.absolute(), plain, trains=label != "novels"),
                f"zstd, level {ZSTD_LEVEL}": zstd(peer, rows, plain),
            }
            results += [[title, *measure(way, plain, len(rows))] for title, way in ways.items()]
    rewrite("sqlite", table(HEADING, results))


if __name__ == "__main__":
    main()
