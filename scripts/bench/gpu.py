"""Measure the language model on an OpenCL device beside the CPU engine, and rewrite those figures."""

import argparse
import json
import re
import sys
from pathlib import Path

from bench.figures import NACRITH, REPORT, Report, rate, rewrite, round_trip, run, table, workspace
from bench.presets import EXAMPLES, download

WAYS = ("compress", "decompress")

# A GPU gets enough text for every stream of a block. Anything else would take hours over that.
GPU_BYTES, OTHER_BYTES = 100_000, 2_000


def cost(device: str, text: Path) -> Report:
    """What each token of one block costs, with one thread on the host."""
    report: Report = json.loads(
        run([EXAMPLES / "device_cost", download("smollm2"), device, text])[0]
    )
    return report


def limits(cpu: Report, device: Report, *, is_gpu: bool) -> str:
    def row(name: str, key: str, unit: float = 1) -> list[str]:
        return [name, *(rate(device[way][key] / unit) for way in WAYS)]

    def beside_cpu(name: str, key: str) -> list[str]:
        return [name, *(rate(cpu[way]["host_seconds"] / device[way][key]) for way in WAYS)]

    rows = [
        row("launches", "launches"),
        row("transfers", "transfers"),
        row("bytes sent", "sent"),
        row("KB received", "received", 1e3),
        row("the host's time, µs", "host_seconds", 1e-6),
        beside_cpu("the speed that this allows, as a multiple of the CPU engine's", "host_seconds"),
    ]
    if is_gpu:
        rows.append(beside_cpu("the speed that was measured, likewise", "seconds"))
    return table([f"for each of {device['tokens']:,} tokens", *WAYS], rows)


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
        text = scratch / "text"
        text.write_bytes((prose / REPORT).read_bytes()[: GPU_BYTES if is_gpu else OTHER_BYTES])
        cpu, device = cost("cpu", text), cost(first, text)
        if cpu["hash"] != device["hash"]:
            sys.exit("the device wrote other bytes than the CPU")
        rewrite("gpu", limits(cpu, device, is_gpu=is_gpu))

        if is_gpu:
            run([nacrith, "-q", "model", "pull", "smollm2"])
            whole = b"".join(path.read_bytes() for path in sorted(prose.iterdir()))
            command = [nacrith, "-q", "--model", "smollm2", "--device", args.device]
            _, *times = round_trip(command, whole)
            for way, seconds in zip(WAYS, times, strict=True):
                print(f"{way} all the prose, in step: {rate(len(whole) / 1e3 / seconds)} KB/s")


if __name__ == "__main__":
    main()
