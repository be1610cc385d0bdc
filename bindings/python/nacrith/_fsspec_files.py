"""Archives that lie in one of fsspec's file systems, as files."""

import io
from typing import IO, Any, cast

from fsspec.implementations.memory import MemoryFileSystem

from ._data_file import SUFFIX, DataFile
from ._file import size_before_appending
from ._raw import stated_size
from ._types import StrPath

# Remote files would otherwise read megabytes ahead of each header.
HEADER_BLOCK = 64 << 10


def open_to_read(fs: Any, archive: str, **options: Any) -> IO[bytes]:
    # Everyone who opens a file in `memory://` shares its position.
    if isinstance(fs, MemoryFileSystem):
        return io.BytesIO(fs.cat_file(archive))
    return cast(IO[bytes], fs.open(archive, "rb", **options))


def original_size(fs: Any, archive: str) -> int | None:
    """By the headers, unless the archive's file can't seek."""
    with open_to_read(fs, archive, block_size=HEADER_BLOCK) as file:
        return stated_size(file) if file.seekable() else None


def old_size(fs: Any, archive: str) -> int:
    """The size of the original, if any. Raises unless what is appended could be read back."""
    if not fs.isfile(archive) or fs.size(archive) == 0:
        return 0
    with open_to_read(fs, archive, block_size=HEADER_BLOCK) as file:
        return size_before_appending(file, archive)


class OwningFile(DataFile):
    """Closes the file under it, as nothing else will."""

    def __init__(self, file: IO[bytes], mode: str = "rb", **keywords: Any) -> None:
        fs, path = getattr(file, "fs", None), getattr(file, "path", None)
        if "a" in mode and fs and path:
            self._old_size = old_size(fs, path)
        super().__init__(file, mode, **keywords)
        self._owns_file = True


class OriginalFile(DataFile):
    """The original of the archive at a path, which is opened only once the keywords are checked."""

    def __init__(
        self, fs: Any, archive: str, mode: str, autocommit: bool = True, **keywords: Any
    ) -> None:
        self._target = fs
        self._open_options = {} if autocommit else {"autocommit": False}
        # From this, fsspec infers any further compression, as in rows.tar.gz.nac.
        self.path = archive.removesuffix(SUFFIX)
        super().__init__(archive, mode, **keywords)

    def _open_path(self, path: StrPath | bytes, action: str) -> IO[bytes]:
        if action == "r":
            return open_to_read(self._target, str(path))
        if action == "a":
            self._old_size = old_size(self._target, str(path))
        self._archive = self._target.open(path, f"{action}b", **self._open_options)
        return cast(IO[bytes], self._archive)

    def commit(self) -> None:
        """Puts the archive in its place, at the end of a transaction."""
        self.close()
        self._archive.commit()

    def discard(self) -> None:
        """Drops the archive, at the end of a transaction that failed."""
        self.close()
        self._archive.discard()


def open_compressed(file: IO[bytes], mode: str = "rb", **keywords: Any) -> Any:
    """What fsspec calls for the compression. `nacrith://` has done that for its own files."""
    return file if isinstance(file, OriginalFile) else OwningFile(file, mode, **keywords)
