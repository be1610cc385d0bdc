"""Pretrained language models."""

import os
import warnings
from collections.abc import Callable
from typing import NamedTuple, Self

from . import _native
from ._types import Progress, StrPath
from .errors import ModelError, ModelWarning


class Device(NamedTuple):
    """An OpenCL device. `Model` takes its `id`, such as `opencl:0`. `memory` is in bytes."""

    id: str
    name: str
    memory: int
    is_gpu: bool


def devices() -> list[Device]:
    """This machine's OpenCL devices, with graphics cards first. With no driver there are none."""
    return [Device(f"opencl:{number}", *info) for number, info in enumerate(_native.devices())]


class Model:
    """A language model, which gives the smallest archives at about a kilobyte a second.

    `name_or_path` is as for the command's `--model`: `smollm2`, `gpt2`, `OWNER/NAME[@REVISION]` on
    the Hugging Face Hub, a folder of safetensors, a `.gguf` or `.nlm` file, or an id. A model that
    is not on this machine is downloaded, unless `download` is false. Meanwhile `progress` is called
    with a file's name, the bytes so far, and its size or None.

    `device` is as for `--device`: `cpu`, `opencl`, or some of `devices()`, as in `opencl:0,1`. It
    never changes the bytes. A model on an OpenCL device can't be used after a fork.

    A pickle holds the model's name, id and device, and not its weights.
    """

    def __init__(
        self,
        name_or_path: StrPath,
        *,
        download: bool = True,
        progress: Progress | None = None,
        device: str = "cpu",
    ) -> None:
        self._native = _native.Model(name_or_path, download, progress or (lambda *_: None), device)
        self._path = os.path.abspath(name_or_path) if os.path.exists(name_or_path) else None
        self._download, self._device = download, device
        for warning in self._native.warnings:
            warnings.warn(f"{self.origin}: {warning}", ModelWarning, stacklevel=2)

    @classmethod
    def _restore(cls, wanted: str, source: str, download: bool, device: str = "cpu") -> Self:
        try:
            model = cls(wanted, download=False, device=device)
        except ModelError:
            model = cls(source, download=download, device=device)
        if model.id != wanted:
            raise ModelError(f"{source} is now the model {model.id}, and not {wanted}")
        model._path, model._download = source, download
        return model

    @property
    def id(self) -> str:
        """A hash of the prepared weights and tokenizer, by which archives name the model."""
        return self._native.id

    @property
    def origin(self) -> str:
        """Where archives say that the model can be had."""
        return self._native.origin

    def __repr__(self) -> str:
        return f"<nacrith.Model {self.origin} ({self.id})>"

    def __reduce__(self) -> tuple[Callable[..., Self], tuple[object, ...]]:
        source = self._path or self.origin
        return type(self)._restore, (self.id, source, self._download, self._device)
