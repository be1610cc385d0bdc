"""A glob of shards, read in one call by each library."""

import io
import json
import random
from collections import Counter

import datasets
import duckdb
import fsspec
import pandas as pd
import polars as pl
import pyarrow.dataset
import pytest
from fsspec.implementations.local import LocalFileSystem

import nacrith
from nacrith import NacrithFile

SHARDS, ROWS_EACH = 3, 1500
# The text is random, so that the archives are far longer than the reads that find their headers.
ROWS = [
    {"id": number, "text": "x" + random.Random(number).randbytes(100).hex()}
    for number in range(SHARDS * ROWS_EACH)
]


def write_shard(path, rows):
    if ".csv" in path.suffixes:
        text = "id,text\n" + "".join(f"{row['id']},{row['text']}\n" for row in rows)
    else:
        text = "".join(f"{json.dumps(row)}\n" for row in rows)
    path.write_bytes(nacrith.compress(text.encode(), level="turbo", block_size=120_000))


@pytest.fixture(scope="module", params=["csv", "jsonl"])
def pattern(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("shards")
    for shard in range(SHARDS):
        rows = ROWS[shard * ROWS_EACH :][:ROWS_EACH]
        write_shard(folder / f"part-{shard}.{request.param}.nac", rows)
    (folder / "README.md").write_text("Not a shard.")
    return f"{folder}/*.{request.param}.nac"


def kind(name):
    return "csv" if ".csv" in name else "json"


def with_pandas(url, _):
    frame = pd.read_csv(url) if kind(url) == "csv" else pd.read_json(url, lines=True)
    return frame.to_dict("records")


def with_pandas_by_name(url, cache):
    nacrith.register()
    return with_pandas(url.removeprefix("nacrith://").removeprefix("::"), cache)


def with_polars(url, _):
    with fsspec.open_files(url) as files:
        return (pl.read_csv if kind(url) == "csv" else pl.read_ndjson)(files).to_dicts()


def with_duckdb(url, _):
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
        database.register_filesystem(fsspec.filesystem("nacrith"))
        rows = database.sql(f"SELECT id, text FROM read_{kind(url)}('{url}')").fetchall()
    return [{"id": number, "text": text} for number, text in rows]


def with_pyarrow(url, _):
    fs, path = fsspec.url_to_fs(url)
    dataset = pyarrow.dataset.dataset(fs.glob(path), filesystem=fs, format=kind(url))
    return dataset.to_table().to_pylist()


def with_datasets(url, cache, streaming=False):
    options = {"split": "train", "streaming": streaming, "cache_dir": str(cache)}
    return list(datasets.load_dataset(kind(url), data_files=url, **options))


def with_datasets_streaming(url, cache):
    return with_datasets(url, cache, streaming=True)


every_library = pytest.mark.parametrize(
    "read",
    [
        with_pandas,
        with_pandas_by_name,
        with_polars,
        with_duckdb,
        with_pyarrow,
        with_datasets,
        with_datasets_streaming,
    ],
)


@every_library
@pytest.mark.parametrize("prefix", ["nacrith://", "nacrith://::"])
def test_a_glob_is_read_in_one_call(pattern, tmp_path, read, prefix):
    assert read(prefix + pattern, tmp_path) == ROWS


@pytest.mark.parametrize("url", ["nacrith://*::{folder}", "nacrith://::{folder}/part-0.{suffix}"])
def test_datasets_streams_a_folder_or_one_archive(pattern, tmp_path, url):
    folder, suffix = pattern.split("/*.")
    files = url.format(folder=folder, suffix=suffix)
    rows = datasets.load_dataset(
        kind(pattern), data_files=files, streaming=True, cache_dir=tmp_path
    )
    assert list(rows["train"]) == (ROWS if "*" in url else ROWS[:ROWS_EACH])


def test_duckdb_and_pyarrow_take_a_folders_names_as_plain(pattern):
    fs, folder = fsspec.filesystem("nacrith"), pattern.rpartition("/")[0]
    dataset = pyarrow.dataset.dataset(folder, filesystem=fs, format=kind(pattern))
    assert dataset.count_rows() == len(ROWS)
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
        database.register_filesystem(fs)
        query = f"SELECT count(*) FROM 'nacrith://{pattern.removesuffix('.nac')}'"
        assert database.sql(query).fetchall() == [(len(ROWS),)]


@pytest.fixture
def counts(monkeypatch):
    """For each archive, how often a byte in its middle is fetched, as it must be to be decoded,
    and how many readers ask for its text."""
    fetches, readers = Counter(), {}

    class Watched(io.FileIO):
        def read(self, size=-1):
            start, data = self.tell(), super().read(size)
            fetches[self.name] += start <= LocalFileSystem().size(self.name) // 2 < self.tell()
            return data

    def watch(method):
        def watched(file, *arguments):
            readers.setdefault(file.name, set()).add(file)
            return method(file, *arguments)

        return watched

    def open_local(fs, path, mode="rb", **options):
        is_archive = path.endswith(".nac")
        return Watched(path) if is_archive else open_as_before(fs, path, mode, **options)

    open_as_before = LocalFileSystem._open
    monkeypatch.setattr(LocalFileSystem, "_open", open_local)
    for name in ("read", "read1", "readline"):
        monkeypatch.setattr(NacrithFile, name, watch(getattr(NacrithFile, name)))
    return fetches, readers


@every_library
def test_a_query_decodes_a_file_no_more_often_than_it_reads_it(pattern, tmp_path, counts, read):
    fetches, readers = counts
    assert read(f"nacrith://{pattern}", tmp_path) == ROWS
    assert len(fetches) == SHARDS
    for path, count in fetches.items():
        assert 1 <= count <= len(readers[path])


def test_sizes_fetch_only_headers(pattern, counts):
    fetches, _ = counts
    fs = fsspec.filesystem("nacrith")
    for path, info in fs.glob(pattern, detail=True).items():
        with fs.open(path) as file:
            assert info["size"] == file.size == file.seek(0, 2) > 300_000
    assert list(fetches.values()) == SHARDS * [0]


def test_asking_for_the_size_does_not_disturb_reading(pattern, counts):
    fetches, _ = counts
    fs = fsspec.filesystem("nacrith")
    with fs.open(fs.glob(pattern)[0]) as file:
        while position := file.read(50_000) and file.tell():
            file.seek(0, 2)
            file.seek(position)
    assert list(fetches.values()) == [1]
