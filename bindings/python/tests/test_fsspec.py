"""The file system `nacrith://`."""

import gzip
import io
import pickle
import shutil
import tarfile
import zipfile

import fsspec
import pytest
from conftest import GOLDEN, STORY, orders

import nacrith

TEXT = "\n".join(orders(8000)).encode()
UNREADABLE = [b"plain text", nacrith.compress(STORY, block_size=300)[:-1]]


@pytest.fixture
def fs():
    return fsspec.filesystem("nacrith")


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "data"
    (folder / "sub").mkdir(parents=True)
    for name in ("a.txt", "b.txt", "c.log", "sub/d.txt"):
        (folder / f"{name}.nac").write_bytes(nacrith.compress(f"in {name}".encode()))
    (folder / "plain.txt").write_text("hidden")
    return folder


def test_a_folder_shows_its_archives_originals(fs, folder, monkeypatch):
    listing = [(info["name"], info["type"]) for info in fs.ls(folder)]
    names = [f"{folder}/{name}" for name in ("a.txt", "b.txt", "c.log", "sub")]
    assert listing == list(zip(names, ["file", "file", "file", "directory"], strict=True))
    assert fs.du(folder) == 3 * len("in a.txt") + len("in sub/d.txt")
    assert fs.cat(f"{folder}/a.txt") == fs.cat(f"{folder}/a.txt.nac") == b"in a.txt"
    assert not fs.exists(folder / "plain.txt")
    assert fs.modified(names[0]) == fsspec.filesystem("file").modified(f"{names[0]}.nac")
    monkeypatch.chdir(folder)
    assert pickle.loads(pickle.dumps(fs)).glob("**/*.txt") == ["a.txt", "b.txt", "sub/d.txt"]
    assert fs.glob("*.nac") == ["a.txt", "b.txt", "c.log"]


@pytest.mark.parametrize(
    "url",
    [
        "nacrith://{}/*.txt",
        "nacrith://{}/*.txt.nac",
        "nacrith://::{}/*.txt.nac",
        "nacrith://*.txt::{}",
        "nacrith://*::{}/*.txt.nac",
        "nacrith://::simplecache::file://{}/*.txt.nac",
        "simplecache::nacrith://*.txt::file://{}",
    ],
)
def test_globs(folder, url):
    with fsspec.open_files(url.format(folder)) as files:
        assert [file.read() for file in files] == [b"in a.txt", b"in b.txt"]


def test_shards_are_written_by_a_pattern(tmp_path):
    with fsspec.open_files(f"nacrith://::{tmp_path}/new/part-*.nac", "wt", num=2) as files:
        for number, file in enumerate(files):
            file.write(f"shard {number}")
    assert nacrith.decompress((tmp_path / "new/part-1.nac").read_bytes()) == b"shard 1"
    with pytest.raises(ValueError, match="one archive"):
        fsspec.open(f"nacrith://::{tmp_path}/new/part-*.nac", "wb").open()


def test_one_archive_may_have_any_name(tmp_path):
    (tmp_path / "story.bin").write_bytes(nacrith.compress(STORY))
    fs, path = fsspec.url_to_fs(f"nacrith://::{tmp_path}/story.bin")
    assert fs.ls("", detail=False) == fs.glob("*") == ["story.bin"]
    assert fs.cat_file(path) == fs.cat_file("") == fs.cat("story.bin") == STORY
    assert fs.size(path) == len(STORY)


def test_a_name_may_repeat_its_folders():
    target = fsspec.filesystem("memory")
    target.pipe(
        {"/twin/twin/a.nac": nacrith.compress(b"a"), "/one/one.nac": nacrith.compress(b"1")}
    )
    fs = fsspec.filesystem("nacrith", fo="memory://twin")
    assert fs.cat("**/a") == {"twin/a": b"a"}
    assert fs.cat("/twin/twin/a") == b"a"
    assert fsspec.filesystem("nacrith", fo="memory://one/one.nac").cat("one") == b"1"
    target.rm(["/twin", "/one"], recursive=True)


def test_ranges_are_slices(fs, tmp_path):
    path = f"{tmp_path}/orders"
    fsspec.filesystem("nacrith", level="turbo", block_size=30_000).pipe(path, TEXT)
    places = [None, 0, 7, 100_000, -4, -50_000, 1 << 50, -(1 << 50)]
    for start in places:
        for end in places:
            assert fs.cat_file(path, start, end) == TEXT[start:end]
    assert fs.cat_ranges([path, path], [5, -9], [9, None]) == [TEXT[5:9], TEXT[-9:]]
    assert (fs.head(path, 5), fs.tail(path, 5)) == (TEXT[:5], TEXT[-5:])
    blocks = [fs.read_block(path, at, 70_000, b"\n") for at in range(0, len(TEXT), 70_000)]
    assert b"".join(blocks) == TEXT and blocks[0].endswith(b"\n")


@pytest.mark.parametrize("block_size", [None, 1000])
def test_finding_a_size_decodes_nothing(fs, tmp_path, table, block_size):
    """Without its table, the archive can't be decoded."""
    text, path = TEXT[:9000], f"{tmp_path}/orders"
    archive = nacrith.compress(text, tables=table, block_size=block_size)
    (tmp_path / "orders.nac").write_bytes(2 * archive)
    with fs.open(path) as file:
        sizes = [fs.size(path), fs.du(path), fs.ls(path)[0]["size"], file.size, file.seek(0, 2)]
        assert sizes == 5 * [2 * len(text)]
        file.seek(0)
        with pytest.raises(nacrith.TableError):
            file.read()


def test_a_released_archive_has_a_size(fs):
    archives = sorted(GOLDEN.glob("v1/**/story*.nac"))
    assert archives and {fs.size(archive) for archive in archives} == {len(STORY)}


def test_a_damaged_archive_is_listed_and_fails_when_it_is_used(fs, folder):
    (folder / "b.txt.nac").write_bytes(b"plain")
    assert [info["size"] for info in fs.glob(f"{folder}/*.txt", detail=True).values()] == [8, None]
    assert fs.exists(folder / "b.txt")
    for use in (fs.size, fs.cat_file):
        with pytest.raises(nacrith.ArchiveError):
            use(folder / "b.txt")


@pytest.mark.parametrize("inner", ["tar", "tar.gz"])
def test_a_tar_inside_an_archive(tmp_path, inner):
    (tmp_path / "t.csv").write_bytes(b"a,b\n1,2\n")
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as tar:
        tar.add(tmp_path / "t.csv", "t.csv")
    data = gzip.compress(packed.getvalue()) if inner == "tar.gz" else packed.getvalue()
    (tmp_path / f"t.{inner}.nac").write_bytes(nacrith.compress(data))
    with fsspec.open(f"tar://t.csv::nacrith://::{tmp_path}/t.{inner}.nac") as file:
        assert file.read() == b"a,b\n1,2\n"


def test_archives_inside_a_zip_inside_an_archive(tmp_path):
    with nacrith.open(tmp_path / "all.zip.nac", "w") as file, zipfile.ZipFile(file, "w") as bundle:
        for name in "ab":
            bundle.writestr(f"shards/{name}.nac", nacrith.compress(name.encode()))
    url = f"nacrith://::zip://shards/*.nac::nacrith://::{tmp_path}/all.zip.nac"
    with fsspec.open_files(url) as files:
        assert [file.read() for file in files] == [b"a", b"b"]


def test_inferring_the_compression_does_not_apply_it_twice(tmp_path):
    with fsspec.open(f"nacrith://::{tmp_path}/a.nac", "wb", compression="infer") as file:
        file.write(STORY)
    assert (tmp_path / "a.nac").read_bytes() == nacrith.compress(STORY)


def test_readers_in_memory_do_not_disturb_each_other():
    fs = fsspec.filesystem("nacrith", target_protocol="memory", level="turbo", block_size=9000)
    fs.pipe("/shared", TEXT)
    with fs.open("/shared") as file:
        assert (file.read(9), fs.size("/shared"), file.read()) == (TEXT[:9], len(TEXT), TEXT[9:])
    fs.rm("/shared")


@pytest.mark.parametrize("old", UNREADABLE)
@pytest.mark.parametrize("prefix", ["nacrith://::", "nacrith://", ""])
def test_nothing_is_appended_where_it_could_not_be_read(tmp_path, old, prefix):
    nacrith.register()
    (tmp_path / "old.nac").write_bytes(old)
    with pytest.raises(nacrith.ArchiveError, match="cannot append"):
        fsspec.open(f"{prefix}{tmp_path}/old.nac", "ab", compression="infer").open()
    assert (tmp_path / "old.nac").read_bytes() == old


def test_a_transaction_that_fails_keeps_the_old_archive(fs, folder):
    with pytest.raises(KeyError), fs.transaction:
        fs.pipe_file(f"{folder}/a.txt", b"new")
        raise KeyError
    assert fs.cat_file(folder / "a.txt") == b"in a.txt"
    with fs.transaction:
        fs.pipe_file(f"{folder}/a.txt", b"new")
    assert fs.cat_file(folder / "a.txt") == b"new"


@pytest.mark.parametrize("method", ["mv", "cp", "get", "put"])
def test_an_archive_is_not_copied_onto_itself(fs, folder, method):
    archive = f"{folder}/a.txt.nac"
    with pytest.raises(shutil.SameFileError):
        getattr(fs, method)(archive, f"{folder}/")
    assert fs.cat(archive) == b"in a.txt"


def test_hidden_files_are_never_removed(fs, folder):
    with pytest.raises(OSError, match="not empty"):
        fs.rm(str(folder), recursive=True)
    assert [path.name for path in folder.iterdir()] == ["plain.txt"]


def test_an_archive_and_a_folder_may_share_a_name(fs, folder):
    (folder / "sub.nac").write_bytes(nacrith.compress(b"beside"))
    assert fs.glob(f"{folder}/sub*") == [f"{folder}/sub", f"{folder}/sub.nac"]
    fs.rm(f"{folder}/sub", recursive=True)
    assert fs.cat(f"{folder}/sub") == b"beside"


def test_a_mistyped_option_warns():
    with pytest.warns(UserWarning, match="did you mean 'tables'"):
        fsspec.filesystem("nacrith", table="english")


@pytest.mark.parametrize(
    ("suffix", "shards", "options", "joined"),
    [
        ("csv", [b"a\n1", b"", b"a", b"a\r\n2\n"], {}, b"a\n1\n2\n"),
        ("csv", [b"\xef\xbb\xbfa\n1\n", b"a\n2\n"], {}, b"\xef\xbb\xbfa\n1\n2\n"),
        ("csv", [b"1\n", b"1\n"], {"header_lines": 0}, b"1\n1\n"),
        ("txt", [b"a\nb\n1\n", b"a\nb\n2\n"], {"header_lines": 2}, b"a\nb\n1\n2\n"),
        ("jsonl", [b"{}", b"\xef\xbb\xbf{}\n"], {}, b"{}\n{}\n"),
        ("csv", [b"a,b\n1,2\n", b"b,a\n2,1\n"], {}, "different headers"),
        ("csv", ["a\n1\n".encode("utf-16")], {}, "UTF-16"),
    ],
)
def test_a_glob_reads_as_one_file(tmp_path, suffix, shards, options, joined):
    for number, shard in enumerate(shards):
        (tmp_path / f"{number}.{suffix}.nac").write_bytes(nacrith.compress(shard))
    with fsspec.open(f"nacrith://::{tmp_path}/*.nac", **options) as file:
        if isinstance(joined, bytes):
            assert file.read() == joined
            return
        for _ in range(2):
            with pytest.raises(ValueError, match=joined):
                file.read()


def test_a_glob_that_matches_nothing_is_an_error(folder):
    with pytest.raises(FileNotFoundError):
        fsspec.open(f"nacrith://::{folder}/*.csv.nac").open()
