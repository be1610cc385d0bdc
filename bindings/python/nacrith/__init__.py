"""Lossless text compression, used much as the standard `lzma` module is.

>>> import nacrith
>>> archive = nacrith.compress(b"It was late in the evening when the guests went home.")
>>> nacrith.decompress(archive)
b'It was late in the evening when the guests went home.'

Slow calls release the GIL, and Ctrl-C interrupts them.
"""

from . import _native
from ._build import Dataset, build_table
from ._codec import Compressor, Decompressor, compress, decompress
from ._file import NacrithFile, open
from ._model import Device, Model, devices
from ._records import RecordCodec
from ._register import register
from ._table import Table
from .errors import (
    ArchiveError,
    BuildError,
    BuildWarning,
    Error,
    LimitError,
    ModelError,
    ModelWarning,
    TableError,
    TruncatedError,
)

__version__ = _native.VERSION

__all__ = [
    "ArchiveError",
    "BuildError",
    "BuildWarning",
    "Compressor",
    "Dataset",
    "Decompressor",
    "Device",
    "Error",
    "LimitError",
    "Model",
    "ModelError",
    "ModelWarning",
    "NacrithFile",
    "RecordCodec",
    "Table",
    "TableError",
    "TruncatedError",
    "build_table",
    "compress",
    "decompress",
    "devices",
    "open",
    "register",
]
