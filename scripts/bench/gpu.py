"""Measure the language model on an OpenCL device beside the CPU engine, and rewrite those figures."""

import argparse
import json
import re
from pathlib import Path

from bench.figures import NACRITH, REPORT, Report, rate, rewrite, round_trip, run, table, workspace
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
        text, columns = scratch / "text", {}
        for way, size in zip(WAYS, GPU_BYTES if is_gpu else OTHER_BYTES, strict=True):
            text.write_bytes((prose / REPORT).read_bytes()[:size])
            cpu, device = cost("cpu", text, way), cost(first, text, way)
            columns[f"{way} {size // 1000} KB"] = column(cpu, device, is_gpu=is_gpu)
        forth, back = columns.values()
        rows = [[name, forth[name], back[name]] for name in forth]
        rewrite("gpu", table(["for each token", *columns], rows))

        if is_gpu:
            run([nacrith, "-q", "model", "pull", "smollm2"])
            whole = b"".join(path.read_bytes() for path in sorted(prose.iterdir()))
            command = [nacrith, "-q", "--model", "smollm2", "--device", args.device]
            _, *times = round_trip(command, whole)
            for way, seconds in zip(WAYS, times, strict=True):
                print(f"{way} all the prose, in step: {rate(len(whole) / 1e3 / seconds)} KB/s")


if __name__ == "__main__":
    main()
