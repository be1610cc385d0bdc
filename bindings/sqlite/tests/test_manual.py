"""docs/sqlite.md works as written. This needs the Python package and pyarrow."""

import doctest
import os
import re
import subprocess

from shell import EXTENSION, ROOT

PAGE = ROOT / "docs/sqlite.md"


def test_the_page_runs_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "target").mkdir()
    (tmp_path / "target/release").symlink_to(EXTENSION.parent)
    script = "".join(re.findall(r"```sql\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL))
    shell = ["sqlite3", "-bail", "-init", os.devnull, "shop.db"]
    done = subprocess.run(shell, input=script, stdout=subprocess.PIPE, text=True, check=True)
    # A comment after a statement gives its output, up to any comma.
    assert done.stdout.splitlines() == re.findall(r";  -- ([^,\n]*)", script) != []

    outcome = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert outcome.attempted > 10 and outcome.failed == 0
