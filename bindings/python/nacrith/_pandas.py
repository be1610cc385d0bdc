"""Importing this makes pandas know `.nac`.

pandas has no way to add a compression. So this wraps the private function through which its readers
and writers turn a name into a file.
"""

import os
from typing import Any

from pandas.io import common

from ._data_file import SUFFIX, DataFile

METHOD = "nacrith"

open_as_before = common._get_filepath_or_buffer


def named_file(source: object) -> str:
    """The name of the file that `source` opens, or "" if it is open or `nacrith://` decodes it."""
    for hop in source.split("::") if isinstance(source, str) else ():
        if hop == METHOD or hop.startswith(f"{METHOD}://"):
            break
        # A bare protocol, such as a cache, gives the file that follows it.
        if not hop.removesuffix("://").isalpha():
            return hop
    return ""


def open_source(
    filepath_or_buffer: Any,
    encoding: str = "utf-8",
    compression: Any = None,
    mode: str = "r",
    storage_options: dict[str, Any] | None = None,
) -> Any:
    source = common.stringify_path(filepath_or_buffer)
    method, keywords = common.get_compression_method(compression)
    name = named_file(source).lower()
    if method != METHOD and not (method == "infer" and name.endswith(SUFFIX)):
        if method == "infer" and common.infer_compression(source, method) == METHOD:
            compression = None
        return open_as_before(source, encoding, compression, mode, storage_options)
    mode = mode.replace("t", "").replace("b", "") + "b"
    file = open_archive(source, mode, keywords, storage_options)
    # As in rows.tar.nac.
    inner = common.infer_compression(name.removesuffix(SUFFIX), "infer")
    inner = inner if method == "infer" and inner != METHOD else None
    return common.IOArgs(file, encoding, mode, {"method": inner}, should_close=True)


def open_archive(
    source: Any, mode: str, keywords: dict[str, Any], storage_options: dict[str, Any] | None
) -> Any:
    if isinstance(source, str) and not common.is_url(source):
        is_pattern = "*" in source and mode == "rb" and not os.path.exists(source)
        if is_pattern or common.is_fsspec_url(source):
            from .fsspec import open_url

            return open_url(source, mode, keywords, storage_options or {})
    elif isinstance(source, str) and mode != "rb":
        raise ValueError(f"pandas cannot write to {source}")
    # This downloads, expands `~` and checks the options. It opens no path.
    plain = open_as_before(source, mode=mode, storage_options=storage_options)
    return DataFile(plain.filepath_or_buffer, mode, **keywords)


common._get_filepath_or_buffer = open_source
# Or `read_csv` would take a large archive for plain text, and cut it up among its threads.
common.extension_to_compression[SUFFIX] = METHOD
common._supported_compressions.add(METHOD)
