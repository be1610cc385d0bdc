"""How fast PyTorch runs a model on a card, in bfloat16: the model alone, with no coder."""

import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from statistics import median

import torch
import transformers

WINDOW = 2048
STEPS = 64

# Those of one block, and of sixteen in step.
STREAMS = (6, 96)

# The tokens in one pass, where they are known.
BATCH = 6 * WINDOW


def now() -> float:
    torch.cuda.synchronize()
    return time.perf_counter()


def measure(folder: Path, text: bytes) -> Iterator[tuple[int, float, float]]:
    """For each number of streams, bytes of `text` a second, as the median of three rounds.

    The first rate is for filling each stream's window, and the second for the next token of each.
    Every position's logits are worked out, and stay on the card. Without CUDA there are no rates.
    """
    if not torch.cuda.is_available():
        return
    tokenizer = transformers.PreTrainedTokenizerFast(tokenizer_file=str(folder / "tokenizer.json"))
    tokens = torch.tensor(tokenizer.encode(text.decode(errors="replace")), device="cuda")
    model = transformers.AutoModelForCausalLM.from_pretrained(folder, dtype=torch.bfloat16).cuda()

    def rates(streams: int) -> tuple[float, float]:
        cache = transformers.DynamicCache()

        def bytes_per_second(part: slice, step: int) -> float:
            batch, start = tokens[part].repeat(streams, 1), now()
            for columns in batch.split(step, dim=1):
                model(columns, past_key_values=cache)
            return float(batch.numel() / (now() - start) * len(text) / len(tokens))

        filling = bytes_per_second(slice(WINDOW), BATCH // streams)
        return filling, bytes_per_second(slice(WINDOW, WINDOW + STEPS), 1)

    with torch.inference_mode(), suppress(torch.OutOfMemoryError):
        for streams in STREAMS:
            forth, back = zip(*(rates(streams) for _ in range(3)), strict=True)
            yield streams, median(forth), median(back)
