"""Archives in memory: whole, or a part at a time."""

import sys
import threading

from . import _native
from ._model import Model
from ._options import Tables, level_name, options
from ._types import Bytes, Level, StrPath
from .errors import Error


def compress(
    data: Bytes,
    *,
    level: Level = "default",
    tables: Tables | None = None,
    model: Model | StrPath | None = None,
    threads: int = 0,
    block_size: int | None = None,
    memory_limit: int | None = None,
) -> bytes:
    """Compresses any bytes to an archive.

    Args:
        level: "turbo", "fast", "default" or "best", or one of xz's presets from 0 to 9.
        tables: One or more tables, names or paths. They compete for each block, in place of the
            embedded table; add "english" to keep that. Installed tables are used only if named.
        model: A language model, or its name or path.
        threads: How many to use, or 0 for one on each core. It never changes the bytes.
        block_size: The most input in one piece, which is the unit of seeking.
        memory_limit: Keeps working memory under about this many bytes, or raises `LimitError`.
    """
    chosen = options(
        level_name(level), tables, model, threads, block_size=block_size, memory_limit=memory_limit
    )
    return _native.compress(data, chosen)


def decompress(
    data: Bytes,
    *,
    output_limit: int | None = None,
    tables: Tables | None = None,
    model: Model | StrPath | None = None,
    threads: int = 0,
    memory_limit: int | None = None,
) -> bytes:
    """Decompresses an archive, or several that were joined.

    If the result would be longer than `output_limit`, this raises `LimitError`. Set it for archives
    from strangers, as a small one can hold a great deal. Embedded and installed tables, and
    prepared models, are found without being named. Nothing is downloaded.
    """
    chosen = options(
        None, tables, model, threads, output_limit=output_limit, memory_limit=memory_limit
    )
    return _native.decompress(data, chosen)


class Compressor:
    """Compresses a part at a time, as `lzma.LZMACompressor` does, with the keywords of `compress`.

    The archive is all that its methods give, in order. It doesn't depend on how the input is cut.
    """

    def __init__(
        self,
        *,
        level: Level = "default",
        tables: Tables | None = None,
        model: Model | StrPath | None = None,
        threads: int = 0,
        block_size: int | None = None,
        memory_limit: int | None = None,
    ) -> None:
        self._lock = threading.Lock()
        self._native = _native.Encoder(
            options(
                level_name(level),
                tables,
                model,
                threads,
                block_size=block_size,
                memory_limit=memory_limit,
            )
        )

    def compress(self, data: Bytes) -> bytes:
        """Takes more input. Up to 64 MiB is held back, so the result is often empty."""
        with self._lock:
            return self._native.write(data)

    def sync(self) -> bytes:
        """Makes all input so far decodable. That ends a piece, and so makes the archive larger."""
        with self._lock:
            return self._native.flush()

    def flush(self) -> bytes:
        """Gives the rest of the archive. The compressor can't be used afterwards."""
        with self._lock:
            return self._native.finish()


class Decompressor:
    """Decompresses one archive a part at a time, as `lzma.LZMADecompressor` does.

    The keywords are those of `decompress`. No byte is given out before its piece has arrived whole
    and passed its checksum. If the input ends before `eof` is true, the archive is cut short.
    """

    def __init__(
        self,
        *,
        output_limit: int | None = None,
        tables: Tables | None = None,
        model: Model | StrPath | None = None,
        threads: int = 0,
        memory_limit: int | None = None,
    ) -> None:
        self._failure: Error | None = None
        self._native = _native.Decoder(
            options(
                None, tables, model, threads, output_limit=output_limit, memory_limit=memory_limit
            )
        )

    def decompress(self, data: Bytes, max_length: int = -1) -> bytes:
        """Takes more input, and gives what can be decoded: at most `max_length` bytes, unless that
        is negative. While `needs_input` and `eof` are false, a call with `b""` gives more.
        """
        if self.eof:
            raise EOFError("the archive has already ended")
        if self._failure:
            raise self._failure
        try:
            return self._native.decompress(data, sys.maxsize if max_length < 0 else max_length)
        except Error as error:
            self._failure = error
            raise

    @property
    def eof(self) -> bool:
        """Whether all of the archive has been given out."""
        return self._native.eof

    @property
    def needs_input(self) -> bool:
        """Whether `decompress` can give nothing more until it has more input."""
        return self._native.needs_input

    @property
    def unused_data(self) -> bytes:
        """The input that came after the end of the archive."""
        return self._native.unused_data
