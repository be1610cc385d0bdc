"""Short texts, one by one."""

import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Literal, Protocol, Self, overload

from . import _native
from ._model import Model
from ._options import check_counts, level_name
from ._table import Table
from ._types import Bytes, Level, StrPath
from .errors import ArchiveError

TEXT_TYPES = (str, bytes, bytearray, memoryview)
MAX_RECORD = 64 << 20
# An Arrow array of plain strings holds at most 2 GiB.
MAX_ARROW_BYTES = (1 << 31) - 2


class ArrowArray(Protocol):
    """A `pyarrow.Array` or `pyarrow.ChunkedArray`."""

    def to_pylist(self) -> list[Any]: ...


class RecordCodec:
    """Codes short texts one by one, for databases and queues.

    It uses `table`, which is the English one by default, or else `model`.

    Prefer `checked=True`. Each record then carries a tag of its table or model, its level and a
    check, in at most 5 more bytes, and decompression gives the right text or an error. `table` may
    then be a list: the first one compresses, and each record is decompressed with its own.

    An unchecked record has none of these, so keep the `id` and the `level` beside your data. With
    the wrong ones, or with damaged bytes, decompression gives an error or the wrong text. A codec
    refuses records of the other kind.

    A record holds up to 64 MiB, or 1 MiB with a model. With a table each call takes one core, and
    threads may share a codec. It can be pickled.
    """

    def __init__(
        self,
        table: Table | StrPath | Sequence[Table | StrPath] | None = None,
        *,
        level: Level = "default",
        model: Model | StrPath | None = None,
        checked: bool = False,
    ) -> None:
        self._level, self._checked = level_name(level), bool(checked)
        self._tables: tuple[Table, ...] = ()
        self._model: Model | None = None
        if model is None:
            self._tables = open_tables("english" if table is None else table)
            first, *others = (table._native for table in self._tables)
            if others and not checked:
                raise ValueError("several tables need checked=True, so that records name theirs")
            self._native = _native.Records((first, others), self._level, self._checked)
        elif table is None:
            self._model = model if isinstance(model, Model) else Model(model)
            self._native = _native.Records(self._model._native, self._level, self._checked)
        else:
            raise ValueError("a codec takes a table or a model, and not both")

    @property
    def table(self) -> Table | None:
        """The table that compresses, unless the codec uses a model."""
        return self._tables[0] if self._tables else None

    @property
    def tables(self) -> tuple[Table, ...]:
        """Every table whose records it can decompress."""
        return self._tables

    @property
    def model(self) -> Model | None:
        """The language model, if the codec uses one."""
        return self._model

    @property
    def checked(self) -> bool:
        """Whether its records are of the checked kind."""
        return self._checked

    @property
    def level(self) -> str:
        """The level's name, which never changes."""
        return self._level

    def compress(self, text: str | Bytes) -> bytes:
        """Compresses one text. A string is taken as UTF-8."""
        return self._compress([text])[0]

    def decompress(self, record: Bytes, *, output_limit: int = MAX_RECORD) -> bytes:
        """Decompresses one record, or raises `LimitError` if it is longer than `output_limit`."""
        check_counts(output_limit=output_limit)
        return self._native.code([record], output_limit)[0]

    @overload
    def compress_batch(self, texts: ArrowArray) -> Any: ...
    @overload
    def compress_batch(self, texts: Iterable[str | Bytes]) -> list[bytes]: ...
    @overload
    def compress_batch(self, texts: Iterable[str | Bytes | None]) -> list[bytes | None]: ...
    def compress_batch(self, texts: ArrowArray | Iterable[str | Bytes | None]) -> Any:
        """Compresses each text, and leaves each None as it is.

        A pyarrow array of strings or bytes gives a binary array. Any other iterable gives a list.
        """
        return map_batch(self._compress, texts, "binary")

    @overload
    def decompress_batch(
        self, records: ArrowArray, *, text: bool = False, output_limit: int = ...
    ) -> Any: ...
    @overload
    def decompress_batch(
        self, records: Iterable[Bytes], *, text: Literal[False] = False, output_limit: int = ...
    ) -> list[bytes]: ...
    @overload
    def decompress_batch(
        self, records: Iterable[Bytes], *, text: Literal[True], output_limit: int = ...
    ) -> list[str]: ...
    @overload
    def decompress_batch(
        self, records: Iterable[Bytes | None], *, text: bool = False, output_limit: int = ...
    ) -> list[Any]: ...
    def decompress_batch(
        self,
        records: ArrowArray | Iterable[Bytes | None],
        *,
        text: bool = False,
        output_limit: int = MAX_RECORD,
    ) -> Any:
        """Undoes `compress_batch`, giving strings if `text` is true and otherwise bytes.

        `output_limit` is for each record.
        """
        check_counts(output_limit=output_limit)
        if not text:
            return map_batch(partial(self._native.code, limit=output_limit), records, "binary")
        return map_batch(partial(self._decompress_texts, limit=output_limit), records, "string")

    def _compress(self, texts: list[str | Bytes]) -> list[bytes]:
        for text in texts:
            # Any other buffer, such as a row of a NumPy array of strings, would be a mistake.
            if not isinstance(text, TEXT_TYPES):
                raise TypeError(f"a text must be a string or bytes, not {type(text).__name__}")
        encoded = [text.encode() if isinstance(text, str) else text for text in texts]
        return self._native.code(encoded, None)

    def _decompress_texts(self, records: list[Bytes], limit: int) -> list[str]:
        try:
            return [text.decode() for text in self._native.code(records, limit)]
        except UnicodeDecodeError as error:
            raise ArchiveError(
                "a record is not UTF-8: it is binary, damaged, or of another table or level"
            ) from error

    def __repr__(self) -> str:
        predictor, kind = self._model or self.table, ", checked" if self._checked else ""
        return f"<nacrith.RecordCodec of {predictor!r} at level {self._level}{kind}>"

    def __reduce__(self) -> tuple[Callable[..., Self], tuple[object, ...]]:
        make = partial(type(self), level=self._level, model=self._model)  # type: ignore[arg-type]
        if self._checked:
            return partial(make, checked=True), (self._tables or None,)
        return make, (self.table,)


def open_tables(given: Table | StrPath | Sequence[Table | StrPath]) -> tuple[Table, ...]:
    """One table or several, each of which may be a path, a name or an id."""
    tables = [given] if isinstance(given, str | bytes) or not isinstance(given, Sequence) else given
    if not tables:
        raise ValueError("a codec needs at least one table")
    return tuple(table if isinstance(table, Table) else Table(table) for table in tables)


def map_batch(code: Callable[[list[Any]], list[Any]], batch: Any, arrow_type: str) -> Any:
    """Applies `code` to all of `batch` that is not None, keeping an Arrow array in Arrow."""
    if isinstance(batch, TEXT_TYPES) or len(getattr(batch, "shape", ())) > 1:
        raise TypeError(f"a batch is one list or column of texts, not {type(batch).__name__}")
    if hasattr(batch, "isna"):
        # What is missing in pandas may be NaN or NA.
        batch = [None if gap else item for item, gap in zip(batch, batch.isna(), strict=True)]
    # Whoever has such an array has imported pyarrow.
    arrow = sys.modules.get("pyarrow")
    if arrow and isinstance(batch, arrow.ChunkedArray):
        chunks = [map_batch(code, chunk, arrow_type) for chunk in batch.chunks]
        kind = max((str(chunk.type) for chunk in chunks), key=len, default=arrow_type)
        return arrow.chunked_array([chunk.cast(kind) for chunk in chunks], kind)
    is_arrow = arrow and isinstance(batch, arrow.Array)
    items = batch.to_pylist() if is_arrow else list(batch)
    coded = iter(code([item for item in items if item is not None]))
    results = [None if item is None else next(coded) for item in items]
    if not (arrow and is_arrow):
        return results
    array = arrow.array(results, f"large_{arrow_type}")
    return array.cast(arrow_type) if array.nbytes <= MAX_ARROW_BYTES else array
