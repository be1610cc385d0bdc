"""columns.md."""

from .segment import decode

__all__ = ["decode"]
