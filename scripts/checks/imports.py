#!/usr/bin/env python3
"""Fails if the files or folders of a crate import each other in a circle.

A file imports the file that defines an item which it names, in a `use` or anywhere else. So a path
is followed through re-exports, and neither `mod` nor a `pub use` that only passes an item on is an
import. Seen from outside, a folder counts as one unit: `a/` and `b/` form a circle if any file of
each imports any file of the other.

Tests are left out: files named tests.rs, and all that follows a file's first `#[test]` or inline
`mod tests`.
"""

import argparse
import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from os.path import commonprefix, relpath
from pathlib import Path

Module = tuple[str, ...]
Import = tuple[Path, Path]  # The first file imports the second.

ROOT = Path(__file__).resolve().parents[2]
COMMENT_OR_STRING = re.compile(r"""//[^\n]*|'\\?"'|"(?:\\.|[^"\\])*\"""", re.DOTALL)
START_OF_TESTS = re.compile(r"#\[test\]|\bmod tests \{")
USE = re.compile(r"\buse\s+([^;]+);")
REEXPORT = re.compile(r"\bpub(?:\([^)]*\))?\s+use\s+([^;]+);")
START_OF_PATH = re.compile(r"(?<![\w:])\w+::")
TOKEN = re.compile(r"\w+|::|\S")


def paths_at(text: str, start: int = 0) -> Iterator[tuple[str, Module]]:
    """The paths at `start`, each after the name that `use` would give it.

    `a::{b, c::d as e}` gives `b` for `a::b`, and `e` for `a::c::d`.
    """
    tokens = (token[0] for token in TOKEN.finditer(text, start))
    prefixes: list[Module] = []
    path: Module = ()
    name, continues = "", True
    for token in tokens:
        if token == "::":
            continues = True
        elif token == "{" and continues:
            prefixes.append(path)
        elif token == "as":
            name = next(tokens)
        elif continues and (token.isidentifier() or token == "*"):
            name = path[-1] if token == "self" and path else token
            path, continues = (*path, token), False
        elif not prefixes:
            break
        elif token in (",", "}"):
            if not continues:
                yield name, path
            path, continues = prefixes[-1], True
            if token == "}":
                prefixes.pop()
                if not prefixes:
                    return
    yield name, path


def names_from(statement: re.Pattern[str], code: str) -> dict[str, Module]:
    return dict(named for tree in statement.findall(code) for named in paths_at(tree))


class Crate:
    """The modules of a crate that have a file of their own."""

    def __init__(self, folder: Path) -> None:
        self.files: dict[Module, Path] = {}
        for file in sorted((folder / "src").rglob("*.rs")):
            *folders, name = file.relative_to(folder / "src").with_suffix("").parts
            is_root = name == "mod" or (not folders and name in ("lib", "main"))
            if name != "tests":
                # Where there are both, lib.rs comes first, and is the root.
                self.files.setdefault(tuple(folders) if is_root else (*folders, name), file)
        self.code = {
            module: START_OF_TESTS.split(COMMENT_OR_STRING.sub("", file.read_text("utf-8")))[0]
            for module, file in self.files.items()
        }
        self.used = {module: names_from(USE, code) for module, code in self.code.items()}

    def home(self, path: Module, here: Module) -> Module | None:
        """The module that defines what `path` names, or `None` if it is in another crate."""
        for index, name in enumerate(path):
            used = self.used.get(here, {}).get(name, (name,))
            if name == "crate":
                here = ()
            elif name == "super":
                here = here[:-1]
            elif (*here, name) in self.files:
                here = (*here, name)
            elif used[0] != name:
                return self.home((*used, *path[index + 1 :]), here)
            elif name != "self":
                return here if index > 0 else None
        return here

    def imports(self, here: Module) -> list[Module]:
        code = REEXPORT.sub("", self.code[here])
        starts = (found.start() for found in START_OF_PATH.finditer(code))
        paths = [path for start in starts for _, path in paths_at(code, start)]
        words = set(TOKEN.findall(code))
        paths += [p for name, p in names_from(REEXPORT, self.code[here]).items() if name in words]
        homes = {self.home(path, here) for path in paths}
        return sorted(home for home in homes - {here} if home is not None and home in self.files)


def find_circles(folder: Path) -> Iterator[list[Import]]:
    """The imports that close each circle. Of circles that share an import, one is given."""
    crate = Crate(folder)
    if not crate.files:
        sys.exit(f"{folder}: no Rust files in src")
    # An import joins two entries of the innermost folder that holds both files.
    graph: dict[Path, dict[Path, Import]] = {}
    for importer in crate.files:
        for imported in crate.imports(importer):
            depth = len(commonprefix([importer, imported]))
            source, target = (
                Path(*module[:depth], module[depth] if len(module) > depth else "mod.rs")
                for module in (importer, imported)
            )
            files = crate.files[importer], crate.files[imported]
            graph.setdefault(source, {}).setdefault(target, files)
    while True:
        try:
            TopologicalSorter(graph).prepare()
            return
        except CycleError as error:
            yield [graph[a].pop(b) for a, b in pairwise(reversed(error.args[1]))]


def all_crates() -> list[Path]:
    """The folder of each crate in this repository that has a `src`."""
    manifests = sorted([*ROOT.glob("*/Cargo.toml"), *ROOT.glob("bindings/**/Cargo.toml")])
    return [Path(relpath(file.parent)) for file in manifests if file.with_name("src").is_dir()]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("crates", nargs="*", type=Path, help="crates' folders; by default, all")
    crates = parser.parse_args().crates or all_crates()
    circles = [circle for crate in crates for circle in find_circles(crate)]
    for circle in circles:
        print("a circle of imports:", file=sys.stderr)
        for importer, imported in circle:
            print(f"    {importer} -> {imported}", file=sys.stderr)
    return 1 if circles else 0


if __name__ == "__main__":
    sys.exit(main())
