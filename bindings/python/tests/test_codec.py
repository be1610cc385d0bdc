import array
import doctest
import random

import pytest
from conftest import GOLDEN, ROOT, STORY, command

import nacrith


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({}, []),
        ({"level": "turbo"}, ["--turbo"]),
        ({"level": "fast"}, ["--fast"]),
        ({"level": 9, "threads": 2}, ["-9"]),
        ({"block_size": 300}, ["--block-size=300"]),
        ({"tables": GOLDEN / "v1/golden.npz"}, ["--table", GOLDEN / "v1/golden.npz"]),
    ],
)
def test_the_bytes_are_the_commands(keywords, flags):
    for data in (STORY, b"", (GOLDEN / "1.1/inputs/records").read_bytes()):
        archive = command(*flags, data=data)
        assert nacrith.compress(data, **keywords) == archive
        compressor = nacrith.Compressor(**keywords)
        parts = [compressor.compress(data[at : at + 99]) for at in range(0, len(data), 99)]
        assert b"".join(parts) + compressor.flush() == archive


def test_the_goldens_open():
    tables = list(GOLDEN.glob("v1/*.npz"))
    archives = list(GOLDEN.glob("*/*.nac"))
    assert len(archives) > 30
    for path in archives:
        original = path.parent / "inputs" / path.name.split(".")[0]
        assert nacrith.decompress(path.read_bytes(), tables=tables) == original.read_bytes()


def test_any_buffer_will_do_but_a_string():
    for data in (bytearray(STORY), memoryview(STORY)[::2], array.array("i", [1, 2, 3])):
        assert nacrith.decompress(bytearray(nacrith.compress(data))) == bytes(data)
    with pytest.raises(TypeError, match="bytes-like"):
        nacrith.compress("text")


def test_each_failure_has_its_exception(table):
    archive = nacrith.compress(STORY)
    needs_table = nacrith.compress(b"order 12 left the north depot", tables=table)
    for data, keywords, error, message in [
        (STORY, {}, nacrith.ArchiveError, "not a Nacrith archive"),
        (b"\xfd7zXZ\0" + STORY, {}, nacrith.ArchiveError, "xz"),
        (archive[:-1], {}, nacrith.TruncatedError, "cut short"),
        (archive[:-1] + b"?", {}, nacrith.ArchiveError, "checksum"),
        (archive, {"output_limit": len(STORY) - 1}, nacrith.LimitError, "limit"),
        (archive, {"memory_limit": 1000}, nacrith.LimitError, "memory"),
        (needs_table, {}, nacrith.TableError, table.id),
        (archive, {"tables": "absent"}, nacrith.TableError, "absent"),
        (archive, {"model": "gpt2"}, nacrith.ModelError, "not on this machine"),
        (archive, {"threads": -1}, ValueError, "threads"),
    ]:
        with pytest.raises(error, match=message):
            nacrith.decompress(data, **keywords)
    with pytest.raises(ValueError, match="level"):
        nacrith.compress(b"", level=10)
    assert nacrith.decompress(archive, output_limit=len(STORY)) == STORY


@pytest.mark.parametrize("seed", range(10))
def test_a_decompressor_takes_parts_of_any_size(seed):
    rng, decompressor, text = random.Random(seed), nacrith.Decompressor(), b""
    rest = nacrith.compress(STORY, block_size=400) + b"what follows"
    while not decompressor.eof:
        size = rng.randrange(200) if decompressor.needs_input else 0
        limit = rng.randrange(300)
        part = decompressor.decompress(rest[:size], limit)
        assert len(part) <= limit
        text, rest = text + part, rest[size:]
    assert (text, decompressor.unused_data + rest) == (STORY, b"what follows")
    with pytest.raises(EOFError):
        decompressor.decompress(b"")


def test_sync_makes_the_input_so_far_decodable():
    compressor, decompressor = nacrith.Compressor(), nacrith.Decompressor()
    assert decompressor.decompress(compressor.compress(STORY) + compressor.sync()) == STORY
    assert decompressor.decompress(compressor.flush()) == b""
    assert decompressor.eof
    with pytest.raises(ValueError, match="finished"):
        compressor.compress(b"more")


def test_the_examples_in_the_docs_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    manual = doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False)
    for outcome in (manual, doctest.testmod(nacrith)):
        assert outcome.attempted and not outcome.failed


def test_all_that_is_public_has_a_docstring():
    items = [getattr(nacrith, name) for name in nacrith.__all__]
    members = [value for item in items for name, value in vars(item).items() if name[0] != "_"]
    assert [item for item in items + members if not item.__doc__ and item is not None] == []
