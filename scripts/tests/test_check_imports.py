"""Tests of checks/imports.py, on crates of a few lines."""

import tempfile
import unittest
from pathlib import Path

from checks.imports import all_crates, find_circles


def circles(files: dict[str, str]) -> list[set[str]]:
    """The importing files of each circle in a crate that has these files."""
    with tempfile.TemporaryDirectory() as folder:
        src = Path(folder, "src")
        for name, code in files.items():
            (src / name).parent.mkdir(parents=True, exist_ok=True)
            (src / name).write_text(code)
        found = find_circles(Path(folder))
        return [{file.relative_to(src).as_posix() for file, _ in circle} for circle in found]


def circles_with(leaf: str) -> list[set[str]]:
    """The circles when `a` imports an item of the file that holds `leaf`, through a re-export."""
    return circles(
        {
            "lib.rs": "mod a; mod b; mod c; pub use a::{run, run as start}; pub use c::X;",
            "a.rs": "use crate::b::Thing;",
            "b/mod.rs": "mod leaf; pub use leaf::Thing; fn helper() -> Thing {}",
            "b/leaf.rs": leaf,
            "c.rs": "",
        }
    )


class CheckImports(unittest.TestCase):
    def test_circles_are_found_however_they_are_written(self) -> None:
        for leaf in (
            "use crate::a::run;",
            "use crate::{c::{self, X as Y}, a};",
            "use crate::{\n    a::*,\n    c,\n};",
            "fn f() { super::super::a::run() }",
            "use crate::run;",
            "use crate::{X, start};",
        ):
            self.assertEqual(circles_with(leaf), [{"a.rs", "b/leaf.rs"}], leaf)
        self.assertEqual(circles_with("use super::helper;"), [{"b/mod.rs", "b/leaf.rs"}])

    def test_comments_strings_tests_reexports_and_other_crates_do_not_count(self) -> None:
        for leaf in (
            "use crate::c::{self, X};",
            "use crate::X;",
            '// crate::a\nconst S: &str = "crate::a";',
            "#[test]\nfn t() { crate::a::run() }",
            "use other::a::run;",
        ):
            self.assertEqual(circles_with(leaf), [], leaf)

    def test_folders_form_a_circle_even_if_no_two_files_do(self) -> None:
        files = dict.fromkeys(["lib.rs", "a/mod.rs", "a/low.rs", "b/mod.rs", "b/low.rs"], "")
        files["a/high.rs"] = "use crate::b::low::X;"
        self.assertEqual(circles(files), [])
        files["b/high.rs"] = "use crate::a::low::Y;"
        self.assertEqual(circles(files), [{"a/high.rs", "b/high.rs"}])

    def test_the_libraries_the_command_and_the_bindings_are_all_checked(self) -> None:
        names = {crate.resolve().name for crate in all_crates()}
        self.assertLessEqual({"nacrith-core", "nacrith-build", "nacrith-cli", "python"}, names)
