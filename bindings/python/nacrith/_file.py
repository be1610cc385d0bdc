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
from ._raw import RawReader, RawWriter
from ._types import Level, StrPath
from .errors import ArchiveError

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

File: TypeAlias = StrPath | bytes | IO[bytes]
BinaryMode: TypeAlias = Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"]
TextMode: TypeAlias = Literal["rt", "wt", "xt", "at"]

BUFFER_SIZE = 256 << 10


def check_appendable(path: StrPath | bytes) -> None:
    """Raises unless the file is empty or ends where an archive does. Only headers are read."""
    if not os.path.isfile(path) or os.path.getsize(path) == 0:
        return
    try:
        with NacrithFile(path) as file:
            file._reading().raw.check_headers()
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
    complete only after `close`.
    """

    _file: IO[bytes] | None = None
    _reader: "io.BufferedReader[RawReader] | None" = None
    _writer: RawWriter | None = None
    _owns_file = False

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
        encoder = None if action == "r" else _native.Encoder(chosen)
        if isinstance(filename, str | bytes | os.PathLike):
            if action == "a":
                check_appendable(filename)
            self._file = builtins.open(filename, f"{action}b")  # noqa: SIM115
            self._owns_file = True
        elif hasattr(filename, "read" if encoder is None else "write"):
            self._file = filename
        else:
            raise TypeError("filename must be a path or a binary file")
        if encoder is None:
            self._reader = io.BufferedReader(RawReader(self._file, chosen), BUFFER_SIZE)
        else:
            self._writer = RawWriter(self._file, encoder)

    def _opened(self) -> IO[bytes]:
        if self._file is None:
            raise ValueError("I/O operation on closed file")
        return self._file

    def _reading(self) -> "io.BufferedReader[RawReader]":
        if self._reader is None:
            self._opened()
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def _writing(self) -> RawWriter:
        if self._writer is None:
            self._opened()
            raise io.UnsupportedOperation("the file is not open for writing")
        return self._writer

    def close(self) -> None:
        """Ends the archive if one is being written, and closes the file if this opened it."""
        with self._lock:
            file, writer = self._file, self._writer
            self._file = self._reader = self._writer = None
            try:
                if writer:
                    writer.finish()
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
        """Moves within the original, and gives the new position."""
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
            return self._writing().write(data)

    def sync(self) -> None:
        """Writes all that is held back. That ends a piece, and so makes the archive larger."""
        with self._lock:
            self._writing().sync()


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
    return io.TextIOWrapper(NacrithFile(filename, mode[0], **keywords), encoding, errors, newline)
