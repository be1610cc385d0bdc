import os
import pickle
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pyarrow as pa
import pytest
from conftest import GOLDEN, STORY, command, orders

import nacrith


@pytest.mark.parametrize("level", ["fast", "default", "best"])
def test_records_are_the_librarys(level):
    codec, record = nacrith.RecordCodec(level=level), GOLDEN / f"v1/story.{level}.record"
    assert codec.compress(STORY) == record.read_bytes()
    assert codec.decompress(record.read_bytes()) == STORY
    with pytest.raises(nacrith.LimitError):
        codec.decompress(record.read_bytes(), output_limit=10)


def test_a_checked_record_gives_its_text_or_an_error(table):
    codec, texts = nacrith.RecordCodec(table, checked=True), orders(20, seed=2)
    records = codec.compress_batch(texts)
    other_level = nacrith.RecordCodec(table, level="fast", checked=True)
    assert other_level.decompress_batch(records, text=True) == texts
    unchecked = nacrith.RecordCodec(table)
    for text, record in zip(texts, records, strict=True):
        assert len(record) == len(unchecked.compress(text)) + 5
        with pytest.raises(nacrith.ArchiveError, match="check doesn't match"):
            codec.decompress(record[:-1])
        with pytest.raises(nacrith.ArchiveError, match="of the checked kind"):
            unchecked.decompress(record)
    with pytest.raises(nacrith.TableError, match="starts with 13"):
        nacrith.RecordCodec(GOLDEN / "v1/golden.npz", checked=True).decompress(
            (GOLDEN / "1.2-records/thanks.default.record").read_bytes()
        )


def test_several_tables_need_no_migration(table):
    old, new = nacrith.RecordCodec(checked=True), nacrith.RecordCodec(table, checked=True)
    both = pickle.loads(pickle.dumps(nacrith.RecordCodec([table, "english"], checked=True)))
    assert (both.checked, both.table, both.tables) == (True, table, (table, old.table))
    assert both.compress(STORY) == new.compress(STORY)
    assert both.decompress_batch([old.compress(STORY), new.compress(STORY)]) == [STORY] * 2
    with pytest.raises(ValueError, match="checked=True"):
        nacrith.RecordCodec([table, "english"])
    with pytest.raises(ValueError, match="at least one"):
        nacrith.RecordCodec([], checked=True)


def test_a_batch_is_its_records(table):
    codec, texts = nacrith.RecordCodec(table), [*orders(300, seed=2), "", None]
    records = codec.compress_batch(iter(texts))
    assert records == [None if text is None else codec.compress(text) for text in texts]
    assert sum(map(len, records[:-1])) < 300 * 8
    assert codec.decompress_batch(records, text=True) == texts
    assert codec.decompress_batch(records[:1]) == [texts[0].encode()]
    assert codec.compress_batch(pd.Series(texts)) == records
    frame = pd.DataFrame({"text": ["a", "b"]})
    for wrong in ("one text", [1], frame, frame.values, list(frame.values)):
        with pytest.raises(TypeError):
            codec.compress_batch(wrong)
    with pytest.raises(nacrith.ArchiveError, match="UTF-8"):
        codec.decompress_batch([codec.compress(b"\xff")], text=True)


@pytest.mark.parametrize("kind", ["string", "large_string", "string_view", "binary"])
def test_arrow_stays_arrow(kind):
    codec, texts = nacrith.RecordCodec(), ["Thank you.", None, "", "Déjà vu"]
    array = pa.array(["left out", *texts], kind)[1:]
    for column in (array, pa.chunked_array([array[:1], array[:0], array[1:]])):
        records = codec.compress_batch(column)
        assert records.type == pa.binary()
        assert records.to_pylist() == codec.compress_batch(texts)
        restored = codec.decompress_batch(records, text=True)
        assert (restored.type, restored.to_pylist()) == (pa.string(), texts)


def test_threads_share_a_codec():
    codec, texts = nacrith.RecordCodec(), orders(200)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(codec.compress, texts)) == codec.compress_batch(texts)


def test_a_pickle_needs_no_file(table, tmp_path):
    table.save(tmp_path / "orders.npz")
    codec = nacrith.RecordCodec(tmp_path / "orders.npz", level="best")
    (tmp_path / "orders.npz").unlink()
    copy = pickle.loads(pickle.dumps(codec))
    assert (copy.table, copy.table.name, copy.level) == (table, "orders", "best")
    assert copy.compress_batch(orders(9)) == codec.compress_batch(orders(9))
    embedded = pickle.dumps(nacrith.RecordCodec())
    assert len(embedded) < 500 and pickle.loads(embedded).table == nacrith.Table()


@pytest.mark.skipif("NACRITH_TEST_HUB" not in os.environ, reason="downloads distilgpt2")
def test_a_language_model():
    text, steps = b"It was late in the evening when the last of the guests went home.", []
    model = nacrith.Model("distilgpt2", progress=lambda step, *_: steps.append(step))
    assert (model.id, steps[-1]) == ("b05c53830087", "preparing")
    archive = nacrith.compress(STORY, model=model)
    assert archive == command("--model=distilgpt2", data=STORY) != nacrith.compress(STORY)
    assert nacrith.decompress(archive) == STORY
    codec = nacrith.RecordCodec(model=model)
    assert pickle.loads(pickle.dumps(codec)).decompress(codec.compress(text)) == text
    checked = nacrith.RecordCodec(model=model, checked=True)
    assert pickle.loads(pickle.dumps(checked)).decompress(checked.compress(text)) == text
