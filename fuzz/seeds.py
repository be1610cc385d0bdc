"""Writes a fuzz target's first inputs, from the tests' fixtures and generated corpus files."""

import argparse
import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

ROOT = Path(__file__).resolve().parent.parent
ROWS = [
    {"text": 'One, "two"\nand café 海.', "meta": {"title": "First"}, "tags": ["a", "b"], "id": 1},
    {"text": None, "meta": None, "tags": [], "id": 2},
    {"text": "A row that is long enough.", "meta": {"title": "Last"}, "tags": None, "id": 3},
]
RECORDS = [
    b'10,-2.51,"AB, C",09:31,7,7\r\n',
    b'{"a":"ABCDE","u":"x://y/ABCDE/12","n":[1,23]}\n',
    b'<a k="B" i="12"><b>AC</b><c/>3.1</a>\n',
    b"(1,'AB''C',NULL,'2024-01-02'),\n",
    b'2024-01-02 03:04:05,678 B task_12 said "AC"\n',
]


def fixtures(*patterns: str) -> list[bytes]:
    return [path.read_bytes() for pattern in patterns for path in sorted(ROOT.glob(pattern))]


def after(choices: Iterable[tuple[int, int]], bodies: Iterable[bytes]) -> list[bytes]:
    """Each body after each pair of bytes that tells a target what to do with it."""
    prefixes = [bytes(choice) for choice in choices]
    return [prefix + body for body in bodies for prefix in prefixes]


def text_files() -> dict[str, bytes]:
    lines = "".join(json.dumps(row) + "\n" for row in ROWS).encode()
    csv = b'id,text,tags\r\n1,"One, ""two""\nand three",a\r\n2,A row that is long enough.,b\r\n'
    prose = " = A title = \n\nIt was a well @-@ known café .\r\n"
    return {
        "a": prose.encode("utf-16"),
        "a.txt": prose.encode("cp1252"),
        "a.json": json.dumps({"data": ROWS}, indent=1).encode(),
        "a.jsonl": lines,
        "a.csv": csv,
        "a.tsv": b"id\ttext\n1\tOne and two\n2\tThree\n",
        "a.jsonl.gz": gzip.compress(lines, mtime=0),
        "a.csv.zst": pa.compress(csv, "zstd", asbytes=True),
        "a.txt.xz": lzma.compress(prose.encode(), preset=0),
        "a.txt.bz2": bz2.compress(prose.encode(), 1),
    }


def column_files() -> Iterator[tuple[str, bytes]]:
    table = pa.Table.from_pylist(ROWS)
    flat = table.select(["text"])
    for columns, codec, version in (
        (table, "none", "1.0"),
        (flat, "snappy", "2.0"),
        (flat, "zstd", "1.0"),
    ):
        file = io.BytesIO()
        options = {"compression": codec, "data_page_version": version, "store_schema": False}
        pq.write_table(columns, file, row_group_size=2, **options)
        yield "a.parquet", file.getvalue()
    for encoding in ("PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"):
        file = io.BytesIO()
        options = {"compression": "none", "use_dictionary": False, "store_schema": False}
        pq.write_table(flat, file, column_encoding=encoding, **options)
        yield "a.parquet", file.getvalue()
    kinds = (pa.string_view(), pa.large_string(), pa.dictionary(pa.int8(), pa.string()))
    for columns in (table, *(pa.table({"text": flat["text"].cast(kind)}) for kind in kinds)):
        for start, compression in ((pa.ipc.new_stream, None), (pa.ipc.new_file, "lz4")):
            file, settings = io.BytesIO(), pa.ipc.IpcWriteOptions(compression=compression)
            with start(file, columns.schema, options=settings) as writer:
                writer.write(columns)
            yield "a.arrow", file.getvalue()


def containers(members: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    tar_file, zip_file = io.BytesIO(), io.BytesIO()
    with tarfile.open(fileobj=tar_file, mode="w") as tar, zipfile.ZipFile(zip_file, "w") as archive:
        for name, method in (("a.csv", zipfile.ZIP_STORED), ("a.jsonl.gz", zipfile.ZIP_DEFLATED)):
            entry = tarfile.TarInfo(f"folder/{name}")
            entry.size = len(members[name])
            tar.addfile(entry, io.BytesIO(members[name]))
            archive.writestr(zipfile.ZipInfo(entry.name), members[name], method)
    yield "a.tar", tar_file.getvalue()[:3072]
    yield "a.zip", zip_file.getvalue()


def corpus_files() -> Iterator[bytes]:
    names, texts = (ROOT / "fuzz/corpus_names.txt").read_text().split(), text_files()
    for name, body in (*texts.items(), *column_files(), *containers(texts)):
        yield from after([(names.index(name), options) for options in (0, 2, 3)], [body])


def seeds(target: str) -> Iterable[bytes]:
    native = fixtures("nacrith-*/tests/golden/**/*.nac")
    texts = [text[:400] for text in fixtures("nacrith-core/tests/golden/*/inputs/*")]
    classic = "nacrith-classic/tests/fixtures/"
    match target:
        case "archive":
            return native + fixtures(classic + "*.nc[35]", classic + "*.tc1")
        case "columns":
            # The page's example is the first 55 bytes of this archive's payload.
            [archive] = fixtures("nacrith-core/tests/golden/1.2/times.example.nac")
            records = after([(0, 201), (99, 254), (200, 254)], RECORDS)
            return records + after([(0, 0)], [archive[7:][:55]])
        case "corpus":
            return corpus_files()
        case "ranges" | "recovery":
            short = [archive for archive in native if len(archive) < 100]
            return after([(0, 0)], short) + after([(n, 6) for n in range(12)], [bytes(8)])
        case "table":
            edits = after([(n, 0) for n in (0, 1, 2, 4, 5, 6, 8, 9, 10, 14)], [bytes([0, 1, 1, 0])])
            return edits + after([(3, 0)], fixtures(classic + "*.npz"))
        case "model":
            return [bytes([choice]) for choice in range(20)]
        case "round_trip":
            checked, unchecked = [(2, 1)], [(3, 33)]
            archives = [(0, 66), (1, 66), (2, 66), (3, 66), (130, 66), (0, 226)]
            return after(checked + unchecked + archives, texts)
        case "transforms":
            return after([(0, 0), (1, 0), (2, 0)], texts)
        case _:
            return after([(0, 1), (1, 66), (2, 66), (3, 66), (0, 226)], texts)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target")
    parser.add_argument("folder", type=Path)
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds(args.target)):
        (args.folder / f"seed-{number}").write_bytes(seed)
