"""A slow, plain decoder that follows the pages in docs/formats, to check that they are enough.

The names here are those pages'. It leaves out the classic formats, and it trusts a table that
matches its id: a wrongly made one may raise IndexError.
"""

from .errors import Refused
from .framing import decode_archives
from .prepared import Model, read_model
from .records import decode_checked_record, decode_record
from .tables import Table, embedded_table, read_table

__all__ = [
    "Model",
    "Refused",
    "Table",
    "decode_archives",
    "decode_checked_record",
    "decode_record",
    "embedded_table",
    "read_model",
    "read_table",
]
