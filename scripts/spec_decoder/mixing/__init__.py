"""context-mixing.md."""

from .block import decode
from .primed import decode_primed
from .state import State, read_state

__all__ = ["State", "decode", "decode_primed", "read_state"]
