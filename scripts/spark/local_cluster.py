"""Runs spark_count.py on a Spark cluster that lives on this machine for the length of the job.

Run it with the Python that has pyspark. What follows the options goes to spark_count.py.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

JOB = Path(__file__).absolute().parents[1] / "spark_count.py"
LOOPBACK = "127.0.0.1"
EXECUTOR_MIB = 1024


@dataclass(frozen=True)
class LocalCluster:
    """Executors of one core each, which talk over the loopback interface."""

    work: Path
    executors: int = 2
    # More of Spark's settings, without the leading "spark.".
    settings: Mapping[str, str | Path] = field(default_factory=dict)

    def command(self, binary: Path, vocabulary: Path, arguments: Sequence[str]) -> list[str]:
        """The spark-submit command that ships the two files, and runs the job with `arguments`."""
        settings: dict[str, str | Path] = {
            "ui.enabled": "false",
            "log.level": "WARN",
            "local.dir": self.work,
            "driver.host": LOOPBACK,
            "driver.bindAddress": LOOPBACK,
            **self.settings,
        }
        return [
            str(Path(sys.executable).with_name("spark-submit")),
            f"--master=local-cluster[{self.executors},1,{EXECUTOR_MIB}]",
            *(f"--conf=spark.{name}={value}" for name, value in settings.items()),
            f"--files={binary},{vocabulary}",
            *(str(JOB), f"--binary={binary.name}", f"--vocabulary={vocabulary.name}"),
            *arguments,
        ]

    def environment(self) -> dict[str, str]:
        return os.environ | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PYSPARK_PYTHON": sys.executable,
            "SPARK_LOCAL_IP": LOOPBACK,
            "SPARK_LOCAL_HOSTNAME": LOOPBACK,
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", required=True, type=Path, help="a folder for Spark's own files")
    parser.add_argument("--executors", default=2, type=int)
    parser.add_argument("binary", type=Path)
    parser.add_argument("vocabulary", type=Path)
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    args = parser.parse_args()
    cluster = LocalCluster(args.work, args.executors)
    command = cluster.command(args.binary, args.vocabulary, args.arguments)
    sys.exit(subprocess.run(command, env=cluster.environment(), check=False).returncode)


if __name__ == "__main__":
    main()
