"""Measure each step of counting on a cluster, and rewrite the figures in docs/cluster.md.

Run it with the Python that has pyspark. Spark runs on two executors of this machine.
"""

import argparse
import json
import os
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from bench.figures import NACRITH, Command, rewrite, table, workspace
from spark.local_cluster import LocalCluster

SHARDS = 8
BYTES_PER_FINEWEB_TOKEN = 4.5
FINEWEB_TOKENS = {"10BT": 10e9, "350BT": 350e9}


@dataclass
class SparkTotals:
    """Sums over all the tasks of a job."""

    seconds: float = 0
    shuffled_rows: int = 0
    shuffled_bytes: int = 0
    written_rows: int = 0


def cpu_seconds(command: Command) -> float:
    before = os.times()
    subprocess.run(command, check=True)
    after = os.times()
    user = after.children_user - before.children_user
    return user + after.children_system - before.children_system


def megabytes(paths: Iterable[Path]) -> str:
    return f"{sum(path.stat().st_size for path in paths) / 1e6:.0f} MB"


def sum_on_spark(nacrith: Path, corpus: list[Path], work: Path) -> SparkTotals:
    """Runs the job on shards that are counted already, and reads its event log."""
    log = work / "log"
    log.mkdir()
    settings: dict[str, str | Path] = {
        "eventLog.enabled": "true",
        "eventLog.dir": log,
        "eventLog.compress": "false",
        "eventLog.rolling.enabled": "false",
    }
    cluster = LocalCluster(work, settings=settings)
    arguments = [f"--shards={SHARDS}", f"--output={work / 'shards'}", "--", *map(str, corpus)]
    command = cluster.command(nacrith, work / "vocabulary.npz", arguments)
    subprocess.run(command, env=cluster.environment(), check=True)

    totals = SparkTotals()
    for line in next(log.glob("[!.]*")).read_text("utf-8").splitlines():
        if task := json.loads(line).get("Task Metrics"):
            totals.seconds += task["Executor CPU Time"] / 1e9
            totals.shuffled_rows += task["Shuffle Write Metrics"]["Shuffle Records Written"]
            totals.shuffled_bytes += task["Shuffle Write Metrics"]["Shuffle Bytes Written"]
            totals.written_rows += task["Output Metrics"]["Records Written"]
    return totals


def estimates(text_bytes: int, counting: float, spark: SparkTotals) -> str:
    rows = []
    for name, tokens in FINEWEB_TOKENS.items():
        size = tokens * BYTES_PER_FINEWEB_TOKEN
        scale = size / text_bytes
        hours = [f"{scale * seconds / 3600:.1f}" for seconds in (counting, spark.seconds)]
        shuffle = scale * spark.shuffled_bytes
        rows.append([name, f"{size / 1e9:,.0f}", *hours, f"{shuffle / 1e9:,.0f}"])
    steps = ["counting, core-hours", "Spark's sum and sort, core-hours"]
    return table(["FineWeb sample", "text, GB", *steps, "shuffle, GB"], rows)


def measure(nacrith: Path, corpus: list[Path], work: Path) -> None:
    vocabulary, built = work / "vocabulary.npz", work / "table.npz"

    def run(*words: str | Path) -> float:
        return cpu_seconds([nacrith, "-q", *words])

    def count(shards: int, folder: str) -> float:
        common: Command = ["-T1", "--vocabulary", vocabulary, "--output", work / folder, *corpus]
        return sum(run("count", f"--shard={index}/{shards}", *common) for index in range(shards))

    learning = run("vocabulary", "--output", vocabulary, *corpus)
    whole, sharded = count(1, "whole"), count(SHARDS, "shards")
    spark = sum_on_spark(nacrith, corpus, work)
    finishing = run("build-table", "--counts", work / "shards", "--no-embeddings", "-o", built)
    manifest = json.loads(next(work.glob("whole/*/manifest.json")).read_bytes())
    text_bytes, tokens = manifest["facts"]["bytes"], manifest["totals"]["tokens"]

    def row(step: str, seconds: float, output: str) -> list[str]:
        return [step, f"{seconds:.1f}", f"{text_bytes / 1e6 / seconds:.1f}", output]

    def counts(rows: int, pattern: str) -> str:
        return f"{rows / 1e6:.1f} million rows in {megabytes(work.glob(pattern))}"

    shuffle = f"a shuffle of {spark.shuffled_bytes / 1e6:.0f} MB"
    sums = counts(spark.written_rows, "shards/summed/*.parquet")
    rows = [
        row("`vocabulary`", learning, ""),
        row("`count -T1`, one shard", whole, counts(spark.written_rows, "whole/*/*.parquet")),
        row(
            f"`count -T1`, {SHARDS} shards",
            sharded,
            counts(spark.shuffled_rows, "shards/shard-*/*.parquet"),
        ),
        row("Spark's sum and sort of those", spark.seconds, f"{shuffle}; {sums}"),
        row("`build-table --counts --no-embeddings`", finishing, megabytes([built])),
    ]
    text = f"{text_bytes / 1e6:.0f} MB of text, {tokens / 1e6:.1f} million tokens"
    rewrite("cluster", table([text, "CPU-seconds", "MB per CPU-second", "output"], rows))
    rewrite("fineweb", estimates(text_bytes, sharded, spark))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, nargs="+", help="files or folders to count")
    parser.add_argument("--bin", type=Path, default=NACRITH)
    args = parser.parse_args()
    with workspace() as work:
        measure(args.bin.absolute(), [path.absolute() for path in args.corpus], work)


if __name__ == "__main__":
    main()
