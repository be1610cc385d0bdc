"""Pretrained language models."""

import os
import warnings
from collections.abc import Callable
from typing import Self

from . import _native
from ._types import Progress, StrPath
from .errors import ModelError, ModelWarning


class Model:
    """A language model, which gives the smallest archives at about a kilobyte a second.

    `name_or_path` is as for the command's `--model`: `smollm2`, `gpt2`, `OWNER/NAME[@REVISION]` on
    the Hugging Face Hub, a folder of safetensors, a `.gguf` or `.nlm` file, or an id. A model that
    is not on this machine is downloaded, unless `download` is false. Meanwhile `progress` is called
    with a file's name, the bytes so far, and its size or None.

    A pickle holds the model's name and id, and not its weights.
    """

    def __init__(
        self, name_or_path: StrPath, *, download: bool = True, progress: Progress | None = None
    ) -> None:
        self._native = _native.Model(name_or_path, download, progress or (lambda *_: None))
        self._path = os.path.abspath(name_or_path) if os.path.exists(name_or_path) else None
        self._download = download
        for warning in self._native.warnings:
            warnings.warn(f"{self.origin}: {warning}", ModelWarning, stacklevel=2)

    @classmethod
    def _restore(cls, wanted: str, source: str, download: bool) -> Self:
        try:
            model = cls(wanted, download=False)
        except ModelError:
            model = cls(source, download=download)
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
        return type(self)._restore, (self.id, self._path or self.origin, self._download)
