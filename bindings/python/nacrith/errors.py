"""The exceptions. Beside these, a bad argument raises `ValueError` or `TypeError`, a file that
can't be read or written `OSError`, and a lack of memory `MemoryError`.
"""


class Error(Exception):
    """The base of Nacrith's own exceptions."""


class ArchiveError(Error):
    """The input is not an archive, is damaged, or is from a later release."""


class TruncatedError(ArchiveError, EOFError):
    """The archive ends early."""


class TableError(Error):
    """A table is missing, unreadable or damaged."""


class ModelError(Error):
    """A language model is missing, unsupported or damaged, or could not be downloaded."""


class LimitError(Error):
    """The output, the memory or a record would pass its limit."""


class BuildError(Error):
    """A corpus can't be read, or has no text."""


class BuildWarning(UserWarning):
    """A build goes on, but part of its corpus may not have been read as was meant."""


class ModelWarning(UserWarning):
    """A language model works, but has a setting that is ignored, so it will compress less well."""
