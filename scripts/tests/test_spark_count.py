"""Runs the Spark job on two executor processes, and compares its tables with a single build's.

Run it with the Python that has pyspark, and with the program to test in NACRITH_BIN.
"""

from __future__ import annotations

import os
import random
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from spark.local_cluster import LocalCluster

SHARDS = 3
SMALL_JVM = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
SETTINGS = {
    "driver.extraJavaOptions": SMALL_JVM,
    "executor.extraJavaOptions": SMALL_JVM,
    "sql.shuffle.partitions": "2",
    # Wait for both executors, so that both get work.
    "cores.max": "2",
    "scheduler.minRegisteredResourcesRatio": "1",
    "scheduler.maxRegisteredResourcesWaitingTime": "300s",
}

# Stands in for the program. It notes each task's executor, by its working folder. The first time
# that it is given shard 1, it kills the program partway and then the Python worker that ran it.
SABOTEUR = """#!{python}
import os, shutil, signal, subprocess, sys, time
from pathlib import Path

command, notes, output = [{binary!r}, *sys.argv[1:]], Path({notes!r}), Path({output!r})
shard = next(word for word in command if word.startswith("--shard="))
is_first = not (notes / "killed").exists()
(notes / f"task-{{os.getpid()}}").write_text(f"{{shard}} {{os.getcwd()}}")
if not (is_first and shard.startswith("--shard=1/")):
    os.execv(command[0], command)
while not any(output.glob(".shard-00001-*")):
    child = subprocess.Popen(command)
    while child.poll() is None and not any(output.glob(".shard-00001-*")):
        time.sleep(0.001)
    child.kill()
    if child.wait() > 0:
        sys.exit(1)
    for finished_too_soon in output.glob("shard-00001-*"):
        shutil.rmtree(finished_too_soon)
(notes / "killed").touch()
os.kill(os.getppid(), signal.SIGKILL)
"""


def invent_text(seed: int) -> str:
    """Sentences of made-up words, a few of them common and most of them rare."""
    words = random.Random(0)
    lexicon = ["".join(words.choices("aeioubdgklmnprst", k=2 + rank % 6)) for rank in range(900)]
    weights = [1 / (rank + 1) for rank in range(len(lexicon))]
    chooser = random.Random(seed)
    return "".join(" ".join(chooser.choices(lexicon, weights, k=9)) + ".\n" for _ in range(300))


class SparkCount(unittest.TestCase):
    root: Path
    binary: str
    single: bytes

    @classmethod
    def setUpClass(cls) -> None:
        cls.binary = os.path.abspath(os.environ["NACRITH_BIN"])
        cls.root = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        (cls.root / "corpus").mkdir()
        for seed in range(14):
            (cls.root / "corpus" / f"{seed}.txt").write_text(invent_text(seed))
        cls.nacrith("vocabulary", "corpus", "--vocab-size=600", "-o", "vocabulary.npz")
        cls.single = cls.nacrith("build-table", "corpus", "--vocab-size=600", "-o", "-")

    @classmethod
    def nacrith(cls, *words: str) -> bytes:
        return subprocess.check_output([cls.binary, "-q", *words], cwd=cls.root)

    def table_from_spark(self, output: Path, binary: str, *options: str) -> bytes:
        cluster, corpus = LocalCluster(self.root, settings=SETTINGS), str(self.root / "corpus")
        arguments = [f"--shards={SHARDS}", f"--output={output}", *options, "--", corpus]
        command = cluster.command(Path(binary), self.root / "vocabulary.npz", arguments)
        environment = cluster.environment()
        done = subprocess.run(
            command, cwd=self.root, env=environment, capture_output=True, text=True, check=False
        )
        self.assertEqual(done.returncode, 0, done.stderr[-8000:] + done.stdout[-8000:])
        # With the shards' own counts gone, the table can only come from Spark's sums.
        own_counts = list(output.glob("shard-*/counts.parquet"))
        self.assertEqual(len(own_counts), SHARDS)
        for path in own_counts:
            path.unlink()
        self.assertEqual(len(list(output.glob("summed/*.parquet"))), SHARDS)
        return self.nacrith("build-table", f"--counts={output}", "-o", "-")

    def test_the_table_is_that_of_a_single_build(self) -> None:
        table = self.table_from_spark(self.root / "plain counts", self.binary)
        self.assertTrue(table == self.single)

    def test_a_killed_task_changes_nothing(self) -> None:
        output, notes, saboteur = (self.root / name for name in ("retried", "notes", "saboteur"))
        notes.mkdir()
        places = {"binary": self.binary, "notes": str(notes), "output": str(output)}
        saboteur.write_text(SABOTEUR.format(python=sys.executable, **places))
        saboteur.chmod(0o755)

        self.assertTrue(self.table_from_spark(output, str(saboteur)) == self.single)
        self.assertTrue(any(output.glob(".shard-00001-*")), "the killed task left nothing")
        tasks = [note.read_text().split(" ", 1) for note in notes.glob("task-*")]
        attempts = [f"--shard={index}/{SHARDS}" for index in (0, 1, 1, 2)]
        self.assertEqual(sorted(shard for shard, _ in tasks), attempts)
        self.assertEqual(len({executor for _, executor in tasks}), 2)

    def test_a_minimum_count_keeps_the_mass_when_written_to_a_uri(self) -> None:
        output = self.root / "uploaded"
        # `build-table` refuses sums that have lost any bigram's or context's mass.
        table = self.table_from_spark(
            output, self.binary, f"--output={output.as_uri()}", "--min-count=5"
        )
        self.assertLess(len(table), len(self.single))
        self.assertIn(b'"min_count":5', table)
        self.assertFalse((output / ".uploads").exists())

        (self.root / "pruned.npz").write_bytes(table)
        self.nacrith("--table=pruned.npz", "corpus/0.txt", "-o", "0.nac")
        self.assertEqual(
            self.nacrith("--table=pruned.npz", "-dc", "0.nac").decode(), invent_text(0)
        )
