import _sqlite3
import ctypes
import doctest
import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from conftest import orders

import nacrith
import nacrith.sqlite

CAN_LOAD = hasattr(sqlite3.Connection, "enable_load_extension")
LOAD = """
import sqlite3, nacrith.sqlite
connection = sqlite3.connect(":memory:")
nacrith.sqlite.load(connection)
print(*connection.execute("SELECT nacrith_decompress(nacrith_compress('Thank you.'))").fetchone())
connection.execute("SELECT load_extension(?)", [nacrith.sqlite.loadable_path()])
"""


@pytest.fixture
def path(table, tmp_path):
    with closing(nacrith.sqlite.connect(tmp_path / "shop.db")) as connection:
        added = connection.execute("SELECT nacrith_add_table('orders', ?)", [table.to_bytes()])
        assert added.fetchall() == [(table.id,)]
    return tmp_path / "shop.db"


def compress(connection, text):
    return connection.execute("SELECT nacrith_compress(?, 'orders')", [text]).fetchone()[0]


def test_the_docstring_works():
    assert doctest.testmod(nacrith.sqlite) == (0, 4)


def test_load_adds_the_functions_and_leaves_loading_off():
    # Debian's Python has loadable extensions, and the package suits every Python from 3.11.
    python = sys.executable if CAN_LOAD else "/usr/bin/python3"
    variables = os.environ | {"PYTHONPATH": str(Path(nacrith.__file__).parents[1])}
    command = [python, "-c", LOAD]
    done = subprocess.run(command, env=variables, capture_output=True, text=True, check=False)
    assert done.stdout == "Thank you.\n"
    assert "not authorized" in done.stderr


def test_load_says_what_to_do_without_loadable_extensions():
    with pytest.raises(sqlite3.NotSupportedError, match="nacrith.sqlite.connect"):
        nacrith.sqlite.load(object())


def test_other_connections_are_left_alone(path):
    connection = sqlite3.connect(path)
    with closing(connection), pytest.raises(sqlite3.OperationalError, match="no such function"):
        compress(connection, "text")


def test_threads_write_the_records_of_a_record_codec(path, table):
    def write(_):
        with closing(nacrith.sqlite.connect(path)) as connection:
            return [compress(connection, text) for text in orders(50)]

    expected = nacrith.RecordCodec(table, checked=True).compress_batch(orders(50))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(write, range(4))) == [expected] * 4


def test_a_connection_sees_a_table_that_another_adds(table, tmp_path):
    first, second = (nacrith.sqlite.connect(tmp_path / "new.db") for _ in range(2))
    with closing(first), closing(second):
        with pytest.raises(sqlite3.OperationalError, match="no table named"):
            compress(first, "text")
        second.execute("SELECT nacrith_add_table('orders', ?)", [table.to_bytes()]).fetchall()
        assert compress(first, "text") == compress(second, "text")


def test_a_prepared_statement_misses_a_table_that_was_rolled_back(table):
    with closing(nacrith.sqlite.connect(":memory:")) as connection:
        connection.execute("SELECT nacrith_add_table('first', ?)", [table.to_bytes()]).fetchall()
        connection.execute("BEGIN")
        connection.execute("SELECT nacrith_add_table('orders', ?)", [table.to_bytes()]).fetchall()
        assert compress(connection, "text")
        connection.rollback()
        with pytest.raises(sqlite3.OperationalError, match="no table named"):
            compress(connection, "text")


def test_a_busy_database_keeps_its_error_code(path):
    reader, writer = nacrith.sqlite.connect(path, timeout=0), sqlite3.connect(path)
    with closing(reader), closing(writer):
        writer.execute("BEGIN EXCLUSIVE")
        with pytest.raises(sqlite3.OperationalError) as raised:
            compress(reader, "text")
        assert raised.value.sqlite_errorcode == sqlite3.SQLITE_BUSY


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_second_copy_of_sqlite_is_refused(path, tmp_path):
    mapped = [word for word in Path("/proc/self/maps").read_text().split() if "libsqlite3" in word]
    if not mapped:
        pytest.skip(f"{_sqlite3} has SQLite built in")
    second = ctypes.CDLL(shutil.copy(mapped[0], tmp_path / "copy.so"), os.RTLD_DEEPBIND)
    handle, message = ctypes.c_void_p(), ctypes.c_char_p()
    second.sqlite3_open(b":memory:", ctypes.byref(handle))
    second.sqlite3_enable_load_extension(handle, 1)
    extension = os.fsencode(nacrith.sqlite.loadable_path())
    assert second.sqlite3_load_extension(handle, extension, None, ctypes.byref(message)) != 0
    assert b"another copy of SQLite" in message.value
    second.sqlite3_close(handle)
    with closing(nacrith.sqlite.connect(path)) as connection:
        assert compress(connection, "text")
