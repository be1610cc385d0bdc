"""pandas, through `nacrith://` and by name."""

import gzip
import subprocess
import sys

import pandas as pd
import pytest
from conftest import STORY, orders

import nacrith

FRAME = pd.DataFrame({"id": range(50), "text": orders(50)})
CSV = FRAME.to_csv(index=False)
BAD_OPTIONS = [{"level": "slow"}, {"tables": "absent"}, {"threads": "2"}, {"block_size": 0}]


@pytest.fixture(autouse=True)
def registered():
    nacrith.register()


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "rows.csv.nac"
    path.write_bytes(nacrith.compress(CSV.encode()))
    return path


@pytest.fixture(params=["nacrith://::", "nacrith://", "", "local://"])
def name(request, path):
    return f"{request.param}{path}"


@pytest.mark.parametrize("options", BAD_OPTIONS)
def test_bad_storage_options_leave_the_archive_alone(path, options):
    with pytest.raises((ValueError, TypeError, nacrith.TableError)):
        FRAME.to_csv(f"nacrith://::{path}", storage_options=options)
    assert nacrith.decompress(path.read_bytes()).decode() == CSV


@pytest.mark.parametrize("options", [*BAD_OPTIONS, {"levle": "best"}])
@pytest.mark.parametrize("prefix", ["", "local://"])
def test_bad_compression_options_leave_the_archive_alone(path, prefix, options):
    with pytest.raises((ValueError, TypeError, nacrith.TableError)):
        FRAME.to_csv(f"{prefix}{path}", compression={"method": "nacrith", **options})
    assert nacrith.decompress(path.read_bytes()).decode() == CSV


@pytest.mark.parametrize("old", [b"plain text", nacrith.compress(STORY, block_size=300)[:-1]])
def test_nothing_is_appended_where_it_could_not_be_read(path, name, old):
    path.write_bytes(old)
    with pytest.raises(nacrith.ArchiveError, match="cannot append"):
        FRAME.to_csv(name, mode="a")
    assert path.read_bytes() == old


@pytest.mark.parametrize("encoding", ["utf-8", "latin1"])
def test_memory_map_is_an_error(name, encoding):
    with pytest.raises(ValueError, match="memory_map"):
        pd.read_csv(name, memory_map=True, encoding=encoding)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32", "utf-8-sig"])
def test_an_encoding_is_written_as_with_gzip(path, name, encoding):
    twin = path.with_suffix(".gz")
    for each in (name, twin):
        FRAME[:20].to_csv(each, index=False, encoding=encoding)
    assert nacrith.decompress(path.read_bytes()) == gzip.decompress(twin.read_bytes())
    FRAME[20:].to_csv(name, index=False, encoding=encoding, mode="a", header=False)
    assert pd.read_csv(name, encoding=encoding).equals(FRAME)


@pytest.mark.parametrize("engine", ["c", "python", "pyarrow"])
def test_every_engine_reads(name, engine):
    assert pd.read_csv(name, engine=engine).equals(FRAME)


@pytest.mark.parametrize("kind", ["json", "pickle"])
@pytest.mark.parametrize("suffix", [".nac", ".NAC", ".tar.nac"])
def test_other_formats_are_known_by_name(tmp_path, kind, suffix):
    path = tmp_path / f"rows{suffix}"
    getattr(FRAME, f"to_{kind}")(path)
    assert "harbour" in nacrith.decompress(path.read_bytes()).decode("latin1")
    assert getattr(pd, f"read_{kind}")(path).equals(FRAME)


def test_the_compression_can_be_named_or_turned_off(tmp_path, path):
    other = tmp_path / "rows.bin"
    FRAME.to_csv(other, index=False, compression={"method": "nacrith", "level": "turbo"})
    assert other.read_bytes() == nacrith.compress(CSV.encode(), level="turbo")
    with open(other, "rb") as file:
        assert pd.read_csv(file, compression="nacrith").equals(FRAME)
        assert not file.closed
    FRAME.to_csv(path, index=False, compression=None)
    assert path.read_text("utf-8") == CSV


def test_a_large_archive_is_not_cut_up_as_plain_text(path, monkeypatch):
    monkeypatch.setattr(pd.io.parsers.readers, "_PARALLEL_READ_MIN_BYTES", 1)
    assert not pd.io.parsers.readers._can_parallelize_csv(str(path), {})
    assert pd.read_csv(path, encoding_errors="replace").equals(FRAME)


def test_one_call_registers_both_and_import_does_not(tmp_path):
    script = """if True:
        import fsspec, nacrith, pandas
        frame = pandas.DataFrame({"a": [1]})
        frame.to_csv("before.nac", index=False)
        frame.to_csv("nacrith://::url.nac", index=False)
        frame.to_csv("between.nac", index=False)
        nacrith.register(), nacrith.register()
        frame.to_csv("after.nac", index=False)
        assert fsspec.open("after.nac", compression="infer").open().read() == b"a\\n1\\n"
    """
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    for name in ("before.nac", "between.nac"):
        assert (tmp_path / name).read_bytes() == b"a\n1\n"
    assert (tmp_path / "after.nac").read_bytes() == nacrith.compress(b"a\n1\n")


def test_registering_needs_neither_library():
    script = "import sys; sys.modules.update(pandas=None, fsspec=None); import nacrith; nacrith.register()"
    subprocess.run([sys.executable, "-c", script], check=True)
