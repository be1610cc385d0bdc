"""Runs SQL in the `sqlite3` shell, with the extension that NACRITH_SQLITE names."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[3]
BUILT = ROOT / "target/release/libnacrith_sqlite"
EXTENSION = Path(os.environ.get("NACRITH_SQLITE", BUILT)).absolute()


def run(database, script):
    """Gives the lines of output and of errors. Each run is a new process, which must not crash."""
    command = ["sqlite3", "-batch", "-init", os.devnull, "-cmd", f'.load "{EXTENSION}"', database]
    done = subprocess.run(command, input=script, capture_output=True, text=True, check=False)
    assert done.returncode in (0, 1) and "panic" not in done.stderr, done.stderr
    return done.stdout.splitlines(), done.stderr.splitlines()


def sql(database, script):
    output, errors = run(database, script)
    assert errors == []
    return output


def error(database, script):
    _, errors = run(database, script)
    assert errors
    return errors[0]
