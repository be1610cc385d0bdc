import io
import json
import lzma
import os
import random
import subprocess
import sys
import zipfile

import pytest
from conftest import STORY, command, orders

import nacrith


def test_text_is_written_appended_and_read(tmp_path):
    path, lines = tmp_path / "orders.nac", [f"{line}\n" for line in orders(100)]
    for mode, part in (("xt", lines[:60]), ("at", lines[60:])):
        with nacrith.open(path, mode, newline="") as file:
            file.writelines(part)
    assert command("-dc", path).decode() == "".join(lines)
    with nacrith.open(path, "rt") as file:
        first, place = file.readline(), file.tell()
        assert [first, *file] == lines
        file.seek(place)
        assert file.readline() == lines[1]
    with pytest.raises(FileExistsError):
        nacrith.open(path, "x")


def test_flushing_leaves_the_bytes_as_they_are():
    sink = io.BytesIO()
    with nacrith.open(sink, "wb") as file:
        for line in STORY.splitlines(keepends=True):
            assert file.write(line) == len(line)
            file.flush()
        assert file.tell() == len(STORY)
    assert sink.getvalue() == nacrith.compress(STORY)


def test_seeking_is_as_in_a_plain_file():
    text, rng = "\n".join(orders(20_000)).encode(), random.Random(1)
    archive = nacrith.compress(text, block_size=50_000, level="fast")
    plain, file = io.BytesIO(2 * text), nacrith.open(io.BytesIO(2 * archive))
    for _ in range(60):
        whence, size = rng.randrange(3), rng.randrange(3000)
        offset = rng.randrange(2 * len(text) + 9999) - [0, plain.tell(), 2 * len(text)][whence]
        assert file.seek(offset, whence) == plain.seek(offset, whence)
        assert (file.read(size), file.tell()) == (plain.read(size), plain.tell())
    assert file.seek(-(1 << 40), io.SEEK_END) == plain.seek(-(1 << 40), io.SEEK_END)
    assert file.read() == plain.read()


@pytest.mark.parametrize("whence", [io.SEEK_SET, io.SEEK_CUR, io.SEEK_END])
def test_a_seek_before_the_start_is_clamped_as_in_lzma(whence):
    ours, theirs = (way.open(io.BytesIO(way.compress(b"short"))) for way in (nacrith, lzma))
    assert (ours.seek(-4096, whence), ours.read()) == (theirs.seek(-4096, whence), theirs.read())
    assert not zipfile.is_zipfile(ours)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32", "utf-8-sig"])
def test_text_has_one_byte_order_mark(tmp_path, encoding):
    for name, modes in (("new.nac", ["wt", "at"]), ("appended.nac", ["at", "at"])):
        for mode in modes:
            with nacrith.open(tmp_path / name, mode, encoding=encoding) as file:
                file.write("café\n")
        assert nacrith.decompress((tmp_path / name).read_bytes()) == "café\ncafé\n".encode(encoding)


@pytest.mark.parametrize("block_size", [3000, None])
def test_any_line_can_be_sought(block_size):
    text, rng = "\n".join(orders(1000)).encode(), random.Random(2)
    lines = text.splitlines(keepends=True)
    file = nacrith.open(io.BytesIO(nacrith.compress(text, block_size=block_size, level="turbo")))
    for line in [0, -1, *(rng.randrange(-1000, 1000) for _ in range(40))]:
        assert file.seek_line(line) == len(b"".join(lines[:line]))
        assert (file.line_count(), file.readline()) == (1000, lines[line])
    assert (file.seek_line(5000), file.read()) == (len(text), b"")


def test_a_stream_needs_only_read():
    class Stream:
        read = io.BytesIO(nacrith.compress(STORY)).read

    with nacrith.open(Stream()) as file:
        assert not file.seekable()
        assert file.read() == STORY


def test_a_cut_archive_gives_its_whole_pieces_and_then_fails():
    file = nacrith.open(io.BytesIO(nacrith.compress(STORY, block_size=300)[:-9]))
    assert file.read(100) == STORY[:100]
    for _ in range(2):
        with pytest.raises(nacrith.TruncatedError, match="of the original"):
            file.read()
    assert (file.seek(0), file.read(100)) == (0, STORY[:100])


def test_a_files_own_exception_comes_through():
    class Faulty(io.BytesIO):
        def read(self, size):
            raise KeyError("gone")

        write = read

    with pytest.raises(KeyError, match="gone"):
        nacrith.open(Faulty()).read()
    with nacrith.open(Faulty(), "w") as file:
        file.write(STORY)
        with pytest.raises(KeyError, match="gone"):
            file.sync()
        with pytest.raises(OSError, match="earlier write"):
            file.write(STORY)


@pytest.mark.parametrize(
    "keywords", [{"level": "slow"}, {"tables": "absent"}, {"encoding": "absent"}, {"colour": 1}]
)
def test_a_bad_argument_leaves_the_file_alone(tmp_path, keywords):
    path = tmp_path / "old.nac"
    path.write_bytes(b"old")
    with pytest.raises((ValueError, TypeError, LookupError, nacrith.TableError)):
        nacrith.open(path, "wt", **keywords)
    assert path.read_bytes() == b"old"


@pytest.mark.parametrize("kind", "bt")
def test_polars_does_not_bypass_the_compression(tmp_path, kind):
    import polars as pl

    frame = pl.DataFrame({"text": orders(9)})
    with nacrith.open(tmp_path / "rows.nac", f"w{kind}") as file:
        frame.write_csv(file)
    with nacrith.open(tmp_path / "rows.nac", f"r{kind}") as file:
        assert pl.read_csv(file).equals(frame)


def test_a_closed_file_says_so():
    with nacrith.open(io.BytesIO(), "w") as file, pytest.raises(io.UnsupportedOperation):
        file.read()
    assert file.closed
    with pytest.raises(ValueError, match="closed"):
        file.write(b"")


@pytest.fixture
def rows(tmp_path):
    rows = [{"text": text} for text in orders(50)]
    with nacrith.open(tmp_path / "rows.jsonl.nac", "wt") as file:
        file.writelines(f"{json.dumps(row)}\n" for row in rows)
    return rows


def test_fsspec_knows_the_extension(tmp_path):
    import fsspec

    import nacrith.fsspec

    with fsspec.open(tmp_path / "story.nac", "wb", compression="infer") as file:
        file.write(STORY)
    assert (tmp_path / "story.nac").read_bytes() == nacrith.compress(STORY)
    with fsspec.open(tmp_path / "story.nac", "rt", compression="infer") as file:
        assert file.read() == STORY.decode()


def test_pandas_reads_and_writes(tmp_path, rows):
    import pandas as pd

    frame = pd.read_json(f"nacrith://::{tmp_path}/rows.jsonl.nac", lines=True)
    assert frame.to_dict("records") == rows
    frame.to_csv(f"nacrith://::{tmp_path}/rows.csv.nac")
    assert command("-dc", tmp_path / "rows.csv.nac").decode() == frame.to_csv()


@pytest.mark.parametrize("streaming", [False, True])
def test_datasets_reads(tmp_path, rows, streaming, monkeypatch):
    # Offline mode would refuse the URL. Without this, a download count is sent.
    monkeypatch.setenv("HF_UPDATE_DOWNLOAD_COUNTS", "0")
    from datasets import load_dataset

    files = f"nacrith://rows.jsonl::{tmp_path}/rows.jsonl.nac"
    loaded = load_dataset("json", data_files=files, streaming=streaming, cache_dir=str(tmp_path))
    assert list(loaded["train"]) == rows


def test_fsspec_sees_one_file_that_can_change(tmp_path, rows):
    import fsspec

    path = tmp_path / "rows.jsonl.nac"
    info = fsspec.filesystem("nacrith", fo=str(path)).info("rows.jsonl")
    assert (info["mtime"], info["size"]) == (path.stat().st_mtime, len(command("-dc", path)))
    with pytest.raises(FileNotFoundError, match="one file"):
        fsspec.open(f"nacrith://other::{path}", "wb").open()
    with pytest.raises(nacrith.LimitError):
        fsspec.open(f"nacrith://::{path}", output_limit=9).open().read()


@pytest.mark.parametrize("old", [b"plain text", nacrith.compress(STORY, block_size=300)[:-1]])
def test_nothing_is_appended_where_it_could_not_be_read(tmp_path, old):
    path = tmp_path / "old.nac"
    path.write_bytes(old)
    with pytest.raises(nacrith.ArchiveError, match="cannot append"):
        nacrith.open(path, "a")
    assert path.read_bytes() == old


def test_what_is_synced_comes_through_a_pipe():
    read, write = os.pipe()
    with open(write, "wb") as sink, open(read, "rb") as source, nacrith.open(sink, "w") as file:
        file.write(b"one\n")
        file.sync()
        assert nacrith.open(source).readline() == b"one\n"


@pytest.mark.parametrize("mode", ["wb", "wt"])
def test_a_file_left_open_is_finished_at_exit(tmp_path, mode):
    text = "\n".join(orders(30_000)).encode()
    data = "sys.stdin.buffer.read()" + ".decode()" * (mode == "wt")
    script = f"import nacrith, sys; file = nacrith.open('a.nac', '{mode}'); file.write({data})"
    subprocess.run([sys.executable, "-c", script], input=text, cwd=tmp_path, check=True)
    assert nacrith.decompress((tmp_path / "a.nac").read_bytes()) == text
