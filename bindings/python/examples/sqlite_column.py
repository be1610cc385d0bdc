"""A compressed text column in SQLite, which queries read and write as plain text.

python sqlite_column.py LINES.txt NOTES.db
"""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import nacrith


def create(path: Path, sample: list[str]) -> None:
    """Records can't be read without their table, so the database keeps it."""
    table = nacrith.build_table(texts=sample, max_size=1 << 20)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE tables (id INTEGER PRIMARY KEY, tbl BLOB)")
        database.execute("INSERT INTO tables (tbl) VALUES (?)", (table.to_bytes(),))
        database.execute("CREATE TABLE notes (id INTEGER PRIMARY KEY, body BLOB)")


def connect(path: Path) -> sqlite3.Connection:
    """Opens the database with the SQL functions `pack` and `unpack`."""
    database = sqlite3.connect(path)
    # The newest table compresses, so retraining only adds a row.
    rows = database.execute("SELECT tbl FROM tables ORDER BY id DESC")
    codec = nacrith.RecordCodec([nacrith.Table.from_bytes(row[0]) for row in rows], checked=True)

    def pack(text: str | None) -> bytes | None:
        return None if text is None else codec.compress(text)

    def unpack(record: bytes | None) -> str | None:
        return None if record is None else codec.decompress(record).decode()

    database.create_function("pack", 1, pack, deterministic=True)
    database.create_function("unpack", 1, unpack, deterministic=True)
    return database


def main() -> None:
    notes, path = Path(sys.argv[1]).read_text("utf-8").splitlines(), Path(sys.argv[2])
    create(path, notes)
    with closing(connect(path)) as database, database:
        database.executemany("INSERT INTO notes (body) VALUES (pack(?))", zip(notes))
        sizes = "SELECT sum(length(unpack(body))), sum(length(body)) FROM notes"
        print("{} characters are stored in {} bytes".format(*database.execute(sizes).fetchone()))


if __name__ == "__main__":
    main()
