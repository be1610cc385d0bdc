"""Measure the language model beside its peers, and each of its parts, and rewrite those figures."""

from pathlib import Path

from bench import llama_cpp_rates
from bench.figures import (
    ALICE,
    REPORT,
    SUMMARY,
    arguments,
    benchmark,
    rate,
    rewrite,
    round_trip,
    run,
    summary_row,
    table,
    workspace,
)
from bench.presets import EXAMPLES, download, excerpt

THREADS = 2

# Bits per byte on the report and on Alice, as docs/benchmarks.md credits them.
PUBLISHED = {"Nacrith GPU": ("0.723", "0.918"), "ts_zip": ("0.964", "1.142")}


def beside_peers(nacrith: Path, prose: Path, scratch: Path) -> None:
    run([nacrith, "-q", "model", "pull", "smollm2"])
    command: list[str | Path] = [nacrith, "-q", f"-T{THREADS}", "--model", "smollm2"]
    report, alice = (prose / REPORT).read_bytes(), (prose / ALICE).read_bytes()
    size, forth, back = round_trip(command, report)
    batched, stepwise = llama_cpp_rates.measure(download("smollm2"), report, THREADS, scratch)
    _, _, short_back = round_trip(command, report[:4000])
    ratios = [
        ("compress", "in batches", len(report) / forth / batched),
        ("decompress", "token by token", len(report) / back / stepwise),
        ("decompress 4 KB, start-up included", "token by token", 4000 / short_back / stepwise),
    ]
    heading = ["", "llama.cpp runs", "our speed, as a multiple of its"]
    rewrite("llama-cpp", table(heading, [[way, peer, rate(n)] for way, peer, n in ratios]))

    speeds = (rate(len(report) / 1e6 / seconds) for seconds in (forth, back))
    alice_bits = 8 * round_trip(command, alice)[0] / len(alice)
    rows = [["nacrith --model", f"{8 * size / len(report):.3f}", *speeds, f"{alice_bits:.3f}"]]
    rows += [
        [f"*{name}, as published*", f"*{a}*", "", "", f"*{b}*"]
        for name, (a, b) in PUBLISHED.items()
    ]
    first, second = benchmark(nacrith, prose / REPORT, prose / ALICE)["files"]
    for score, on_alice in zip(first["results"], second["results"], strict=True):
        rows.append([*summary_row(score), f"{on_alice['bits_per_byte']:.3f}"])
    heading = ["", f"the report: {SUMMARY[0]}", *SUMMARY[1:], f"Alice: {SUMMARY[0]}"]
    rewrite("model-summary", table(heading, rows))


def ablate(text: Path) -> dict[str, str]:
    """Each variant's size, beside that of the first."""
    printed = run([EXAMPLES / "ablate", download("smollm2"), text])[0].decode()
    (whole, size), *variants = (line.split("\t") for line in printed.splitlines())
    changes = {name: f"{int(other) / int(size) - 1:+.1%}" for name, other in variants}
    return {whole: f"{int(size):,} bytes"} | changes


def ablation(prose: Path, log: Path) -> str:
    on_prose, on_log = ablate(prose), ablate(log)
    return table(["", "prose", "log"], [[name, on_prose[name], on_log[name]] for name in on_prose])


def main() -> None:
    nacrith, corpus = arguments(__doc__)
    with workspace() as scratch:
        beside_peers(nacrith, corpus / "prose", scratch)
        log = corpus / "large/hadoop.log.xz"
        paths = (
            corpus / "prose/lcet10.txt",
            log if log.exists() else corpus / "structured/hdfs.log",
        )
        rewrite("ablation", ablation(*(excerpt(path, slice(300_000), scratch) for path in paths)))


if __name__ == "__main__":
    main()
