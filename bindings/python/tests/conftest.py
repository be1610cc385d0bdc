import os
import random
import subprocess
import sys
from pathlib import Path

import pytest

import nacrith

# Without this, `datasets` sends a download count. It reads the variable when it is imported.
os.environ["HF_UPDATE_DOWNLOAD_COUNTS"] = "0"

ROOT = Path(__file__).parents[3]
GOLDEN = ROOT / "nacrith-core/tests/golden"
STORY = (GOLDEN / "v1/inputs/story").read_bytes()


def orders(count, seed=1):
    rng = random.Random(seed)
    depots = ["north", "south", "harbour", "café"]
    return [
        f"order {rng.randrange(9999)} left the {rng.choice(depots)} depot" for _ in range(count)
    ]


def shuffled_words(size):
    words = STORY.split()
    return b" ".join(random.Random(1).choices(words, k=size // 4))[:size]


def command(*words, data=b""):
    """Runs the program in NACRITH_BIN, or else the one in the package."""
    named = os.environ.get("NACRITH_BIN")
    program = [named] if named else [sys.executable, "-m", "nacrith"]
    return subprocess.run([*program, *words], input=data, stdout=subprocess.PIPE, check=True).stdout


@pytest.fixture(autouse=True)
def no_installed_tables(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.delenv("NACRITH_TABLES", raising=False)


@pytest.fixture(scope="session")
def table():
    return nacrith.build_table(texts=orders(2000), vocab_size=400)
