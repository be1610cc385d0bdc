"""Language models on an OpenCL device."""

import os
import pickle
import subprocess
import sys

import pytest
from conftest import ROOT

import nacrith

GOLDEN = ROOT / "nacrith-lm/tests/golden"
MODEL = GOLDEN / "prepared/capitals.nlm"


def run(script, **variables):
    """Runs `script` in a process of its own, as other tests fork this one."""
    words = [sys.executable, "-c", f"from test_devices import *; {script}"]
    folder = os.path.dirname(__file__)
    environment = os.environ | variables
    return subprocess.check_output(words, cwd=folder, env=environment, text=True, timeout=300)


@pytest.fixture
def opencl():
    if run("print(len(nacrith.devices()))") == "0\n":
        assert "NACRITH_TEST_OPENCL" not in os.environ
        pytest.skip("there is no OpenCL device")


def same_bytes():
    text = (GOLDEN / "inputs/capitals").read_bytes()
    model = nacrith.Model(MODEL, device=nacrith.devices()[0].id)
    archive = nacrith.compress(text, model=model)
    assert archive == nacrith.compress(text, model=MODEL) != nacrith.compress(text)
    assert nacrith.decompress(archive, model=pickle.loads(pickle.dumps(model))) == text


def forked_child():
    model = nacrith.Model(MODEL, device="opencl")
    if os.fork() == 0:
        with pytest.raises(nacrith.ModelError, match="after a fork"):
            nacrith.compress(b"It was late in the evening.", model=model)
        del model
        os._exit(0)
    assert os.wait()[1] == 0


def no_driver():
    assert nacrith.devices() == []
    with pytest.raises(nacrith.ModelError, match="OpenCL: no device"):
        nacrith.Model(MODEL, device="opencl")


def test_a_device_gives_the_same_bytes(opencl):
    run("same_bytes()")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_gets_an_error_and_does_not_hang(opencl):
    run("forked_child()")


@pytest.mark.skipif(sys.platform != "linux", reason="hides the drivers from Linux's loader")
def test_a_missing_driver_is_an_error(tmp_path):
    run("no_driver()", OCL_ICD_VENDORS=str(tmp_path))


def test_an_unknown_device_is_refused():
    with pytest.raises(ValueError, match="'cuda' is not a device"):
        nacrith.Model(MODEL, device="cuda")
