"""Ctrl-C loses no finished write, and leaves no work running."""

import io
import itertools
import os
import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import fsspec
import pytest
from conftest import STORY, shuffled_words

import nacrith

# By CPU time, a busy machine can't make the signal come before the call.
CPU_TIME = signal.ITIMER_PROF, signal.SIGPROF
REAL_TIME = signal.ITIMER_REAL, signal.SIGALRM


@contextmanager
def ctrl_c(after, every=0, clock=CPU_TIME):
    """Expects Ctrl-C's exception. A timer sends the signal, as a thread would wait for the GIL."""
    timer, number = clock
    handler = signal.signal(number, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(timer, after, every)
            try:
                yield
            finally:
                signal.setitimer(timer, 0)
    finally:
        signal.signal(number, handler)


OPENERS = {
    "binary": lambda path, **keywords: nacrith.open(path, "wb", **keywords),
    "text": lambda path, **keywords: nacrith.open(path, "wt", **keywords),
    "URL": lambda path, **keywords: fsspec.open(f"nacrith://::{path}", "wb", **keywords).open(),
}


@pytest.mark.parametrize("way", OPENERS)
@pytest.mark.parametrize("width", [8, 4000])
def test_ctrl_c_in_a_write_loop_keeps_every_finished_write(tmp_path, way, width):
    """Short lines are mostly interrupted in Python, and long ones while they are being coded."""
    path, rng = tmp_path / "log.nac", random.Random(1)

    def line(number):
        return f"{number:{width}}\n"

    for _ in range(20):
        file, finished = OPENERS[way](path, level="turbo", block_size=1 << 18), 0
        with file, ctrl_c(rng.uniform(0.01, 0.02)):
            for number in itertools.count():
                file.write(line(number) if way == "text" else line(number).encode())
                finished = number + 1
        text = "".join(map(line, range(finished)))
        assert nacrith.decompress(path.read_bytes()).decode() in (text, text + line(finished))


def test_a_long_write_is_cut_short_and_writing_can_go_on():
    sink, text = io.BytesIO(), shuffled_words(1 << 20) * 200
    with nacrith.open(sink, "w", level="turbo", block_size=1 << 18) as file:
        with ctrl_c(0.02):
            file.write(text)
        taken = file.tell()
        file.write(b"more")
    assert taken < len(text)
    assert nacrith.decompress(sink.getvalue()) == text[:taken] + b"more"


def test_ctrl_c_in_close_waits_for_the_archive(tmp_path):
    file, text = nacrith.open(tmp_path / "a.nac", "w"), shuffled_words(1 << 20)
    file.write(text)
    with ctrl_c(0.02):
        file.close()
    assert file.closed
    assert nacrith.decompress((tmp_path / "a.nac").read_bytes()) == text


def test_a_second_ctrl_c_in_close_gives_up():
    # This would take minutes.
    file = nacrith.open(io.BytesIO(), "w", block_size=1)
    file.write(shuffled_words(1_000_000))
    with ctrl_c(0.02, every=0.5):
        file.close()
    assert file.closed


def test_an_interrupted_compressor_keeps_its_input():
    compressor, text = nacrith.Compressor(), shuffled_words(1 << 20)
    archive = compressor.compress(text)
    with ctrl_c(0.02):
        compressor.sync()
    assert nacrith.decompress(archive + compressor.flush()) == text


class Interrupted(io.BytesIO):
    """Its first write is interrupted after `taken` bytes."""

    taken = 0

    def write(self, data):
        if self.taken is None:
            return super().write(data)
        super().write(data[: self.taken])
        self.taken = None
        raise KeyboardInterrupt


@pytest.mark.parametrize("taken", [0, 9, 1 << 20])
def test_ctrl_c_in_the_files_own_write_leaves_no_hole(taken):
    sink = Interrupted()
    sink.taken = taken
    with pytest.raises(KeyboardInterrupt), nacrith.open(sink, "w") as file:
        file.write(STORY)
        file.sync()
    assert nacrith.decompress(sink.getvalue()) == STORY


def test_close_says_so_if_a_file_may_have_a_hole():
    class Stream:
        write = Interrupted().write

    with pytest.raises(OSError, match="incomplete"), nacrith.open(Stream(), "w") as file:
        file.write(STORY)
        file.sync()


def test_ctrl_c_at_a_full_pipe_leaves_no_hole(tmp_path):
    path, text, may_read = tmp_path / "pipe", random.Random(1).randbytes(1 << 19), threading.Event()
    os.mkfifo(path)

    def read():
        with open(path, "rb") as pipe:
            may_read.wait()
            return pipe.read()

    with ThreadPoolExecutor(1) as pool:
        archive = pool.submit(read)
        with nacrith.open(path, "w", level="turbo") as file:
            try:
                file.write(text)
                with ctrl_c(0.5, clock=REAL_TIME):
                    file.sync()
            finally:
                may_read.set()
    assert nacrith.decompress(archive.result()) == text


@pytest.mark.skipif("NACRITH_TEST_HUB" not in os.environ, reason="downloads distilgpt2")
def test_ctrl_c_stops_a_language_models_record():
    codec = nacrith.RecordCodec(model="distilgpt2")
    # This would take many minutes.
    with ctrl_c(1):
        codec.compress(shuffled_words(1 << 20))
    for _ in range(120):
        before = time.process_time()
        time.sleep(0.5)
        if time.process_time() - before < 0.01:
            break
    else:
        pytest.fail("the record is still being coded")
    assert codec.decompress(codec.compress("It was late.")) == b"It was late."
