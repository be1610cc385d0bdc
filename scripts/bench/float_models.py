"""Compare the 8-bit engine's cost in bits with the float model's, and rewrite those figures.

It fails if they differ by more than 1%, or if the model's own tokenizer gives other tokens.
"""

import argparse
import json
import math
import sys
from pathlib import Path

import torch
import transformers

from bench.figures import rewrite, run, table, workspace
from bench.presets import EXAMPLES, download, excerpt

TOKENS = 1024
TOLERANCE = 0.01


def float_bits(model: Path, tokens: list[int]) -> float:
    """The cost of all but the first token."""
    network = transformers.AutoModelForCausalLM.from_pretrained(model, dtype=torch.float32)
    batch = torch.tensor([tokens])
    with torch.no_grad():
        nats: float = network(batch, labels=batch).loss.item() * (len(tokens) - 1)
    return nats / math.log(2)


def row(preset: str, text: Path) -> list[str]:
    model = download(preset)
    ours = json.loads(run([EXAMPLES / "float_cost", model, text, str(TOKENS)])[0])
    # AutoTokenizer would put GPT-2's rule for digits in place of the one in SmolLM2's file.
    tokenizer = transformers.PreTrainedTokenizerFast(tokenizer_file=str(model / "tokenizer.json"))
    tokens = tokenizer.encode(text.read_bytes().decode(), add_special_tokens=False)
    if tokens[: TOKENS - 1] != ours["tokens"][1:]:
        sys.exit(f"{preset}: the tokens are not those of the model's tokenizer")
    theirs = float_bits(model, ours["tokens"])
    excess = ours["bits"] / theirs - 1
    if abs(excess) > TOLERANCE:
        sys.exit(f"{preset}: the engine's cost differs by {excess:+.2%}")
    return [f"`{preset}`", f"{theirs:,.1f}", f"{ours['bits']:,.1f}", f"{excess:+.2%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder laid out as corpora/data is")
    with workspace() as scratch:
        text = excerpt(
            parser.parse_args().corpus / "prose/lcet10.txt", slice(100_000, 108_000), scratch
        )
        rows = [row(preset, text) for preset in ("smollm2", "gpt2")]
        rewrite("float", table(["model", "float, bits", "engine, bits", "difference"], rows))


if __name__ == "__main__":
    main()
