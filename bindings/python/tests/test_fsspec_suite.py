"""fsspec's own tests for file systems, over local files and over `memory://`."""

import fsspec
import pytest
from fsspec.implementations.local import LocalFileSystem
from fsspec.implementations.memory import MemoryFileSystem
from fsspec.tests import abstract


class Fixtures(abstract.AbstractFixtures):
    @pytest.fixture(params=["local", "memory"])
    def fs(self, request, monkeypatch):
        monkeypatch.setattr(MemoryFileSystem, "store", {})
        monkeypatch.setattr(MemoryFileSystem, "pseudo_dirs", [""])
        # The tests expect a write to make its folders.
        target = (
            LocalFileSystem(auto_mkdir=True) if request.param == "local" else MemoryFileSystem()
        )
        return fsspec.filesystem("nacrith", fs=target, level="turbo")

    @pytest.fixture
    def fs_path(self, tmp_path):
        return str(tmp_path / "archives")


class TestCopy(abstract.AbstractCopyTests, Fixtures):
    pass


class TestGet(abstract.AbstractGetTests, Fixtures):
    pass


class TestPut(abstract.AbstractPutTests, Fixtures):
    pass


class TestPipe(abstract.AbstractPipeTests, Fixtures):
    pass


class TestOpen(abstract.AbstractOpenTests, Fixtures):
    pass
