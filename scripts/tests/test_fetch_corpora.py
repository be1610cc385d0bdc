"""Tests of fetch_corpora.py, against a server on the loopback interface."""

import contextlib
import hashlib
import io
import os
import tempfile
import threading
import unittest
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from unittest import mock

from bench import fetch_corpora

BODY = b"Produced by nobody\n\nIt was a short book.\n"
EBOOK = (b"A header\n\n*** START ***\n\n" + BODY + b"\n*** END ***\nA licence\n").replace(
    b"\n", b"\r\n"
)


class FetchTest(unittest.TestCase):
    def setUp(self) -> None:
        self.served: dict[str, bytes] = {}
        self.requests: list[str] = []
        served, requests = self.served, self.requests

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                requests.append(self.path)
                if self.path not in served:
                    self.send_error(404, "gone \x1b[2J")
                    return
                self.send_response(200)
                self.send_header("Content-Length", str(len(served[self.path])))
                self.end_headers()
                self.wfile.write(served[self.path][: 5 if self.path == "/cut" else None])

            def log_message(self, format: str, *args: object) -> None:
                pass

        self.server = self.enterContext(HTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=self.server.serve_forever, args=(0.01,)).start()
        self.addCleanup(self.server.shutdown)
        self.enterContext(mock.patch.dict(os.environ, no_proxy="127.0.0.1"))
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def fetch(self, *rows: tuple[str, str, str]) -> tuple[int, str]:
        """Each row is the path, the take and the URL's path of a file that should hold BODY."""
        digest, host = (
            hashlib.sha256(BODY).hexdigest(),
            f"http://127.0.0.1:{self.server.server_port}",
        )
        lines = [
            f"{path}\t{len(BODY)}\t{digest}\t{take}\t{host}{url}\n" for path, take, url in rows
        ]
        manifest = self.root / "manifest.tsv"
        manifest.write_text("path\tbytes\tsha256\ttake\turl\n" + "".join(lines))
        with (
            contextlib.redirect_stdout(io.StringIO()),
            contextlib.redirect_stderr(io.StringIO()) as errors,
        ):
            status = fetch_corpora.main(
                ["--manifest", str(manifest), "--into", str(self.root / "data")]
            )
        return status, errors.getvalue()

    def files(self) -> dict[str, bytes]:
        data = self.root / "data"
        return {
            p.relative_to(data).as_posix(): p.read_bytes() for p in data.rglob("*") if p.is_file()
        }

    def test_each_take_gives_the_file(self) -> None:
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            archive.writestr("book/old.txt", EBOOK.replace(b"short", b"brief"))
            archive.writestr("book/new.txt", EBOOK)
        self.served.update({"/a": BODY, "/b": b"# Title\n" + BODY[:-1], "/c": packed.getvalue()})
        outcome = self.fetch(
            ("x/a", "whole", "/a"), ("x/b", "body", "/b"), ("y/c", "body-in-zip", "/c")
        )
        self.assertEqual(outcome, (0, ""))
        self.assertEqual(self.files(), {"x/a": BODY, "x/b": BODY, "y/c": BODY})

    def test_only_a_missing_or_damaged_file_is_fetched(self) -> None:
        self.served.update({"/a": BODY, "/b": BODY})
        rows = ("a", "whole", "/a"), ("b", "whole", "/b")
        self.fetch(*rows)
        (self.root / "data/b").write_bytes(b"damaged")
        self.assertEqual(self.fetch(*rows), (0, ""))
        self.assertEqual(self.requests, ["/a", "/b", "/b"])
        self.assertEqual(self.files(), {"a": BODY, "b": BODY})

    def test_a_failure_leaves_nothing_and_stops_no_other(self) -> None:
        self.served.update({"/wrong": BODY + b"!", "/cut": BODY, "/good": BODY})
        for row, complaint in (
            (("bad", "whole", "/wrong"), "SHA-256"),
            (("bad", "whole", "/cut"), "SHA-256"),
            (("bad", "whole", "/absent"), "404: gone \\x1b[2J"),
            (("bad", "body-in-zip", "/good"), "not a zip"),
            (("../bad", "whole", "/good"), "out of the folder"),
        ):
            with self.subTest(row):
                status, errors = self.fetch(row, ("good", "whole", "/good"))
                self.assertEqual((status, errors.count("\n")), (1, 1))
                self.assertIn(complaint, errors)
                self.assertEqual(self.files(), {"good": BODY})

    def test_an_overlong_download_is_refused(self) -> None:
        self.served["/a"] = BODY
        with mock.patch.object(fetch_corpora, "MAX_DOWNLOAD", 10):
            self.assertIn("over 10 bytes", self.fetch(("a", "whole", "/a"))[1])

    def test_the_real_manifest_is_well_formed(self) -> None:
        entries = fetch_corpora.read_manifest(fetch_corpora.CORPORA / "manifest.tsv")
        self.assertEqual(len({entry.path for entry in entries}), len(entries))
        for entry in entries:
            self.assertRegex(entry.path, r"^(books|prose|structured|languages|mixed)/[\w.]+$")
            self.assertRegex(entry.sha256, r"^[0-9a-f]{64}$")
            self.assertRegex(entry.url, r"^https://\S+$")
            self.assertIn(entry.take, ("whole", "body", "body-in-zip"))
