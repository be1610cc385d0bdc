"""The file that pandas and fsspec are given."""

import io
from typing import IO, Any

from ._file import File, TextBuffer
from ._raw import stated_size

SUFFIX = ".nac"


class DataFile(TextBuffer):
    """An archive's original, for libraries that take any file for a plain one."""

    _size: int | None = None

    def __init__(self, filename: File, mode: str = "r", **keywords: Any) -> None:
        super().__init__(filename, mode, **keywords)
        # Where the archive starts in its file.
        self._start = self._opened().tell() if self.readable() and self.seekable() else 0

    @property
    def size(self) -> int | None:
        """The size of the original, unless the file can't seek. Only headers are read for it."""
        if self.writable():
            return self.tell()
        if self._size is None and self.seekable():
            self._size = self._read_size(self._opened())
        return self._size

    def _read_size(self, archive: IO[bytes]) -> int:
        position = archive.tell()
        try:
            archive.seek(self._start)
            return stated_size(archive)
        finally:
            archive.seek(position)

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """As for any file. A seek to the very end is how a size is found, so it decodes nothing."""
        if (offset, whence) == (0, io.SEEK_END) and self.readable() and self.size is not None:
            return super().seek(self.size)
        return super().seek(offset, whence)

    def fileno(self) -> int:
        """Fails when reading, as a library would map or read the compressed bytes through it."""
        if self.readable():
            raise io.UnsupportedOperation("the original of an archive has no file descriptor")
        return super().fileno()
