"""An unbuffered stream over a file that holds an archive. It leaves that file open."""

import io
import operator
from typing import IO, TYPE_CHECKING

from . import _native
from ._options import options
from .errors import Error

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer


def stated_size(file: IO[bytes]) -> int:
    """The size of the original, by the headers from here on. Raises unless they end properly."""
    return _native.Reader(file, file.read, options(None, None, None, 1)).stated_size()


class RawReader(io.RawIOBase):
    def __init__(self, file: IO[bytes], chosen: _native.Options) -> None:
        self._file = file
        # On a pipe, a buffered file's `read` would wait for all that is asked.
        is_buffered = isinstance(file, io.BufferedReader | io.BufferedRWPair)
        read = getattr(file, "read1" if is_buffered else "read")
        self._reader = _native.Reader(file, read, chosen)
        self._position = 0
        self._failure: Error | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return hasattr(self._file, "seekable") and self._file.seekable()

    def readinto(self, buffer: "WriteableBuffer") -> int:
        with memoryview(buffer) as view, view.cast("B") as room:
            data = self._read(len(room))
            room[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self._read(1 << 30), b""))

    def _read(self, limit: int) -> bytes:
        if self._failure:
            raise self._failure
        try:
            data = self._reader.read(limit)
        except Error as error:
            self._failure = error
            raise
        self._position += len(data)
        return data

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_CUR:
            offset += self._position
        elif whence == io.SEEK_END:
            offset += self._reader.size()
        elif whence != io.SEEK_SET:
            raise ValueError(f"invalid whence: {whence}")
        offset = max(0, operator.index(offset))
        self._position, self._failure = self._reader.seek(offset), None
        return self._position

    def find_line(self, line: int) -> int:
        """The offset at which a line starts. The position stays as it is."""
        try:
            return self._reader.seek_line(line)
        finally:
            self._reader.seek(self._position)

    def line_count(self) -> int:
        return self._reader.line_count()
