"""How fast llama.cpp runs a Llama with 8-bit weights: the model alone, with no coder."""

import json
import time
from pathlib import Path
from statistics import median

import gguf
import llama_cpp
import safetensors.torch

WINDOW = 2048
STEPS = 256


def write_gguf(folder: Path, path: Path) -> None:
    """Queries and keys keep the order of `transformers`, which changes results but not time."""
    config = json.loads((folder / "config.json").read_bytes())
    bpe = json.loads((folder / "tokenizer.json").read_bytes())["model"]
    writer = gguf.GGUFWriter(path, "llama")
    writer.add_block_count(config["num_hidden_layers"])
    writer.add_context_length(config["max_position_embeddings"])
    writer.add_embedding_length(config["hidden_size"])
    writer.add_feed_forward_length(config["intermediate_size"])
    writer.add_head_count(config["num_attention_heads"])
    writer.add_head_count_kv(config["num_key_value_heads"])
    writer.add_layer_norm_rms_eps(config["rms_norm_eps"])
    writer.add_tokenizer_model("gpt2")
    writer.add_tokenizer_pre("smollm")
    writer.add_token_list(sorted(bpe["vocab"], key=bpe["vocab"].get))
    writer.add_token_merges(bpe["merges"])
    names = gguf.get_tensor_name_map(gguf.MODEL_ARCH.LLAMA, config["num_hidden_layers"])
    for name, tensor in safetensors.torch.load_file(folder / "model.safetensors").items():
        kind = gguf.GGMLQuantizationType["Q8_0" if tensor.ndim == 2 else "F32"]
        values = gguf.quantize(tensor.float().numpy(), kind)
        writer.add_tensor(names.get_name(name, [".weight"]), values, raw_dtype=kind)
    writer.write_header_to_file()
    writer.write_kv_data_to_file()
    writer.write_tensors_to_file()
    writer.close()


def measure(folder: Path, text: bytes, threads: int, scratch: Path) -> tuple[float, float]:
    """Bytes of `text` a second, the median of three rounds.

    The first rate is for a window in batches, with every position's logits. The second is for
    single tokens in a window that is half full.
    """
    write_gguf(folder, scratch / "model.gguf")
    settings = {"n_threads": threads, "n_threads_batch": threads, "flash_attn": True}
    model = llama_cpp.Llama(
        str(scratch / "model.gguf"), n_ctx=WINDOW, logits_all=True, verbose=False, **settings
    )
    tokens = model.tokenize(text, add_bos=False)

    def bytes_per_second(start: int, batches: list[list[int]]) -> float:
        model.n_tokens, began = start, time.perf_counter()
        for batch in batches:
            model.eval(batch)
        seconds = time.perf_counter() - began
        return sum(map(len, batches)) / seconds * len(text) / len(tokens)

    half = WINDOW // 2
    singles = [[token] for token in tokens[half : half + STEPS]]
    rounds = [
        (bytes_per_second(0, [tokens[:WINDOW]]), bytes_per_second(half, singles)) for _ in range(3)
    ]
    return median(first for first, _ in rounds), median(second for _, second in rounds)
