"""Every example in the README and the guides runs as typed, or is listed here with a reason."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
import unittest
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
NACRITH = Path(os.environ.get("NACRITH_BIN", ROOT / "target/release/nacrith")).absolute()
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]

# By page and language, the file that runs the blocks which this one leaves alone.
RUN_ELSEWHERE = {
    ("README.md", "sh"): "scripts/tests/test_readme.py",
    ("c.md", "c"): "bindings/c/tests/run.sh",
    ("javascript.md", "js"): "bindings/wasm/test/run.sh",
    ("language-model.md", "rust,no_run"): "nacrith-build/src/lib.rs",
    ("library.md", "rust"): "nacrith-build/src/lib.rs",
    ("python.md", "pycon"): "bindings/python/tests/test_codec.py",
    ("sqlite.md", "pycon"): "bindings/sqlite/tests/test_manual.py",
    ("sqlite.md", "sql"): "bindings/sqlite/tests/test_manual.py",
}

# A shell block that matches one of these is not run, though its flags are checked.
SKIPPED = {
    r"^spark-submit |^HF_HOME=\S+ spark-submit ": "needs a cluster; see test_spark_count.py",
    r"--model smollm2": "downloads a language model of 271 MB",
    r"--corpus |--hf-dataset |^hf cache ": "needs data sets from the Hub",
    r"table convert trigrams/": "needs Nacrith CPU's table, and its tokenizer from the Hub",
    r"^make (corpora|bench)": "downloads corpora, or measures for minutes",
    r"^make demo|^cargo add |^pip install ": "compiles for minutes; see packages.sh",
    r"^make (install-c|wasm)": "compiles for minutes; the bindings' tests install the same files",
    r"-m http\.server": "serves what make wasm built, until it is stopped",
}

# These pages start in a clone, of which they use only this folder. The others start with nothing.
IN_A_CLONE = {"building-tables.md": "nacrith/src", "cluster.md": "nacrith/src"}


@dataclass(frozen=True)
class Block:
    page: str
    language: str
    text: str

    @property
    def is_shell(self) -> bool:
        return self.language in ("sh", "console")

    @property
    def reason_to_skip(self) -> str | None:
        reasons = (why for mark, why in SKIPPED.items() if re.search(mark, self.text, re.MULTILINE))
        return next(reasons, None) if self.is_shell else None


def blocks_of(page: Path) -> list[Block]:
    found = re.findall(r"^```(\S*)\n(.*?)^```$", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    return [Block(page.name, language, text) for language, text in found]


BLOCKS = [block for page in PAGES for block in blocks_of(page)]


class ManualTest(unittest.TestCase):
    def shell(self, script: str, home: Path) -> str:
        """Runs the script as a new user, offline, and returns all that it printed."""
        path = f"{NACRITH.parent}:{os.environ['PATH']}"
        done = subprocess.run(
            ["bash", "-e", "-o", "pipefail", "-c", script],
            cwd=home,
            env={"HOME": str(home), "PATH": path, "HF_HUB_OFFLINE": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            check=False,
        )
        self.assertEqual(done.returncode, 0, f"\n{script}\n{done.stdout[-2000:]}")
        return done.stdout

    def run_block(self, block: Block, home: Path) -> None:
        for program in re.findall(r"\b(rg|less) ", block.text):
            if not shutil.which(program):
                self.skipTest(f"{program} is not installed; .ci/run installs it")
        if block.language == "sh":
            self.shell(block.text, home)
            return
        # A console block has commands after `$ `, and shows exactly what they print.
        lines = block.text.splitlines(keepends=True)
        script = "".join(line[2:] for line in lines if line.startswith("$ "))
        shown = "".join(line for line in lines if not line.startswith("$ "))
        self.assertEqual(self.shell(script, home), shown)

    def test_each_pages_commands_run_in_order(self) -> None:
        for page in PAGES:
            with tempfile.TemporaryDirectory() as home:
                if folder := IN_A_CLONE.get(page.name):
                    shutil.copytree(ROOT / folder, Path(home, folder))
                for block in blocks_of(page):
                    elsewhere = (block.page, block.language) in RUN_ELSEWHERE
                    if block.is_shell and not block.reason_to_skip and not elsewhere:
                        with self.subTest(page=page.name, block=block.text.splitlines()[0]):
                            self.run_block(block, Path(home))

    def test_commands_that_are_not_run_have_valid_flags(self) -> None:
        skipped = "".join(block.text for block in BLOCKS if block.reason_to_skip)
        commands = re.findall(r"^nacrith [^#>|\n]*", skipped, re.MULTILINE)
        self.assertTrue(commands)
        with tempfile.TemporaryDirectory() as home:
            for command in commands:
                # The flags are parsed in order, so a wrong one fails before --help is reached.
                self.shell(shlex.join([*shlex.split(command), "--help"]), Path(home))

    def test_every_other_example_has_a_test(self) -> None:
        for block in BLOCKS:
            if not block.is_shell and block.language != "text":
                self.assertIn((block.page, block.language), RUN_ELSEWHERE, block.text)
        for (page, _), test in RUN_ELSEWHERE.items():
            self.assertIn(page, (ROOT / test).read_text("utf-8"), test)
        # The README's own test runs only its second block.
        readme = blocks_of(ROOT / "README.md")
        self.assertEqual([block for block in readme if not block.reason_to_skip], readme[1:2])

    def test_every_reason_to_skip_is_in_use(self) -> None:
        self.assertEqual(set(SKIPPED.values()) - {block.reason_to_skip for block in BLOCKS}, set())

    def test_rust_examples_use_only_the_crates_added_before_them(self) -> None:
        # As doctests they can import more crates than a reader has.
        added = {"std"}
        for block in blocks_of(ROOT / "docs/library.md"):
            crates = re.findall(r"^cargo add (\S+)", block.text, re.MULTILINE)
            added |= {crate.replace("-", "_") for crate in crates}
            used = set(re.findall(r"(?<![\w:])([a-z][a-z0-9_]*)::[\w{]", block.text))
            self.assertLessEqual(used, added, block.text)
