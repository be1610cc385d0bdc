"""Count the instructions that 64-bit ARM takes to decode a byte, and rewrite those figures.

Time under emulation means nothing, so QEMU counts. Each figure is the difference between a long
and a short input, which leaves out the start.
"""

import os
import subprocess
import sys
from pathlib import Path

from bench.figures import ROOT, Command, arguments, rewrite, run, table, workspace

TARGET = "aarch64-unknown-linux-gnu"
UNITS = ("portable", "neon", "neon-dot")
QEMU = ("qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", "-cpu", "neoverse-n1")
# On so short a text, the English table would beat the language model and be used in its place.
POOR_TABLE = ROOT / "nacrith-core/tests/golden/v1/counts-only.npz"
PLUGIN_VERSIONS = range(1, 6)


def build_decoder() -> Path:
    linker = {"CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER": "aarch64-linux-gnu-gcc"}
    command = (
        f"cargo build --locked --release --target {TARGET} --example decode_once"
        " --package nacrith-core --package nacrith-lm"
        " --no-default-features --features nacrith-core/default"
    )
    subprocess.run(command.split(), cwd=ROOT, env=os.environ | linker, check=True)
    folder = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
    return folder / TARGET / "release/examples/decode_once"


def build_plugin(decoder: Path, scratch: Path) -> Path:
    """QEMU takes only some versions of its interface, so each is tried."""
    plugin, source = scratch / "count.so", ROOT / "scripts/bench/count_instructions.c"
    for version in PLUGIN_VERSIONS:
        run(["cc", "-O2", "-shared", "-fPIC", f"-DPLUGIN_VERSION={version}", source, "-o", plugin])
        command: Command = [*QEMU, "-plugin", plugin, decoder]
        if (
            b"usage: decode_once"
            in subprocess.run(command, capture_output=True, check=False).stderr
        ):
            return plugin
    sys.exit("this QEMU doesn't load the plugin")


def count(command: Command, unit: str) -> int:
    environment = os.environ | {"NACRITH_SIMD": unit}
    return int(subprocess.run(command, env=environment, capture_output=True, check=True).stderr)


def measure(nacrith: Path, prose: bytes, log: bytes, model: Path, scratch: Path) -> str:
    decoder = build_decoder()
    counter: Command = [*QEMU, "-plugin", build_plugin(decoder, scratch), decoder]
    cases: list[tuple[str, bytes, tuple[int, int], Command]] = [
        ("the table", prose, (20_000, 70_000), []),
        ("the table, `--fast`", prose, (20_000, 70_000), ["--fast"]),
        ("context mixing", log, (20_000, 120_000), []),
        ("a language model", prose, (150, 200), ["--model", model, "--table", POOR_TABLE]),
    ]
    rows = []
    for name, text, (short, long), flags in cases:
        archives = [scratch / "short.nac", scratch / "long.nac"]
        for archive, size in zip(archives, (short, long), strict=True):
            archive.write_bytes(run([nacrith, "-q", *flags], text[-size:])[0])
            if model in flags and b" model " not in run([nacrith, "-l", archive])[0]:
                sys.exit("the language model was not used on this prose")
        needs = [model] if model in flags else []
        counts = [[count([*counter, path, *needs], unit) for path in archives] for unit in UNITS]
        rates = [(more - fewer) / (long - short) for fewer, more in counts]
        rows.append([name, *(f"{rate:,.0f}" for rate in rates), f"{rates[0] / rates[-1]:.1f}"])
    return table(["instructions for each byte", *UNITS, "portable over neon-dot"], rows)


def main() -> None:
    nacrith, corpus = arguments(__doc__)
    with workspace() as scratch:
        prose = (corpus / "books/moby_dick.txt").read_bytes()
        log = (corpus / "structured/hdfs.log").read_bytes()
        run([nacrith, "-q", "model", "pull", "distilgpt2"])
        rewrite("arm", measure(nacrith, prose, log, next(scratch.rglob("*.nlm")), scratch))


if __name__ == "__main__":
    main()
