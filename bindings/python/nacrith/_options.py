"""Checking the keywords that several functions share."""

import os
from collections.abc import Iterable
from typing import SupportsIndex, TypeAlias

from . import _native
from ._model import Model
from ._table import Table
from ._types import Level, StrPath

Tables: TypeAlias = Table | StrPath | Iterable[Table | StrPath]

# The levels of xz's presets, as in the command.
PRESETS = 4 * ["fast"] + 3 * ["default"] + 3 * ["best"]


def level_name(level: Level) -> str:
    if isinstance(level, str) and level in ("turbo", *PRESETS):
        return level
    if isinstance(level, int) and 0 <= level < len(PRESETS):
        return PRESETS[level]
    raise ValueError(f"level must be 'turbo', 'fast', 'default', 'best' or 0 to 9, not {level!r}")


def check_counts(**counts: int | None) -> None:
    for name, count in counts.items():
        if count is not None and not isinstance(count, SupportsIndex):
            raise TypeError(f"{name} must be an integer, not {type(count).__name__}")
        if count is not None and not 0 <= count < 1 << 63:
            raise ValueError(f"{name} must be from 0 to 2**63 - 1, not {count}")


def native_table(table: Table | StrPath) -> _native.Table:
    return (table if isinstance(table, Table) else Table(table))._native


def native_model(model: Model | StrPath, *, download: bool) -> _native.Model:
    return (model if isinstance(model, Model) else Model(model, download=download))._native


def options(
    level: str | None,
    tables: Tables | None,
    model: Model | StrPath | None,
    threads: int,
    *,
    block_size: int | None = None,
    output_limit: int | None = None,
    memory_limit: int | None = None,
) -> _native.Options:
    """`level` is a name, or None. That is for decompression, which never downloads."""
    check_counts(
        threads=threads, block_size=block_size, output_limit=output_limit, memory_limit=memory_limit
    )
    if block_size == 0:
        raise ValueError("block_size must be at least 1")
    if isinstance(tables, Table | str | os.PathLike):
        tables = [tables]
    return _native.Options(
        level or "default",
        None if tables is None else [native_table(table) for table in tables],
        None if model is None else native_model(model, download=level is not None),
        threads,
        block_size,
        output_limit,
        memory_limit,
    )
