"""The README's commands work as typed, and no link in the docs is broken."""

import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
NACRITH = Path(os.environ.get("NACRITH_BIN", ROOT / "target/release/nacrith")).absolute()


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


class ReadmeTest(unittest.TestCase):
    def test_the_commands_for_the_installed_program_work_in_order(self) -> None:
        blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
        with tempfile.TemporaryDirectory() as clone:
            shutil.copytree(ROOT / "docs", Path(clone, "docs"))
            for name in ("LICENSE", "CONTRIBUTING.md"):
                shutil.copy(ROOT / name, clone)
            environment = {"HOME": clone, "PATH": f"{NACRITH.parent}:{os.environ['PATH']}"}
            command = ["bash", "-e", "-o", "pipefail", "-c", blocks[1]]
            done = subprocess.run(
                command, cwd=clone, env=environment, capture_output=True, check=False
            )
            self.assertEqual(done.returncode, 0, done.stderr)
            self.assertIn(b"manual", done.stdout)
            self.assertEqual(Path(clone, "notes.txt").read_bytes(), (ROOT / "LICENSE").read_bytes())

    def test_links_lead_somewhere(self) -> None:
        for page in (*ROOT.glob("*.md"), *ROOT.glob("[a-z]*/*.md")):
            links = re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", page.read_text("utf-8"))
            for path, anchor in links:
                target = page.parent / path if path else page
                self.assertTrue(target.exists(), f"{page}: {path}")
                if anchor:
                    self.assertIn(anchor, anchors(target), f"{page}: {path}")
