"""Several files of rows, read as one."""

import codecs
import io
from collections.abc import Callable, Generator, Sequence
from typing import IO, TYPE_CHECKING

from ._file import BUFFER_SIZE

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)


def join(
    paths: Sequence[str], open_shard: Callable[[str], IO[bytes]], header_lines: int | None
) -> IO[bytes]:
    """The shards' rows under one header, which by default is one line in CSV and TSV."""
    if header_lines is None:
        header_lines = int(paths[0].lower().endswith((".csv", ".tsv")))
    return io.BufferedReader(Chunks(rows(paths, open_shard, header_lines)), BUFFER_SIZE)


def rows(
    paths: Sequence[str], open_shard: Callable[[str], IO[bytes]], header_lines: int
) -> Generator[bytes, None, None]:
    first: tuple[str, list[bytes]] | None = None
    last = b"\n"
    for path in paths:
        with open_shard(path) as shard:
            header = b"".join(shard.readline() for _ in range(header_lines))
            chunk = header or shard.read(BUFFER_SIZE)
            if chunk.startswith(WIDE_MARKS):
                raise ValueError(f"{path} is in UTF-16 or UTF-32, so read the shards one by one")
            if not chunk:
                continue
            names = header.removeprefix(codecs.BOM_UTF8).splitlines()
            if first is None:
                first = path, names
            elif names != first[1]:
                raise ValueError(
                    f"{path} and {first[0]} have different headers; "
                    "if they have none, give the storage option header_lines=0"
                )
            else:
                chunk = shard.read(BUFFER_SIZE) if header else chunk.removeprefix(codecs.BOM_UTF8)
            if chunk and not last.endswith(b"\n"):
                yield b"\n"
            while chunk:
                yield chunk
                last, chunk = chunk, shard.read(BUFFER_SIZE)


class Chunks(io.RawIOBase):
    """A stream of what a generator gives, which must be no empty chunk."""

    def __init__(self, chunks: Generator[bytes, None, None]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")
        self._position = 0
        self._failure: BaseException | None = None

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: "WriteableBuffer") -> int:
        # A generator that has raised would seem to have ended.
        if self._failure:
            raise self._failure
        try:
            self._rest = self._rest or memoryview(next(self._chunks, b""))
        except BaseException as error:
            self._failure = error
            raise
        with memoryview(buffer) as view, view.cast("B") as room:
            size = min(len(room), len(self._rest))
            room[:size], self._rest = self._rest[:size], self._rest[size:]
        self._position += size
        return size

    def close(self) -> None:
        self._chunks.close()
        super().close()
