"""Measure the language model on an OpenCL device beside the CPU engine, and rewrite those figures."""

import argparse
import json
import re
from pathlib import Path

from bench import torch_rates
from bench.figures import (
    NACRITH,
    REPORT,
    Report,
    files_in,
    rate,
    read,
    rewrite,
    round_trip,
    run,
    table,
    workspace,
)
from bench.presets import EXAMPLES, download

WAYS = ("compress", "decompress")

# The bytes of text for each way. A GPU gets enough for every stream of a block, and anything else
# only as much as it can do in minutes.
GPU_BYTES, OTHER_BYTES = (100_000, 100_000), (36_000, 2_000)


def cost(device: str, text: Path, way: str) -> Report:
    """What each token of one block costs, with one thread on the host."""
    command = [EXAMPLES / "device_cost", download("smollm2"), device, text, way]
    report: Report = json.loads(run(list(map(str, command)))[0])
    return report


def column(cpu: Report, device: Report, *, is_gpu: bool) -> dict[str, str]:
    allowed = cpu["host_seconds"] / device["host_seconds"]
    figures = {
        "launches": device["launches"],
        "transfers": device["transfers"],
        "bytes sent": device["sent"],
        "KB received": device["received"] / 1e3,
        "the host's time, µs": device["host_seconds"] * 1e6,
        "the speed that this allows, as a multiple of the CPU engine's": allowed,
    }
    if is_gpu:
        figures["the speed that was measured, likewise"] = cpu["seconds"] / device["seconds"]
    return {name: rate(figure) for name, figure in figures.items()}


def per_token(device: str, text: bytes, scratch: Path, *, is_gpu: bool) -> str:
    columns = {}
    for way, size in zip(WAYS, GPU_BYTES if is_gpu else OTHER_BYTES, strict=True):
        (scratch / "text").write_bytes(text[:size])
        on_cpu, on_device = (cost(each, scratch / "text", way) for each in ("cpu", device))
        columns[f"{way} {size // 1000} KB"] = column(on_cpu, on_device, is_gpu=is_gpu)
    forth, back = columns.values()
    return table(["for each token", *columns], [[name, forth[name], back[name]] for name in forth])


def speeds(nacrith: Path, device: str, report: bytes, prose: bytes) -> str:
    """Whole processes, and then PyTorch if it can use the card."""
    run([nacrith, "-q", "model", "pull", "smollm2"])
    rows, start = [], report[: GPU_BYTES[0]]
    for text, options in (
        (start, "--device cpu"),
        (start, f"--device {device}"),
        (prose, f"--device {device}"),
        (prose, f"--device {device} --block-size 128K"),
    ):
        size, *times = round_trip([nacrith, "-q", "--model", "smollm2", *options.split()], text)
        rates = (rate(len(text) / 1e3 / seconds) for seconds in times)
        rows.append(
            [f"`{options}`", f"{len(text) // 1000:,}", f"{8 * size / len(text):.3f}", *rates]
        )
    for streams, *pair in torch_rates.measure(download("smollm2"), start):
        rows.append([f"PyTorch, {streams} streams", "", "", *(rate(one / 1e3) for one in pair)])
    return table(["", "text, KB", "bits per byte", *(f"{way}, KB/s" for way in WAYS)], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder laid out as corpora/data is")
    parser.add_argument("--bin", type=Path, default=NACRITH)
    parser.add_argument("--device", default="opencl")
    args = parser.parse_args()
    nacrith, prose = args.bin.absolute(), args.corpus / "prose"
    first = args.device.partition(",")[0] if ":" in args.device else "opencl:0"

    with workspace() as scratch:
        devices = run([nacrith, "model", "devices"])[0].decode()
        print(devices)
        is_gpu = bool(re.search(rf"^{first} +GPU", devices, re.MULTILINE))
        report = (prose / REPORT).read_bytes()
        rewrite("gpu", per_token(first, report, scratch, is_gpu=is_gpu))
        if is_gpu:
            whole = b"".join(map(read, files_in(prose)))
            rewrite("gpu-speeds", speeds(nacrith, args.device, report, whole))


if __name__ == "__main__":
    main()
