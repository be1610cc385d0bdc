"""Names for the types of arguments."""

import os
from collections.abc import Callable
from typing import Literal, TypeAlias

Bytes: TypeAlias = bytes | bytearray | memoryview
Level: TypeAlias = Literal["turbo", "fast", "default", "best"] | int
StrPath: TypeAlias = str | os.PathLike[str]
# Takes the name of a step, how much of it is done, and how much there is if that is known.
Progress: TypeAlias = Callable[[str, int, int | None], object]
