"""Nacrith's SQL functions, for connections of the `sqlite3` module.

>>> import nacrith.sqlite
>>> connection = nacrith.sqlite.connect(":memory:")
>>> connection.execute("SELECT nacrith_decompress(nacrith_compress('Thank you.'))").fetchone()
('Thank you.',)
>>> connection.close()
"""

import _sqlite3
import ctypes
import sqlite3
import threading
from typing import Any

from . import _native
from ._types import StrPath

__all__ = ["connect", "load", "loadable_path"]

_OPENING = threading.Lock()


def loadable_path() -> str:
    """The file of the extension, for another driver in this process. It needs Python to load."""
    return _native.__file__


def load(connection: sqlite3.Connection) -> None:
    """Adds the functions to `connection`, and leaves the loading of other extensions off."""
    if not hasattr(connection, "enable_load_extension"):
        raise sqlite3.NotSupportedError(
            "this Python was built without loadable SQLite extensions: "
            "open the database with nacrith.sqlite.connect"
        )
    connection.enable_load_extension(True)
    try:
        connection.load_extension(loadable_path())
    finally:
        connection.enable_load_extension(False)


def connect(database: StrPath, **options: Any) -> sqlite3.Connection:
    """`sqlite3.connect`, with the functions added. It works on most Pythons where `load` can't."""
    if not hasattr(sqlite3.Connection, "enable_load_extension"):
        return _connect_with_auto_extension(database, options)
    connection: sqlite3.Connection = sqlite3.connect(database, **options)
    try:
        load(connection)
    except BaseException:
        connection.close()
        raise
    return connection


def _connect_with_auto_extension(database: StrPath, options: dict[str, Any]) -> sqlite3.Connection:
    """Has SQLite's own library run the extension's entry point on the next connection."""
    library = ctypes.CDLL(getattr(_sqlite3, "__file__", None))
    if not hasattr(library, "sqlite3_auto_extension"):
        raise sqlite3.NotSupportedError("this Python's SQLite can't be given extensions")
    entry_point = ctypes.CDLL(loadable_path()).sqlite3_nacrith_init
    with _OPENING:
        library.sqlite3_auto_extension(entry_point)
        try:
            connection: sqlite3.Connection = sqlite3.connect(database, **options)
        finally:
            library.sqlite3_cancel_auto_extension(entry_point)
    return connection
