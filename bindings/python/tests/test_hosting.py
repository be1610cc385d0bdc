"""Life inside a Python process: signals, threads, forks and the command."""

import io
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import ROOT, STORY, orders, shuffled_words

import nacrith

# Each of these takes far longer than the signal does to come.
SLOW_CALLS = {
    "compress": lambda: nacrith.compress(shuffled_words(1 << 20), block_size=1),
    "records": lambda: nacrith.RecordCodec().compress_batch([shuffled_words(1 << 20)] * 100_000),
    "pipe": lambda: nacrith.open(os.fdopen(os.pipe()[0], "rb")).read(),
    "build": lambda: nacrith.build_table(texts=[shuffled_words(20 << 20).decode(errors="ignore")]),
}


@pytest.mark.parametrize("name", SLOW_CALLS)
def test_ctrl_c_interrupts(name):
    """The signal is sent once the native call has begun, by a thread that needs the GIL."""
    ready, main = threading.Event(), threading.get_ident()

    def watch(frame, event, function):
        if event == "c_call" and function.__name__ in ("compress", "code", "read", "build_table"):
            ready.set()

    def interrupt():
        ready.wait()
        threading.Timer(0.2, signal.pthread_kill, (main, signal.SIGINT)).start()

    threading.Thread(target=interrupt).start()
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.setprofile(watch)
    try:
        with pytest.raises(KeyboardInterrupt):
            SLOW_CALLS[name]()
    finally:
        sys.setprofile(None)
        signal.signal(signal.SIGINT, handler)
    assert nacrith.decompress(nacrith.compress(STORY)) == STORY


def test_threads_share_a_file():
    sink, lines = io.BytesIO(), [f"{line}\n".encode() * 999 for line in orders(40)]
    with nacrith.open(sink, "w") as file, ThreadPoolExecutor(4) as pool:
        list(pool.map(file.write, lines))
    written = nacrith.decompress(sink.getvalue())
    assert sorted(written.splitlines()) == sorted(b"".join(lines).splitlines())


@pytest.mark.filterwarnings("ignore:.*fork")
def test_everything_works_after_a_fork(table):
    codec = nacrith.RecordCodec(table)

    def work():
        archive = nacrith.compress(STORY, threads=2, block_size=300)
        built = nacrith.build_table(texts=orders(200), vocab_size=300)
        return archive, nacrith.decompress(archive), codec.compress_batch(orders(300)), built

    expected = work()
    child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(work() != expected))
    child.daemon = True
    child.start()
    child.join(300)
    assert child.exitcode == 0


def test_the_package_holds_the_command(tmp_path):
    def run(*words, data=b""):
        program = os.path.join(os.path.dirname(sys.executable), "nacrith")
        return subprocess.run(
            [program, *words], input=data, capture_output=True, check=False, cwd=tmp_path
        )

    assert run(data=STORY).stdout == nacrith.compress(STORY)
    assert run("--version").stdout.decode() == f"nacrith {nacrith.__version__}\n"
    failed = run(b"-d", b"absent\xff.nac")
    assert (failed.returncode, failed.stderr[:15]) == (1, b"nacrith: absent")


def test_the_manual_says_which_pythons_a_wheel_is_for():
    # The stable ABI, which the free-threaded builds don't have.
    assert ".abi3." in nacrith._native.__file__
    assert "but not the free-threaded" in (ROOT / "docs/python.md").read_text("utf-8")
