"""Checks that a Spark task sees the Hub as its driver does, with a Hub on the loopback interface.

A local cluster's executors inherit the driver's variables, so the task runs here without them.
Run it with the Python that has pyspark, and with the program to test in NACRITH_BIN.
"""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
import threading
import unittest
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import ClassVar
from unittest import mock

import spark_count

SOURCE = ["--hf-dataset=some/texts"]


class GatedHub(BaseHTTPRequestHandler):
    """Lists one file and refuses to serve it. It notes the tokens that it is shown."""

    tokens: ClassVar[set[str | None]] = set()

    def do_GET(self) -> None:
        self.tokens.add(self.headers["Authorization"])
        listing = [{"type": "file", "path": "train.parquet", "size": 99}]
        body = json.dumps(listing if "/tree/" in self.path else {"sha": "0" * 40}).encode()
        self.send_response_only(403 if "/resolve/" in self.path else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


class SparkHub(unittest.TestCase):
    def setUp(self) -> None:
        self.binary = os.path.abspath(os.environ["NACRITH_BIN"])
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        server = self.enterContext(ThreadingHTTPServer(("127.0.0.1", 0), GatedHub))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        self.addCleanup(server.shutdown)
        self.endpoint = f"http://127.0.0.1:{server.server_port}"
        (self.root / "text").write_text("a few words, and a few more\n")
        vocabulary = [self.binary, "-q", "vocabulary", "text", "-o", "vocabulary.npz"]
        subprocess.run(vocabulary, cwd=self.root, check=True)

    def job(self, source: list[str], **variables: str) -> spark_count.Job:
        files = [f"--binary={self.binary}", f"--vocabulary={self.root}/vocabulary.npz"]
        words = ["--shards=1", f"--output={self.root}/counts", *files, "--", *source]
        with mock.patch.dict(os.environ, variables, HF_ENDPOINT=self.endpoint, clear=True):
            return spark_count.parse_arguments(words)

    def tokens_shown(self, job: spark_count.Job, **variables: str) -> set[str | None]:
        GatedHub.tokens.clear()
        # Without it, the task would ask the real Hub.
        self.assertEqual(job.hub_variables["HF_ENDPOINT"], self.endpoint)
        with (
            mock.patch.dict(os.environ, variables, HOME=str(self.root / "text"), clear=True),
            mock.patch.object(spark_count, "shipped", str),
            self.assertRaisesRegex(RuntimeError, "train.parquet.*HTTP 403"),
        ):
            spark_count.count_shard(job, 0, "1")
        return GatedHub.tokens

    def test_a_task_gets_the_drivers_token_and_home(self) -> None:
        job = self.job(SOURCE, HF_TOKEN="given", HF_HOME=str(self.root / "driver"))
        self.assertEqual(self.tokens_shown(job), {"Bearer given"})
        self.assertTrue((self.root / "driver/hub/datasets--some--texts").is_dir())
        self.assertNotIn("given", repr(job))

    def test_a_saved_login_reaches_a_task_that_cannot_write_its_home(self) -> None:
        (self.root / ".cache/huggingface").mkdir(parents=True)
        (self.root / ".cache/huggingface/token").write_text("saved\n")
        self.assertEqual(self.tokens_shown(self.job(SOURCE, HOME=str(self.root))), {"Bearer saved"})
        self.assertEqual(self.job(["/corpus"], HOME=str(self.root)).hub_variables, {})

    def test_an_executors_own_variables_win(self) -> None:
        job = self.job(SOURCE, HF_TOKEN="given", HF_HUB_CACHE=str(self.root / "driver"))
        own = {"HF_TOKEN": "own", "HF_HOME": str(self.root / "own")}
        self.assertEqual(self.tokens_shown(job, **own), {"Bearer own"})
        self.assertTrue((self.root / "own/hub").is_dir())
        self.assertFalse((self.root / "driver").exists())
