#!/usr/bin/env python3
"""Fetch the benchmark corpora that corpora/manifest.tsv lists, and check their sums."""

import argparse
import csv
import hashlib
import http.client
import io
import os
import sys
import tempfile
import urllib.request
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

CORPORA = Path(__file__).resolve().parents[2] / "corpora"
MAX_DOWNLOAD = 1 << 30  # A novel's repository may hold hundreds of illustrations.
MAX_TEXT = 64 << 20
MAX_HEADER_LINES = 100
TIMEOUT_SECONDS = 60


@dataclass(frozen=True)
class Entry:
    """A row of the manifest, which corpora/README.md explains."""

    path: str
    size: int
    sha256: str
    take: str
    url: str

    def matches(self, data: bytes) -> bool:
        return hashlib.sha256(data).hexdigest() == self.sha256


def read_manifest(manifest: Path) -> list[Entry]:
    with manifest.open(encoding="utf-8", newline="") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return [Entry(r["path"], int(r["bytes"]), r["sha256"], r["take"], r["url"]) for r in rows]


def download(url: str) -> bytes:
    with urllib.request.urlopen(url, timeout=TIMEOUT_SECONDS) as response:
        data = bytearray()
        while piece := response.read(1 << 20):
            data += piece
            if len(data) > MAX_DOWNLOAD:
                raise ValueError(f"the download is over {MAX_DOWNLOAD} bytes")
    return bytes(data)


def bodies(text: bytes, size: int) -> Iterator[bytes]:
    """What the body of `text` could be. Headers vary, so it is the sum that picks one."""
    text = text.replace(b"\r\n", b"\n") + b"\n"
    start = 0
    for line in text.split(b"\n", MAX_HEADER_LINES)[:MAX_HEADER_LINES]:
        yield text[start : start + size]
        start += len(line) + 1


def candidates(entry: Entry, data: bytes) -> Iterator[bytes]:
    if entry.take == "whole":
        yield data
    elif entry.take == "body":
        yield from bodies(data, entry.size)
    elif entry.take == "body-in-zip":
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.infolist():
                if member.filename.endswith(".txt") and entry.size <= member.file_size <= MAX_TEXT:
                    yield from bodies(archive.read(member), entry.size)
    else:
        raise ValueError(f"the manifest's take, {entry.take!r}, is unknown")


def fetch(entry: Entry, folder: Path) -> str:
    """Makes sure of one file, and says what that took."""
    target = folder / entry.path
    if not target.resolve().is_relative_to(folder.resolve()):
        raise ValueError("the path leads out of the folder")
    if target.is_file() and entry.matches(target.read_bytes()):
        return "already there"
    data = next(filter(entry.matches, candidates(entry, download(entry.url))), None)
    if data is None:
        raise ValueError("the download does not have the manifest's SHA-256 sum")
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".fetch-", dir=target.parent) as scratch:
        part = Path(scratch, target.name)
        part.write_bytes(data)
        os.replace(part, target)
    return "fetched"


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--manifest", type=Path, default=CORPORA / "manifest.tsv")
    parser.add_argument("--into", type=Path, default=CORPORA / "data", metavar="DIR")
    args = parser.parse_args(arguments)
    status = 0
    for entry in read_manifest(args.manifest):
        try:
            print(f"{entry.path}: {fetch(entry, args.into)}", flush=True)
        except (
            OSError,
            ValueError,
            http.client.HTTPException,
            zipfile.BadZipFile,
            zlib.error,
        ) as error:
            # The server chose some of these words.
            cause = str(error).encode("unicode_escape").decode()
            print(f"{entry.path}: {cause} ({entry.url})", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
