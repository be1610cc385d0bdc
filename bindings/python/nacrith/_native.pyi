from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Self, final

from ._build import Dataset
from ._types import Bytes, Progress, StrPath

__all__ = [
    "VERSION",
    "Decoder",
    "Encoder",
    "Model",
    "Options",
    "Reader",
    "Records",
    "Table",
    "build_table",
    "compress",
    "decompress",
    "run_command",
]

VERSION: str

@final
class Table:
    @staticmethod
    def find(wanted: StrPath) -> Table: ...
    @staticmethod
    def from_bytes(name: str, data: bytes) -> Table: ...
    def to_bytes(self) -> bytes: ...
    @property
    def id(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def path(self) -> Path | None: ...
    @property
    def size(self) -> int: ...
    @property
    def is_embedded(self) -> bool: ...

@final
class Model:
    def __new__(cls, name: StrPath, download: bool, progress: Progress) -> Self: ...
    @property
    def id(self) -> str: ...
    @property
    def origin(self) -> str: ...

@final
class Options:
    def __new__(
        cls,
        level: str,
        tables: Sequence[Table] | None,
        model: Model | None,
        threads: int,
        block_size: int | None,
        output_limit: int | None,
        memory_limit: int | None,
    ) -> Self: ...

@final
class Encoder:
    def __new__(cls, options: Options) -> Self: ...
    def write(self, data: Bytes) -> bytes: ...
    def flush(self) -> bytes: ...
    def finish(self) -> bytes: ...

@final
class Decoder:
    def __new__(cls, options: Options) -> Self: ...
    def decompress(self, data: Bytes, limit: int) -> bytes: ...
    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...

@final
class Reader:
    def __new__(cls, file: object, read: Callable[[int], bytes], options: Options) -> Self: ...
    def read(self, limit: int) -> bytes: ...
    def seek(self, offset: int) -> int: ...
    def size(self) -> int: ...

@final
class Records:
    def __new__(
        cls, predictor: tuple[Table, Sequence[Table]] | Model, level: str, checked: bool
    ) -> Self: ...
    def code(self, inputs: Sequence[Bytes], limit: int | None) -> list[bytes]: ...

def compress(data: Bytes, options: Options) -> bytes: ...
def decompress(data: Bytes, options: Options) -> bytes: ...
def build_table(
    paths: Sequence[StrPath],
    datasets: Sequence[Dataset],
    settings: dict[str, object],
    progress: Progress,
    warn: Callable[[str], object],
) -> Table: ...
def run_command(words: Sequence[str]) -> int: ...
