import io
import os
import random
import shutil
import signal
import sqlite3
import struct
import subprocess
import time
import zipfile
from contextlib import closing

import pytest
from shell import EXTENSION, ROOT, error, run, sql

GOLDEN = ROOT / "bindings/sqlite/tests/golden/1.2.db"
RECORDS = ROOT / "nacrith-core/tests/golden/1.2-records"
UNGUARD = "".join(f"DROP TRIGGER nacrith_tables_{act};" for act in ("update", "delete"))
SAME = "typeof({0}) = typeof({1}) AND hex({0}) = hex({1}) AND {0} IS {1}"
SOUND = f"SELECT count(*) FROM notes WHERE {SAME.format('original', 'nacrith_decompress(record)')};"
ORDER = "'order 9 left the north depot'"


@pytest.fixture
def db(tmp_path):
    """A database with the tables `orders` and `tides`, and 48 rows in `notes`."""
    return shutil.copyfile(GOLDEN, tmp_path / "notes.db")


def stored(path, query, *values):
    """Runs a statement without the extension."""
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(query, values).fetchall()


def test_the_golden_database_opens(db):
    assert sql(db, f"{SOUND} PRAGMA integrity_check;") == ["48", "ok"]


def test_records_are_those_of_the_format_pages():
    text = "SELECT hex(nacrith_compress('Thank you.'));"
    blob = "SELECT hex(nacrith_compress(CAST('Thank you.' AS BLOB)));"
    assert sql(":memory:", text + blob) == ["E813214D70FDA537", "FEE813214D70FDA537"]


@pytest.mark.parametrize("level", ["fast", "default", "best"])
@pytest.mark.parametrize("name", ["english", "orders"])
def test_values_keep_their_types_and_bytes(db, name, level):
    noise = random.Random(1).randbytes(3000).hex()
    more = [f"x'{noise}'", f"CAST(x'{noise}' AS TEXT)", "'12'", "-1 << 63", "1e999", "zeroblob(9)"]
    script = f"INSERT INTO notes (original) VALUES ({'), ('.join(more)});"
    sql(db, f"{script} UPDATE notes SET record = nacrith_compress(original, '{name}', '{level}');")
    assert sql(db, SOUND) == ["54"]


@pytest.mark.parametrize("encoding", ["UTF-16le", "UTF-16be"])
def test_utf_16_databases(db, tmp_path, encoding):
    wide, text = tmp_path / "wide.db", "'café 水 🌊'"
    ((data,),) = stored(db, "SELECT hex(data) FROM nacrith_tables WHERE name = 'orders'")
    odd = "CAST(x'dcd8d8dcffff' AS TEXT)"
    script = f"""PRAGMA encoding = '{encoding}';
        CREATE TABLE notes (original, record);
        SELECT 1 WHERE nacrith_add_table('orders', x'{data}') IS NULL;
        INSERT INTO notes (original) VALUES ({text}), (''), (x'ff'), (char(65279, 97, 0, 98));
        UPDATE notes SET record = nacrith_compress(original, 'orders');
        CREATE TABLE odd AS SELECT {odd} AS text;
        SELECT text = CAST(nacrith_decompress(nacrith_compress(CAST(text AS BLOB))) AS TEXT) FROM odd;"""
    assert sql(wide, script) == ["1"]
    assert sql(wide, SOUND) == ["4"]
    record = f"SELECT hex(nacrith_compress({text}, 'orders'));"
    assert sql(wide, record) == sql(db, record)


@pytest.mark.parametrize("trusted", ["ON", "OFF"])
def test_schemas_may_use_the_functions(db, tmp_path, trusted):
    trust = f"PRAGMA trusted_schema = {trusted};"
    schema = """
        CREATE TABLE log (
            id INTEGER PRIMARY KEY, record CHECK (length(nacrith_decompress(record)) > 5),
            text AS (nacrith_decompress(record)), size AS (length(nacrith_decompress(record))) STORED,
            again AS (nacrith_compress(text, 'tides')) STORED);
        CREATE INDEX by_text ON log (text);
        CREATE INDEX by_upper ON log (upper(nacrith_decompress(record)));
        CREATE INDEX by_record ON log (nacrith_compress(text, 'orders')) WHERE text LIKE '%7%';
        CREATE VIEW plain AS SELECT nacrith_decompress(record) AS text FROM log;
        CREATE TRIGGER put INSTEAD OF INSERT ON plain BEGIN
            INSERT INTO log (record) VALUES (nacrith_compress(new.text, 'orders')); END;
        INSERT INTO plain SELECT 'order ' || value FROM generate_series(1, 100);"""
    sql(db, trust + schema)
    copy = tmp_path / "copy.db"
    for upkeep in ("VACUUM;", "REINDEX;", f"VACUUM INTO '{copy}';"):
        assert sql(db, f"{trust} {upkeep} PRAGMA integrity_check;") == ["ok"]
    find = "SELECT id, text, size FROM log WHERE upper(nacrith_decompress(record)) = 'ORDER 77';"
    assert sql(copy, f"{trust} {find} SELECT count(text) FROM plain;") == ["77|order 77|8", "100"]
    assert "USING INDEX by_upper" in sql(copy, f"{trust} EXPLAIN QUERY PLAN {find}")[-1]


def test_a_dump_restores_if_the_tables_come_first(db, tmp_path):
    sql(db, "ALTER TABLE notes ADD COLUMN value AS (nacrith_decompress(record));")
    sql(db, "UPDATE notes SET original = NULL;")
    dump = sql(db, ".dump nacrith_tables\n.dump notes")
    sql(tmp_path / "restored.db", "\n".join(dump))
    values = "SELECT typeof(value), hex(value) FROM notes;"
    assert sql(tmp_path / "restored.db", values) == sql(db, values)


@pytest.mark.parametrize("call", ["nacrith_train('text')", "nacrith_add_table('name', x'')"])
def test_schemas_may_not_train_or_add(call):
    assert "unsafe use" in error(":memory:", f"CREATE VIEW v AS SELECT {call};\nSELECT * FROM v;")


def test_old_rows_stay_readable_after_training(db):
    line = "printf('sensor %d read %d degrees', value % 7, value % 31)"
    script = f"""
        INSERT INTO notes (original) SELECT {line} FROM generate_series(1, 500);
        SELECT length(nacrith_add_table('new', nacrith_train(original, 200000))) FROM notes;
        UPDATE notes SET record = nacrith_compress(original, 'new') WHERE id > 48;
        SELECT max(length(record)) < 10 FROM notes WHERE id > 48;"""
    assert sql(db, script) == ["12", "1"]
    assert sql(db, SOUND) == ["548"]


def test_an_interrupt_ends_training(tmp_path):
    rows = "SELECT hex(randomblob(50)) AS text FROM generate_series(1, 50000)"
    script = f"SELECT length(nacrith_train(text)) FROM ({rows});"
    command = [shutil.which("sqlite3"), "-cmd", f'.load "{EXTENSION}"', ":memory:", script]
    with subprocess.Popen(command, env={"TMPDIR": tmp_path}, stderr=subprocess.PIPE) as shell:
        # The builder has started once there is a second thread.
        while shell.poll() is None and len(os.listdir(f"/proc/{shell.pid}/task")) < 2:
            time.sleep(0.02)
        shell.send_signal(signal.SIGINT)
        assert b"interrupted" in shell.communicate()[1]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("SELECT nacrith_compress('a', 'nope')", 'no table named "nope"'),
        ("SELECT nacrith_compress('a', NULL)", "by its name"),
        ("SELECT nacrith_compress('a', 'orders', 9)", "level must be"),
        ("SELECT nacrith_compress(zeroblob((64 << 20) + 1))", "larger than the limit"),
        ("SELECT nacrith_decompress('plain')", "a record is a blob"),
        ("SELECT nacrith_decompress(x'fe')", "cut short"),
        ("SELECT nacrith_train(NULL)", "no text"),
        ("SELECT nacrith_train('a') WHERE 0", "no text"),
        ("SELECT nacrith_train('a', -1)", "from 128 KiB"),
        ("SELECT nacrith_add_table('new', NULL)", "as a blob"),
        ("SELECT nacrith_add_table('new', x'504b')", 'the table "new"'),
        ("SELECT nacrith_add_table('english', data) FROM nacrith_tables", "is taken"),
        ("SELECT nacrith_add_table('tides', data) FROM nacrith_tables", "is taken"),
        ("REPLACE INTO nacrith_tables VALUES ('tides', '', x'')", "cannot be replaced"),
        ("UPDATE nacrith_tables SET name = 'new' WHERE name = 'tides'", "cannot be changed"),
        ("DELETE FROM nacrith_tables", "cannot be deleted"),
    ],
)
def test_mistakes_are_named_and_lose_nothing(db, statement, message):
    assert message in error(db, f"{statement};")
    assert db.read_bytes() == GOLDEN.read_bytes()


def test_adding_a_table_again_restores_the_guards(db):
    sql(db, f"{UNGUARD} SELECT nacrith_add_table(name, data) FROM nacrith_tables;")
    assert "cannot be deleted" in error(db, "DELETE FROM nacrith_tables;")


def test_every_cut_and_flipped_bit_of_a_record_is_an_error(db):
    query = "SELECT record FROM notes WHERE id IN (3, 13, 21)"
    damaged = []
    for (record,) in stored(db, query):
        number, size = int.from_bytes(record), len(record)
        damaged += [(number ^ 1 << bit).to_bytes(size) for bit in range(8 * size)]
        damaged += [record[:end] for end in range(size)]
    output, errors = run(
        db, "\n".join(f"SELECT nacrith_decompress(x'{r.hex()}');" for r in damaged)
    )
    assert output == []
    assert len([line for line in errors if "nacrith: " in line]) == len(damaged) > 200


def test_invalid_records_and_huge_claims_are_errors():
    paths = sorted((RECORDS / "invalid").glob("*.record"))
    reasons = {
        p.name: error(":memory:", f"SELECT nacrith_decompress(readfile('{p}'));") for p in paths
    }
    assert all("nacrith: " in reason for reason in reasons.values())
    assert "larger than the limit" in reasons["limit.claims-1-gib.record"]
    assert "damaged" in reasons["block.claims-32-mib.record"]


def damaged_tables(data):
    yield from (b"", data[:100], data[:-1], "text", 7)
    for member in zipfile.ZipFile(io.BytesIO(data)).infolist():
        shape = data.index(b"'shape': (", member.header_offset) + 10
        yield data[:shape] + b"99999999999999,)}" + data[shape + 17 :]
        if member.file_size > 128:
            item = data.index(b"\x93NUMPY", member.header_offset) + 128
            yield data[:item] + bytes([data[item] ^ 1]) + data[item + 1 :]
    sizes = data.rindex(b"PK\x01\x02") + 20
    yield data[:sizes] + struct.pack("<II", 0xFFFFFFF0, 0xFFFFFFF0) + data[sizes + 8 :]


def test_a_damaged_table_is_an_error_for_its_own_records_only(db):
    (data,), (other,) = stored(db, "SELECT data FROM nacrith_tables ORDER BY name")
    sql(db, UNGUARD)
    for damaged in (*damaged_tables(data), other):
        stored(db, "UPDATE nacrith_tables SET data = ? WHERE name = 'orders'", damaged)
        script = f"""SELECT nacrith_decompress(record) FROM notes WHERE id = 13;
            SELECT nacrith_compress({ORDER}, 'orders');
            SELECT nacrith_decompress(record) FROM notes WHERE id = 38;"""
        output, errors = run(db, script)
        assert output == ["high tide at 6:15"]
        assert ['nacrith: the table "orders"' in line for line in errors] == [True, True]


def test_rows_with_the_same_tag_are_all_tried(db):
    rows = stored(db, "SELECT name, id, data FROM nacrith_tables")
    sql(db, f"{UNGUARD} DELETE FROM nacrith_tables;")
    for name, own_id, data in rows:
        for row in ((f"a {name}", own_id[:2] + "0" * 10, b""), (name, own_id, data)):
            stored(db, "INSERT INTO nacrith_tables VALUES (?, ?, ?)", *row)
    assert sql(db, SOUND) == ["48"]


@pytest.mark.parametrize("undo", ["ROLLBACK;", "ROLLBACK TO point;"])
def test_a_table_that_was_rolled_back_is_not_used(db, undo):
    add = "SELECT 1 WHERE nacrith_add_table('new', (SELECT data FROM nacrith_tables WHERE name = '{}')) = 0;"
    same = f"SELECT nacrith_compress({ORDER}, 'new') = nacrith_compress({ORDER}, '{{}}');"
    script = ["BEGIN; SAVEPOINT point;", add.format("orders"), same.format("orders"), undo]
    script += [same.format("orders"), add.format("tides"), same.format("tides")]
    output, errors = run(db, "\n".join(script))
    assert output == ["1", "1"]
    assert len(errors) == 1 and 'no table named "new"' in errors[0]


def test_a_deleted_table_is_missed_at_once(db):
    remove = f"BEGIN; {UNGUARD} DELETE FROM nacrith_tables WHERE name = 'tides';"
    output, errors = run(db, f"{SOUND}\n{remove}\n{SOUND}\nROLLBACK;\n{SOUND}")
    assert output == ["48", "48"]
    assert len(errors) == 1 and "needs another table" in errors[0]


def test_attached_databases_bring_their_tables(db, tmp_path):
    other, attach = tmp_path / "other.db", f"""ATTACH '{db}' AS "odd "" name";"""
    assert sql(other, attach + SOUND) == ["48"]
    sql(other, f"{attach} SELECT nacrith_add_table('tides', data) FROM nacrith_tables LIMIT 1;")
    assert sql(other, attach + SOUND) == ["48"]
    assert "different tables" in error(other, f"{attach} SELECT nacrith_compress('a', 'tides');")


def test_a_store_that_calls_the_functions_is_an_error():
    view = "CREATE VIEW nacrith_tables AS SELECT nacrith_compress('a', 'b') AS name, '' AS id;"
    assert "in terms of" in error(":memory:", f"{view} SELECT nacrith_compress('a', 'b');")
