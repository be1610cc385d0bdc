"""Lets fsspec, and the libraries that use it, read and write `.nac` files.

Importing this registers the compression "nacrith" for the extension `.nac`. The protocol
`nacrith://` needs no import.
"""

import difflib
import io
import os
import posixpath
import re
import shutil
import warnings
from functools import partial
from glob import has_magic
from typing import Any

import fsspec
from fsspec.compression import register_compression
from fsspec.implementations.local import LocalFileSystem

from . import _shards
from ._data_file import SUFFIX
from ._file import Keywords
from ._fsspec_files import OriginalFile, OwningFile, open_compressed, original_size
from ._options import check_counts
from .errors import ArchiveError

try:
    # For such a class, `nacrith://::URL` has the path of URL.
    from fsspec.implementations.chained import ChainedFileSystem as Base
except ImportError:
    from fsspec import AbstractFileSystem as Base

__all__ = ["NacrithFileSystem", "OwningFile"]

Info = dict[str, Any]

KEYWORDS = list(Keywords.__annotations__)


class NacrithFileSystem(Base):  # type: ignore[misc]
    """Another file system, in which each archive `NAME.nac` appears as its original, `NAME`.

    A path may have the suffix or not. Folders are as they are, and other files are hidden. Reading
    a glob gives the rows of all its files, under one header of `header_lines`.

    `target_protocol` and `target_options`, or else `fs`, give the other file system, which is the
    local one by default. `fo` narrows it to a folder, a glob, or one archive of any name. Paths may
    then be relative to its folder. The keywords of `NacrithFile`, such as `tables`, are passed on.
    """

    protocol = "nacrith"
    root_marker = ""
    cachable = False

    def __init__(
        self,
        fo: str = "",
        target_protocol: str | None = None,
        target_options: dict[str, Any] | None = None,
        *,
        fs: Any = None,
        header_lines: int | None = None,
        **others: Any,
    ) -> None:
        super().__init__(**others)
        check_counts(header_lines=header_lines)
        self.header_lines = header_lines
        self.keywords = keywords_among(others)
        # Not `self.fs`: fsspec would open files through a cache that it found there, undecoded.
        if fs is not None:
            self.target, self.fo = fs, fo and fs._strip_protocol(fo)
        elif fo:
            where = {"protocol": target_protocol} if target_protocol else {}
            self.target, self.fo = fsspec.core.url_to_fs(fo, **where, **(target_options or {}))
        else:
            self.target = fsspec.filesystem(target_protocol or "file", **(target_options or {}))
            self.fo = ""
        is_folder = "*" not in self.fo and (not self.fo or self._is_folder(self.fo))
        self.root = self.fo if is_folder else posixpath.dirname(self.fo.split("*")[0])
        # The name of the only file, if `fo` is one archive.
        self.original = ""
        if not is_folder and "*" not in self.fo:
            self.original = posixpath.basename(self.fo).removesuffix(SUFFIX)

    @classmethod
    def _strip_protocol(cls, path: Any) -> Any:
        if isinstance(path, list):
            return [cls._strip_protocol(each) for each in path]
        # DuckDB hands over a chained URL whole.
        path = re.sub(r"^nacrith(://)?(::|(?<=/))", "", fsspec.utils.stringify_path(path))
        return path.rstrip("/") or path[:1]

    def _locate(self, path: str) -> str:
        """What the other file system calls `path`."""
        path = self._strip_protocol(path)
        if not self.root:
            return str(self.target._strip_protocol(path))
        # The root may be spelled out, with its first slash or, from `datasets`, without.
        inner, root = path.lstrip("/"), self.root.lstrip("/")
        if root and f"{inner}/".startswith(f"{root}/") and not self._is_relative(path):
            inner = inner[len(root) + 1 :]
        return posixpath.join(self.root, inner) if inner else self.root

    def _is_relative(self, path: str) -> bool:
        """Whether a path that starts as the root does names something in it, as in /data/data."""
        if self.original:
            return path.removesuffix(SUFFIX) == self.original
        if self.root != self.fo or path.startswith("/"):
            return False
        return self._is_folder(posixpath.join(self.root, self.root.lstrip("/")))

    def _is_folder(self, located: str) -> bool:
        # Over HTTP, `isdir` would download the file.
        try:
            return bool(self.target.info(located)["type"] == "directory")
        except OSError:
            return False

    def _shows(self, archive: str) -> bool:
        if self.original:
            return bool(archive == self.fo)
        if "*" in self.fo:
            pattern = fsspec.utils.glob_translate(self.fo.removesuffix(SUFFIX) + SUFFIX)
            return re.match(pattern, archive) is not None
        return archive.endswith(SUFFIX)

    def _archive(self, path: str) -> str:
        """Where the archive of `path` lies, or would."""
        stem = self._locate(path).removesuffix(SUFFIX)
        if self.original:
            if path and stem != self.fo.removesuffix(SUFFIX):
                raise FileNotFoundError(f"the one file in {self.fo} is {self.original}, not {path}")
            return str(self.fo)
        if not self._shows(stem + SUFFIX):
            raise FileNotFoundError(f"{path} is not among {self.fo}")
        return stem + SUFFIX

    def _stat(self, path: str) -> Info:
        """The other file system's entry for a folder or an archive."""
        path = self._strip_protocol(path)
        located = self._locate(path)
        if self.original and (not path or located == self.root):
            return {"name": located, "size": 0, "type": "directory"}
        if not self.original and self._is_folder(located):
            return dict(self.target.info(located))
        entry = dict(self.target.info(self._archive(path)))
        if entry["type"] == "directory":
            raise FileNotFoundError(path)
        return entry

    def _describe(self, path: str, entry: Info, size: int | None) -> Info:
        if entry["type"] == "directory":
            return entry | {"name": path}
        return entry | {"name": path, "size": size, "type": "file"}

    def _with_size(self, info: Info) -> Info:
        """A damaged archive is listed with no size, so that it fails only when it is used."""
        if info.get("type") == "directory":
            return info
        try:
            return self.info(info["name"])
        except (ArchiveError, OSError):
            return info

    def info(self, path: str, *, sizes: bool = True, **_: Any) -> Info:
        """The archive's own entry, with the original's name and size. Only headers are read."""
        path, entry = self._strip_protocol(path), self._stat(path)
        is_measured = sizes and entry["type"] != "directory"
        size = original_size(self.target, self._archive(path)) if is_measured else None
        return self._describe(path, entry, size)

    def exists(self, path: str, **_: Any) -> bool:
        return self.isfile(path) or self.isdir(path)

    def isfile(self, path: str) -> bool:
        return self._kind(path) == "file"

    def isdir(self, path: str) -> bool:
        return self._kind(path) == "directory"

    def _kind(self, path: str) -> str | None:
        try:
            return str(self.info(path, sizes=False)["type"])
        except (FileNotFoundError, NotADirectoryError):
            return None

    def modified(self, path: str) -> Any:
        return self.target.modified(self._stat(path)["name"])

    def created(self, path: str) -> Any:
        return self.target.created(self._stat(path)["name"])

    def ls(self, path: str, detail: bool = True, *, sizes: bool = True, **_: Any) -> list[Any]:
        path = self._strip_protocol(path)
        info = self.info(path, sizes=False)
        if info["type"] == "file":
            listing = [info]
        elif self.original:
            listing = [self.info(posixpath.join(path, self.original), sizes=False)]
        else:
            listing = self._list_folder(path)
        if not detail:
            return [info["name"] for info in listing]
        return [self._with_size(info) for info in listing] if sizes else listing

    def _list_folder(self, path: str) -> list[Info]:
        entries = self.target.ls(self._locate(path), detail=True)
        named = {posixpath.basename(entry["name"].rstrip("/")): entry for entry in entries}
        listing = []
        for name, entry in sorted(named.items()):
            if entry["type"] != "directory":
                if not self._shows(entry["name"]):
                    continue
                stem = name.removesuffix(SUFFIX)
                # The suffix stays where the bare name would mean something else.
                is_folder = named.get(stem, {}).get("type") == "directory"
                name = name if is_folder or not stem or stem.endswith(SUFFIX) else stem
            listing.append(self._describe(posixpath.join(path, name), entry, None))
        return listing

    def find(
        self,
        path: str,
        maxdepth: int | None = None,
        withdirs: bool = False,
        detail: bool = False,
        *,
        sizes: bool = True,
        **others: Any,
    ) -> Any:
        return super().find(path, maxdepth, withdirs, detail, sizes=sizes and detail, **others)

    def glob(self, path: str, maxdepth: int | None = None, **others: Any) -> Any:
        """The names that match, without the suffix. Only those archives' headers are read."""
        pattern = fsspec.utils.stringify_path(path)
        if "*" in self.fo and not self._strip_protocol(pattern):
            pattern = self.fo
        detail, has_suffix = others.pop("detail", False), pattern.endswith(SUFFIX)
        found = super().glob(
            pattern.removesuffix(SUFFIX), maxdepth, detail=True, sizes=False, **others
        )
        if has_suffix:
            found = {name: info for name, info in found.items() if info["type"] == "file"}
        if not detail:
            return list(found)
        return {name: self._with_size(info) for name, info in found.items()}

    def _open(
        self,
        path: str,
        mode: str = "rb",
        block_size: int | None = None,
        autocommit: bool = True,
        **others: Any,
    ) -> Any:
        """`block_size` is fsspec's, for buffering, so the archive's is only a storage option."""
        keywords = self.keywords | keywords_among(others)
        if "*" in self.fo:
            path = path or self.fo
        if mode != "rb" and "*" in path:
            raise ValueError(f"name one archive to write, not {path}")
        # When it streams, `datasets` turns nacrith:///a into nacrith://a.
        is_local = not self.fo and isinstance(self.target, LocalFileSystem)
        if mode == "rb" and is_local and not self.isfile(path) and self.isfile(f"/{path}"):
            path = f"/{path}"
        is_glob = mode == "rb" and has_magic(path) and not self.isfile(path)
        if is_glob and (shards := [name for name in self.glob(path) if self.isfile(name)]):
            return _shards.join(shards, partial(self.open, **keywords), self.header_lines)
        return OriginalFile(self.target, self._archive(path), mode, autocommit, **keywords)

    def cat_file(
        self, path: str, start: int | None = None, end: int | None = None, **others: Any
    ) -> bytes:
        """As a slice of the original. Only the pieces that hold it are decoded."""
        with self.open(path, "rb", **others) as file:
            if end is not None and end < 0:
                end = file.seek(end, io.SEEK_END)
                file.seek(0)
            start = file.seek(start, io.SEEK_END if start < 0 else io.SEEK_SET) if start else 0
            if end is None:
                return bytes(file.read())
            # `read` makes room for all that is asked, and `end` may lie far past the file's.
            chunks = iter(lambda: file.read1(min(max(0, end - file.tell()), 1 << 20)), b"")
            return b"".join(chunks)

    def mkdir(self, path: str, create_parents: bool = True, **others: Any) -> None:
        self.target.mkdir(self._locate(path), create_parents=create_parents, **others)

    def makedirs(self, path: str, exist_ok: bool = False) -> None:
        if not self.original or self._locate(path) == self.root:
            self.target.makedirs(self._locate(path), exist_ok=exist_ok)

    def rmdir(self, path: str) -> None:
        self.target.rmdir(self._locate(path))

    def rm_file(self, path: str) -> None:
        """Removes an archive or an empty folder. A file that is hidden here is never removed."""
        if self.isdir(path):
            self.rmdir(path)
        else:
            self.target.rm_file(self._archive(path))

    def rm(self, path: Any, recursive: bool = False, maxdepth: int | None = None) -> None:
        paths = self.expand_path(path, recursive=recursive, maxdepth=maxdepth)
        for name, is_folder in [(name, self.isdir(name)) for name in reversed(paths)]:
            # In an object store, a folder goes with its last file.
            if not is_folder or self.isdir(name):
                self.rm_file(name)

    def cp_file(self, path1: str, path2: str, **others: Any) -> None:
        """Copies the archive as it is."""
        if self.isdir(path1):
            self.makedirs(path2, exist_ok=True)
            return
        source, copy = self._archive(path1), self._archive(path2)
        if source == copy:
            raise shutil.SameFileError(f"{path1} and {path2} are the same archive")
        self.target.cp_file(source, copy, **others)

    def get_file(self, rpath: str, lpath: Any = None, *rest: Any, **others: Any) -> None:
        self._check_distinct(rpath, lpath)
        super().get_file(rpath, lpath, *rest, **others)

    def put_file(self, lpath: Any, rpath: str, *rest: Any, **others: Any) -> None:
        self._check_distinct(rpath, lpath)
        super().put_file(lpath, rpath, *rest, **others)

    def _check_distinct(self, path: str, local: Any) -> None:
        """Raises if `local` is the archive of `path`, as copying would then empty it."""
        if isinstance(self.target, LocalFileSystem) and isinstance(local, str | os.PathLike):
            is_both = os.path.isfile(local) and self.isfile(path)
            if is_both and os.path.samefile(local, self._archive(path)):
                raise shutil.SameFileError(f"{local} is the archive of {path}")

    def invalidate_cache(self, path: str | None = None) -> None:
        self.target.invalidate_cache()


def keywords_among(options: dict[str, Any]) -> dict[str, Any]:
    """Those of `NacrithFile`. Libraries add options of their own, so a near miss only warns."""
    for key in options.keys() - KEYWORDS:
        for meant in difflib.get_close_matches(key, KEYWORDS, n=1, cutoff=0.75):
            warnings.warn(f"the option {key!r} is ignored: did you mean {meant!r}?", stacklevel=3)
    return {key: options[key] for key in KEYWORDS if key in options}


def open_url(url: str, mode: str, keywords: dict[str, Any], options: dict[str, Any]) -> Any:
    """Opens the archive at `url`, or the shards of a glob. `options` are for its file system."""
    if unknown := keywords.keys() - {*KEYWORDS, "header_lines"}:
        raise TypeError(f"Nacrith has no option {min(unknown)!r}")
    fs = NacrithFileSystem(url, target_options=options, **keywords)
    return fs.open(fs.fo, mode)


register_compression("nacrith", open_compressed, SUFFIX[1:], force=True)
