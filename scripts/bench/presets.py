"""What the benchmarks of the language model share."""

import re
from pathlib import Path

import huggingface_hub

from bench.figures import ROOT, read

EXAMPLES = ROOT / "target/release/examples"
PRESETS = ROOT / "nacrith-lm/src/origin.rs"


def download(preset: str) -> Path:
    """The float model, at the commit that the preset stands for."""
    pattern = rf'name: "{preset}",\s*repo: "(.+)",\s*commit: "(.+)"'
    [(repo, commit)] = re.findall(pattern, PRESETS.read_text("utf-8"))
    files = ["config.json", "tokenizer.json", "model.safetensors"]
    # One by one, as files that are in the cache then need no network.
    paths = [huggingface_hub.hf_hub_download(repo, file, revision=commit) for file in files]
    return Path(paths[0]).parent


def excerpt(path: Path, part: slice, scratch: Path) -> Path:
    """A part of a file, which may be packed with xz."""
    (scratch / path.stem).write_bytes(read(path)[part])
    return scratch / path.stem
