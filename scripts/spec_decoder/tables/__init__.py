"""table-format.md, and the two models that predict tokens from a table."""

from .model import decode_stream
from .table import EMBEDDED, Table, embedded_table, read_table
from .turbo import decode_turbo

__all__ = ["EMBEDDED", "Table", "decode_stream", "decode_turbo", "embedded_table", "read_table"]
