"""Checks that no crate allows a dependency older than the one in Cargo.lock, which is tested."""

import tomllib
import unittest
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[2]
CRATES = ["nacrith-build", "nacrith-classic", "nacrith-corpus", "nacrith-hub"]


def load(path: str) -> dict[str, Any]:
    return tomllib.loads((ROOT / path).read_text(encoding="utf-8"))


class LowerBounds(unittest.TestCase):
    def test_each_lower_bound_is_the_locked_version(self) -> None:
        packages = load("Cargo.lock")["package"]
        locked = {(package["name"], package["version"].split("+")[0]) for package in packages}
        lists = [load(f"{crate}/Cargo.toml")["dependencies"] for crate in CRATES]
        lists.append(load("Cargo.toml")["workspace"]["dependencies"])
        bounds = {
            (name, entry if isinstance(entry, str) else entry["version"].lstrip("="))
            for dependencies in lists
            for name, entry in dependencies.items()
            if isinstance(entry, str) or "version" in entry
        }
        self.assertIn("ureq", dict(bounds))
        self.assertEqual(bounds - locked, set())
