"""Unbuffered streams over a file that holds an archive. They leave that file open."""

import io
import operator
from collections.abc import Callable
from typing import IO, TYPE_CHECKING

from . import _native
from .errors import Error

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer


class RawReader(io.RawIOBase):
    def __init__(self, file: IO[bytes], options: _native.Options) -> None:
        self._file = file
        # On a pipe, a buffered file's `read` would wait for all that is asked.
        is_buffered = isinstance(file, io.BufferedReader | io.BufferedRWPair)
        read = getattr(file, "read1" if is_buffered else "read")
        self._reader = _native.Reader(file, read, options)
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
        if operator.index(offset) < 0:
            raise ValueError("cannot seek before the start")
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

    def check_headers(self) -> None:
        self._reader.check_headers()


class RawWriter:
    def __init__(self, file: IO[bytes], encoder: _native.Encoder) -> None:
        self._file = file
        self._encoder = encoder
        self._is_broken = False
        self.position = 0

    def write(self, data: "ReadableBuffer") -> int:
        with memoryview(data) as view:
            self._step(lambda: self._encoder.write(data if isinstance(data, bytes) else view))
            self.position += view.nbytes
            return view.nbytes

    def sync(self) -> None:
        self._step(self._encoder.flush)
        self._flush_file()

    def finish(self) -> None:
        """Ends the archive, unless a failure has left a hole in it."""
        if not self._is_broken:
            self._step(self._encoder.finish)
            self._flush_file()

    def _step(self, encode: Callable[[], bytes]) -> None:
        if self._is_broken:
            raise OSError("an earlier write to the archive failed or was interrupted")
        self._is_broken = True
        rest = encode()
        while rest:
            # Only an unbuffered file takes part of what it is given.
            written = self._file.write(rest)
            rest = rest[written:] if isinstance(self._file, io.RawIOBase) else b""
        self._is_broken = False

    def _flush_file(self) -> None:
        if hasattr(self._file, "flush"):
            self._file.flush()
