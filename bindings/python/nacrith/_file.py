"""Archives as files."""

import builtins
import io
import operator
import os
import threading
from typing import IO, TYPE_CHECKING, Literal, TypeAlias, TypedDict, Unpack, overload

from . import _native
from ._model import Model
from ._options import Tables, level_name, options
from ._raw import RawReader, stated_size
from ._types import Level, StrPath
from .errors import ArchiveError

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

File: TypeAlias = StrPath | bytes | IO[bytes]
BinaryMode: TypeAlias = Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"]
TextMode: TypeAlias = Literal["rt", "wt", "xt", "at"]

BUFFER_SIZE = 256 << 10


def size_before_appending(archive: IO[bytes], path: StrPath | bytes) -> int:
    """The size of the original. Raises unless what is appended to `archive` could be read back."""
    try:
        return stated_size(archive)
    except ArchiveError as error:
        remedy = "`nacrith -d --recover` saves what a damaged archive holds"
        raise type(error)(f"cannot append to {os.fsdecode(path)}: {error}; {remedy}") from None


class NacrithFile(io.BufferedIOBase):
    """A binary file that is compressed or decompressed on the way, as `lzma.LZMAFile` is.

    `filename` is a path, or an open binary file, which is then left open. `mode` is "r", "w", "x"
    or "a", with or without "b". Appending joins a new archive to the old, and the two read as one.
    The keywords are those of `compress` and `decompress`. Here `output_limit` counts from the last
    seek.

    When reading, `seek` decodes only the piece that it lands in. When writing, the archive is
    complete only after `close`, which keeps every finished write even after Ctrl-C.
    """

    _file: IO[bytes] | None = None
    _reader: "io.BufferedReader[RawReader] | None" = None
    _writer: _native.Writer | None = None
    _owns_file = False
    # The size of the original before the first write, if that is known.
    _old_size: int | None = None

    def __init__(
        self,
        filename: File,
        mode: str = "r",
        *,
        level: Level = "default",
        tables: Tables | None = None,
        model: Model | StrPath | None = None,
        threads: int = 0,
        block_size: int | None = None,
        output_limit: int | None = None,
        memory_limit: int | None = None,
    ) -> None:
        self._lock = threading.RLock()
        action = mode.removesuffix("b")
        if action not in ("r", "w", "x", "a"):
            raise ValueError(f"invalid mode: {mode!r}")
        self._mode = "rb" if action == "r" else "wb"
        # Before the file is opened, so that a bad argument doesn't empty it.
        chosen = options(
            None if action == "r" else level_name(level),
            tables,
            model,
            threads,
            block_size=block_size,
            output_limit=output_limit,
            memory_limit=memory_limit,
        )
        writer = None if action == "r" else _native.Writer(chosen)
        if action in ("w", "x"):
            self._old_size = 0
        if isinstance(filename, str | bytes | os.PathLike):
            self._file = self._open_path(filename, action)
            self._owns_file = True
        elif hasattr(filename, "read" if writer is None else "write"):
            self._file = filename
        else:
            raise TypeError("filename must be a path or a binary file")
        self._writer = writer
        if writer is None:
            self._reader = io.BufferedReader(RawReader(self._file, chosen), BUFFER_SIZE)

    def _open_path(self, path: StrPath | bytes, action: str) -> IO[bytes]:
        if action == "r":
            return builtins.open(path, "rb")
        self._old_size = 0
        if action == "a" and os.path.isfile(path) and os.path.getsize(path) > 0:
            with builtins.open(path, "rb") as archive:
                self._old_size = size_before_appending(archive, path)
        # Without a buffer, a write that Ctrl-C ends says how much it wrote, even to a pipe.
        return builtins.open(path, f"{action}b", buffering=0)

    def _opened(self) -> IO[bytes]:
        if self._file is None:
            raise ValueError("I/O operation on closed file")
        return self._file

    def _reading(self) -> "io.BufferedReader[RawReader]":
        if self._reader is None:
            self._opened()
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def _writing(self) -> _native.Writer:
        if self._writer is None:
            self._opened()
            raise io.UnsupportedOperation("the file is not open for writing")
        return self._writer

    def close(self) -> None:
        """Ends the archive if one is being written, and closes the file if this opened it.

        Ctrl-C takes effect once the archive is complete. A second one gives it up at once.
        """
        with self._lock:
            file, writer = self._file, self._writer
            self._file = self._reader = self._writer = None
            try:
                if writer:
                    writer.finish(file)
            finally:
                super().close()
                if file is not None and self._owns_file:
                    file.close()

    @property
    def mode(self) -> str:
        """Either "rb" or "wb"."""
        return self._mode

    @property
    def name(self) -> str:
        """The name of the file that holds the archive."""
        return self._opened().name

    def fileno(self) -> int:
        """The descriptor of the file that holds the archive."""
        return self._opened().fileno()

    def readable(self) -> bool:
        """Whether the file is open for reading."""
        self._opened()
        return self._reader is not None

    def writable(self) -> bool:
        """Whether the file is open for writing."""
        return not self.readable()

    def seekable(self) -> bool:
        """Whether the file is open for reading, and the archive's own file can seek."""
        return self.readable() and self._reading().seekable()

    def read(self, size: int | None = -1, /) -> bytes:
        """Reads `size` bytes, or all that are left."""
        return self._reading().read(size)

    def read1(self, size: int = -1, /) -> bytes:
        """Reads up to `size` bytes from one piece."""
        return self._reading().read1(size)

    def readline(self, size: int | None = -1, /) -> bytes:
        """Reads up to the next line feed, or `size` bytes."""
        return self._reading().readline(size)

    def peek(self, size: int = 0, /) -> bytes:
        """Gives some of the next bytes, and leaves them to be read."""
        return self._reading().peek(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Moves within the original, but not before its start, and gives the new position."""
        return self._reading().seek(offset, whence)

    def seek_line(self, line: int, /) -> int:
        """Moves to the start of a line, and gives the new position.

        Lines end with a line feed, and are counted as in a list: from 0, or from the end if `line`
        is negative. Past the last line there is nothing to read. Only the piece that holds the line
        is decoded, unless release 1.1 or earlier wrote the archive.
        """
        if operator.index(line) < 0:
            line = max(0, line + self.line_count())
        with self._lock:
            return self.seek(self._seeking().find_line(line))

    def line_count(self) -> int:
        """The number of lines, counting a last one that has no line feed."""
        with self._lock:
            return self._seeking().line_count()

    def _seeking(self) -> RawReader:
        if not self._reading().seekable():
            raise io.UnsupportedOperation("the file cannot seek")
        return self._reading().raw

    def tell(self) -> int:
        """The position in the original. When appending, it counts from what is added."""
        return self._reading().tell() if self.readable() else self._writing().position

    def write(self, data: "ReadableBuffer", /) -> int:
        """Compresses `data`, and gives its length. Up to 64 MiB is held back, even by `flush`."""
        with self._lock:
            return self._writing().write(self._file, data)

    def sync(self) -> None:
        """Writes all that is held back. That ends a piece, and so makes the archive larger."""
        with self._lock:
            self._writing().sync(self._file)


class TextBuffer(NacrithFile):
    """A file that lets `io.TextIOWrapper` write a byte-order mark at the start, and only there.

    That class asks for the position only if the file is seekable. So this says that it is, as
    `gzip.GzipFile` does, though `seek` still fails when writing.
    """

    def seekable(self) -> bool:
        return super().seekable() or self._old_size is not None

    def tell(self) -> int:
        return super().tell() + (self._old_size or 0)


class TextFile(io.TextIOWrapper):
    """Given the base class itself, polars would use `fileno`, and so bypass the compression."""


class Keywords(TypedDict, total=False):
    level: Level
    tables: Tables | None
    model: Model | StrPath | None
    threads: int
    block_size: int | None
    output_limit: int | None
    memory_limit: int | None


@overload
def open(filename: File, mode: BinaryMode = "rb", **keywords: Unpack[Keywords]) -> NacrithFile: ...
@overload
def open(
    filename: File,
    mode: TextMode,
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **keywords: Unpack[Keywords],
) -> io.TextIOWrapper: ...
@overload
def open(
    filename: File,
    mode: str,
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **keywords: Unpack[Keywords],
) -> NacrithFile | io.TextIOWrapper: ...
def open(
    filename: File,
    mode: str = "rb",
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **keywords: Unpack[Keywords],
) -> NacrithFile | io.TextIOWrapper:
    """Opens an archive, as `lzma.open` does.

    With "t" in `mode` the result is a text file, which takes `errors`, `newline`, and an `encoding`
    that is UTF-8 by default. Otherwise it is a `NacrithFile`. The other keywords are that class's.
    """
    if "t" not in mode:
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline are only for text modes")
        return NacrithFile(filename, mode, **keywords)
    if mode not in ("rt", "wt", "xt", "at"):
        raise ValueError(f"invalid mode: {mode!r}")
    encoding = encoding or "utf-8"
    # Checked first, so that a bad argument doesn't empty the file.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline).close()
    file = TextBuffer(filename, mode[0], **keywords)
    # Text that waited in the wrapper could be lost to Ctrl-C.
    return TextFile(file, encoding, errors, newline, write_through=True)
