import json
import struct

import pytest

import nacrith


def write_model(folder, normalizer):
    """A GPT-2 of one layer and two tokens, whose weights are all zero."""
    shapes = {"wte": [2, 64], "wpe": [128, 64], "ln_f": [64], "h.0.ln_1": [64], "h.0.ln_2": [64]}
    shapes |= {"h.0.attn.c_attn": [64, 192], "h.0.attn.c_proj": [64, 64]}
    shapes |= {"h.0.mlp.c_fc": [64, 256], "h.0.mlp.c_proj": [256, 64]}
    header, end = {}, 0
    for name, shape in shapes.items():
        start, end = end, end + 4 * shape[0] * (shape[1] if shape[1:] else 1)
        header[f"{name}.weight"] = {"dtype": "F32", "shape": shape, "data_offsets": [start, end]}
    header = json.dumps(header).encode()
    config = {"model_type": "gpt2", "vocab_size": 2, "n_positions": 128}
    config |= {"n_embd": 64, "n_head": 1, "n_layer": 1}
    tokenizer = {"model": {"vocab": {"a": 0, "<|endoftext|>": 1}, "merges": []}}
    tokenizer |= {"normalizer": normalizer, "pre_tokenizer": {"type": "ByteLevel"}}
    folder.mkdir()
    (folder / "model.safetensors").write_bytes(struct.pack("<Q", len(header)) + header + bytes(end))
    (folder / "config.json").write_text(json.dumps(config))
    (folder / "tokenizer.json").write_text(json.dumps(tokenizer))
    return folder


@pytest.mark.filterwarnings("error")
def test_a_setting_that_is_ignored_gets_a_warning(tmp_path):
    lower = write_model(tmp_path / "lower", {"type": "Lowercase"})
    with pytest.warns(nacrith.ModelWarning, match="lower: .*'Lowercase'.* less well") as caught:
        model = nacrith.Model(lower)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(nacrith.ModelWarning):
        nacrith.compress(b"a", model=lower)
    assert nacrith.Model(write_model(tmp_path / "plain", None)).id == model.id
