"""A slow, plain decoder that follows the format's pages, to check that they are enough.

The pages are docs/formats/archive-format.md, docs/formats/context-mixing.md and docs/formats/language-model-format.md, and
the names here are theirs. Table streams and PPMd are unsupported. A prepared model's id is taken
from its stored hash, which is not checked, because Python has no BLAKE3.
"""

from .checked_record import decode_checked_record
from .errors import Refused, Unsupported
from .framing import decode_archives, decode_record
from .prepared import Model, read_model

__all__ = [
    "Model",
    "Refused",
    "Unsupported",
    "decode_archives",
    "decode_checked_record",
    "decode_record",
    "read_model",
]
