//! Models as other programs write them: what loads, what gets a warning, and what is unsupported.
//!
//! The ids are those that release 1.1 gives. They must never change.

mod support;

use std::fs;
use std::path::{Path, PathBuf};

use nacrith_core::Level;
use nacrith_lm::{Error, Family, Fault, Model, RecordCodec, Store};
use safetensors::Dtype;
use serde_json::{Value, json};
use support::gguf::{Kind, Settings, count, float, list, text};
use support::{FAMILIES, Tensor, Tiny};
use tempfile::{TempDir, tempdir};

const LLAMA: &str = "a3da0bf161d8";
const GPT2: &str = "9c11f8c5e6a8";
/// The Llama with its embeddings as its output matrix.
const TIED_LLAMA: &str = "2184dd3d2add";
/// The Llama with GPT-2's way of splitting words.
const LLAMA_WITH_NUMBERS: &str = "1f08ddf3dd84";

/// A tiny model whose files a test can edit before they are written.
struct Draft {
    tiny: Tiny,
    config: Value,
    tokenizer: Value,
    settings: Settings,
    scratch: TempDir,
}

impl Draft {
    fn new(family: Family) -> Self {
        let tiny = Tiny::new(family);
        let (config, tokenizer, settings) = (tiny.config(), tiny.tokenizer(), tiny.gguf_settings());
        Self { tiny, config, tokenizer, settings, scratch: tempdir().unwrap() }
    }

    fn llama() -> Self {
        Self::new(Family::Llama)
    }

    fn config(mut self, patch: Value) -> Self {
        merge(&mut self.config, patch);
        self
    }

    fn tokenizer(mut self, patch: Value) -> Self {
        merge(&mut self.tokenizer, patch);
        self
    }

    fn unset(mut self, key: &str) -> Self {
        self.settings.retain(|(known, _)| known != key);
        self
    }

    fn set(mut self, key: &str, value: Vec<u8>) -> Self {
        self = self.unset(key);
        self.settings.push((key.to_owned(), value));
        self
    }

    /// Takes out the tensor that GGUF calls `name`.
    fn take(&mut self, name: &str) -> Tensor {
        let at = self.tiny.tensors.iter().position(|tensor| tensor.gguf_name == name);
        self.tiny.tensors.remove(at.unwrap())
    }

    fn without(mut self, name: &str) -> Self {
        self.take(name);
        self
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.scratch.path().join(name);
        fs::write(&path, bytes).unwrap();
        path
    }

    fn folder(&self) -> PathBuf {
        let folder = self.tiny.write_folder(&self.scratch.path().join("tiny"), Dtype::F32);
        self.write("tiny/config.json", self.config.to_string());
        self.write("tiny/tokenizer.json", self.tokenizer.to_string());
        folder
    }

    fn gguf(&self) -> PathBuf {
        self.write("tiny.gguf", self.tiny.gguf_of(&self.settings, &self.tiny.tensors, Kind::Q8_0))
    }

    /// Writes a split GGUF, cut before each of these tensors. Only the first has the settings.
    fn splits(&self, cuts: &[usize]) -> Vec<PathBuf> {
        let (tensors, splits) = (&self.tiny.tensors, cuts.len() + 1);
        let bounds = [&[0], cuts, &[tensors.len()]].concat();
        let paths = bounds.windows(2).enumerate().map(|(index, range)| {
            let mut settings = if index == 0 { self.settings.clone() } else { Vec::new() };
            settings.push(("split.no".into(), count(index)));
            settings.push(("split.count".into(), count(splits)));
            let bytes = self.tiny.gguf_of(&settings, &tensors[range[0]..range[1]], Kind::Q8_0);
            self.write(&format!("tiny-{:05}-of-{splits:05}.gguf", index + 1), bytes)
        });
        paths.collect()
    }
}

/// Applies a JSON merge patch, in which null removes a key.
fn merge(target: &mut Value, patch: Value) {
    match (target, patch) {
        (Value::Object(target), Value::Object(patch)) => {
            for (key, value) in patch {
                if value.is_null() {
                    target.remove(&key);
                } else {
                    merge(target.entry(key).or_insert(Value::Null), value);
                }
            }
        }
        (target, patch) => *target = patch,
    }
}

#[track_caller]
fn assert_loads(path: &Path, id: &str) {
    let model = Model::open(path).unwrap();
    assert_eq!((model.id().to_string().as_str(), model.warnings()), (id, &[][..]));
}

#[track_caller]
fn assert_warns(path: &Path, id: &str, cause: &str) {
    let model = Model::open(path).unwrap();
    assert_eq!(model.id().to_string(), id);
    let [warning] = model.warnings() else { panic!("{cause}: {:?}", model.warnings()) };
    assert!(warning.contains(cause) && warning.contains("will compress less well"), "{warning}");
}

#[track_caller]
fn assert_unsupported(path: &Path, cause: &str) {
    match Model::open(path) {
        Err(Error::Model { fault: Fault::Unsupported(found), .. }) if found.contains(cause) => {}
        other => panic!("{cause}: {other:?}"),
    }
}

#[track_caller]
fn assert_damaged(path: &Path, cause: &str) {
    match Model::open(path) {
        Err(Error::Model { fault: Fault::Damaged(found), .. }) if found.contains(cause) => {}
        other => panic!("{cause}: {other:?}"),
    }
}

#[test]
fn plain_models_keep_their_ids_and_get_no_warning() {
    for (family, id) in FAMILIES.into_iter().zip([LLAMA, GPT2]) {
        assert_loads(&Draft::new(family).folder(), id);
        assert_loads(&Draft::new(family).gguf(), id);
    }
}

#[test]
fn a_tied_checkpoint_may_hold_either_matrix() {
    let head_alone = |mut draft: Draft| {
        draft.tiny.tensors.retain(|tensor| tensor.name != "lm_head.weight");
        draft.tiny.tensors[0].name = "lm_head.weight".into();
        draft
    };
    let tied = || Draft::llama().config(json!({"tie_word_embeddings": true}));
    assert_loads(&tied().without("output.weight").folder(), TIED_LLAMA);
    assert_loads(&tied().folder(), LLAMA);
    assert_loads(&head_alone(tied()).folder(), TIED_LLAMA);
    assert_loads(&head_alone(Draft::new(Family::Gpt2)).folder(), GPT2);

    assert_damaged(&head_alone(Draft::llama()).folder(), "no tensor 'embed_tokens.weight'");
    assert_warns(&Draft::llama().without("output.weight").folder(), TIED_LLAMA, "no 'lm_head'");
}

#[test]
fn tokens_that_were_added_beyond_the_embeddings_are_left_out() {
    let added = json!({"added_tokens": [
        {"id": 264, "content": "[PAD]", "special": true},
        {"id": 265, "content": "word", "special": false},
    ]});
    let listed = || json!({"model": {"vocab": {"[PAD]": 264}}});
    assert_loads(&Draft::llama().tokenizer(added.clone()).folder(), LLAMA);
    assert_loads(&Draft::llama().tokenizer(added).tokenizer(listed()).folder(), LLAMA);
    assert_damaged(&Draft::llama().tokenizer(listed()).folder(), "has token 264");

    // Nor can such a token start a text.
    let late_start = |beginning| {
        Draft::llama().config(json!({"bos_token_id": beginning})).tokenizer(json!({
            "model": {"vocab": {"<|endoftext|>": null, "<s>": 263}},
            "added_tokens": [{"id": 264, "content": "<|endoftext|>", "special": true}],
        }))
    };
    assert_loads(&late_start(263).folder(), LLAMA);
    assert_unsupported(&late_start(50256).folder(), "none of its 264 tokens to start a text with");
}

#[test]
fn a_config_may_leave_out_defaults_and_use_other_names() {
    let renamed = json!({
        "n_embd": null, "hidden_size": 128, "n_head": null, "num_attention_heads": 2,
        "n_layer": null, "num_hidden_layers": 2, "n_positions": null, "max_position_embeddings": 128,
    });
    assert_loads(&Draft::new(Family::Gpt2).config(renamed).folder(), GPT2);
    let draft = Draft::llama().config(json!({"max_position_embeddings": null}));
    assert_eq!(Model::open(draft.folder()).unwrap().shape().positions, 2048);

    let draft = Draft::llama();
    let folder = draft.folder();
    let config = draft.config.to_string().replacen('{', r#"{"limit": [-Infinity, NaN],"#, 1);
    draft.write("tiny/config.json", config);
    assert_loads(&folder, LLAMA);
}

#[test]
fn a_split_gguf_is_loaded_by_its_first_file() {
    for (family, id) in FAMILIES.into_iter().zip([LLAMA, GPT2]) {
        assert_loads(&Draft::new(family).splits(&[5, 12])[0], id);
        assert_loads(&Draft::new(family).splits(&[0])[0], id);
    }
}

#[test]
fn a_split_that_is_missing_misplaced_or_cut_is_named() {
    let draft = Draft::llama();
    let paths = draft.splits(&[5, 12]);
    assert_unsupported(&paths[1], "it is split 2 of 3, so give the first");
    let renamed = draft.write("renamed.gguf", fs::read(&paths[0]).unwrap());
    assert_unsupported(&renamed, "named NAME-00001-of-00003.gguf");

    let store = Store::new(draft.scratch.path().join("models"));
    store.open(&paths[0]).unwrap();
    let last = fs::read(&paths[2]).unwrap();
    fs::write(&paths[2], &last[..last.len() - 1]).unwrap();
    assert_damaged(&paths[0], "tiny-00003-of-00003.gguf: it is too short");
    assert!(store.open(&paths[0]).is_err(), "a change to any split is noticed");
    fs::copy(&paths[1], &paths[2]).unwrap();
    assert_damaged(&paths[0], "it is not split 3 of 3");
    fs::remove_file(&paths[2]).unwrap();
    assert_unsupported(&paths[0], "split 3 of its 3 is missing");
}

#[test]
fn a_first_split_that_is_a_model_by_itself_keeps_its_id() {
    let mut draft = Draft::llama();
    let output = draft.take("output.weight");
    draft.tiny.tensors.push(output);
    let paths = draft.splits(&[draft.tiny.tensors.len() - 1]);
    assert_warns(&paths[0], TIED_LLAMA, "every split but the first");
}

#[test]
fn every_pre_tokenizer_that_splits_as_we_do_is_loaded() {
    let with = |name| Draft::llama().set("tokenizer.ggml.pre", text(name));
    for name in ["gpt-2", "olmo", "mpt", "phi-2", "jais", "roberta-bpe"] {
        assert_loads(&with(name).gguf(), LLAMA_WITH_NUMBERS);
    }
    for name in ["starcoder", "refact", "command-r", "codeshell", "exaone", "minerva-7b"] {
        assert_loads(&with(name).gguf(), LLAMA);
    }
    for name in ["llama-bpe", "falcon", ""] {
        assert_unsupported(&with(name).gguf(), &format!("its pre-tokenizer is '{name}'"));
    }
    assert_warns(&with("default").gguf(), LLAMA_WITH_NUMBERS, "names no pre-tokenizer");
    assert_loads(&Draft::new(Family::Gpt2).unset("tokenizer.ggml.pre").gguf(), GPT2);
}

fn words(individual_digits: bool, use_regex: bool, add_prefix_space: bool) -> Value {
    json!({"pre_tokenizer": {"pretokenizers": [
        {"type": "Digits", "individual_digits": individual_digits},
        {"type": "ByteLevel", "use_regex": use_regex, "add_prefix_space": add_prefix_space},
    ]}})
}

#[test]
fn a_tokenizer_setting_that_is_ignored_gets_a_warning() {
    let added = |id, content| json!({"id": id, "content": content, "special": false});
    let sequence = json!({"type": "Sequence", "normalizers": [{"type": "NFC"}, {"type": "Strip"}]});
    for (patch, cause) in [
        (json!({"normalizer": {"type": "Lowercase"}}), "normalizer, 'Lowercase',"),
        (json!({"normalizer": sequence}), "'NFC + Strip'"),
        (words(false, true, false), "individual_digits"),
        (words(true, false, false), "use_regex"),
        (words(true, true, true), "add_prefix_space"),
        (json!({"model": {"ignore_merges": true}}), "ignore_merges"),
        (json!({"model": {"continuing_subword_prefix": "##"}}), "continuing_subword_prefix"),
        (json!({"model": {"end_of_word_suffix": "</w>"}}), "end_of_word_suffix"),
        (json!({"added_tokens": [added(9, "\n\n")]}), r"its added token '\n\n'"),
        (
            json!({"added_tokens": [added(9, "  "), added(10, "   ")]}),
            "2 added tokens, such as '  '",
        ),
    ] {
        assert_warns(&Draft::llama().tokenizer(patch).folder(), LLAMA, cause);
    }
    let types = (0..264).flat_map(|token| if token == 255 { 4i32 } else { 1 }.to_le_bytes());
    let draft = Draft::llama().set("tokenizer.ggml.token_type", list(5, 264, types));
    assert_warns(&draft.gguf(), LLAMA, "its added token 'Ġthe'");
}

#[test]
fn rope_that_is_ignored_gets_a_warning() {
    for (key, cause) in [
        ("llama.rope.scaling.factor", "RoPE scaling by 4"),
        ("llama.rope.scale_linear", "RoPE scaling by 4"),
        ("llama.rope.scaling.attn_factor", "attention factor of 4"),
    ] {
        assert_warns(&Draft::llama().set(key, float(4.0)).gguf(), LLAMA, cause);
        assert_loads(&Draft::llama().set(key, float(1.0)).gguf(), LLAMA);
    }
    let mut draft = Draft::llama();
    let gguf_name = "rope_factors_short.weight".to_owned();
    let (name, shape, values) = (String::new(), vec![32], vec![2.0; 32]);
    draft.tiny.tensors.push(Tensor { name, gguf_name, shape, values });
    assert_warns(&draft.gguf(), LLAMA, "LongRoPE");

    for key in ["rope_parameters", "rope_scaling"] {
        let draft = Draft::llama().config(json!({key: {"rope_theta": 100_000}}));
        assert_warns(&draft.folder(), LLAMA, &format!("'{key}', 100000 and not 5000,"));
    }
}

#[test]
fn settings_that_change_nothing_get_no_warning() {
    let draft = Draft::llama().tokenizer(words(true, true, false)).tokenizer(json!({
        "normalizer": {"type": "Sequence", "normalizers": []},
        "model": {"ignore_merges": false, "continuing_subword_prefix": "", "end_of_word_suffix": ""},
        "added_tokens": [
            {"id": 9, "content": "<|im_start|>", "special": true},
            {"id": 263, "content": "<|endoftext|>", "special": false},
        ],
    }));
    assert_loads(&draft.folder(), LLAMA);
    let draft =
        Draft::new(Family::Gpt2).tokenizer(json!({"pre_tokenizer": {"add_prefix_space": true}}));
    assert_loads(&draft.folder(), GPT2);
    for outer in [json!(5000), Value::Null] {
        let rope = json!({"rope_theta": outer, "rope_parameters": {"rope_theta": 5000.0}});
        assert_loads(&Draft::llama().config(rope).folder(), LLAMA);
    }
    let draft = Draft::llama().set("llama.rope.scaling.factor", float(4.0));
    assert_loads(&draft.set("llama.rope.scaling.type", text("none")).gguf(), LLAMA);
    // What llama.cpp leaves in a file that it has merged.
    assert_loads(&Draft::llama().set("split.count", count(0)).gguf(), LLAMA);
    let whole_tokenizer = text(&" ".repeat(2 << 20));
    assert_loads(&Draft::llama().set("tokenizer.huggingface.json", whole_tokenizer).gguf(), LLAMA);
}

#[test]
fn a_store_keeps_warnings_and_finds_those_that_release_1_1_left_out() {
    let draft = Draft::llama().tokenizer(json!({"normalizer": {"type": "NFC"}}));
    let (folder, store) = (draft.folder(), Store::new(draft.scratch.path().join("models")));
    let warnings = store.open(&folder).unwrap().warnings().to_vec();
    assert_eq!(warnings.len(), 1);
    for name in [&folder, Path::new("tiny"), Path::new(LLAMA)] {
        assert_eq!(store.open(name).unwrap().warnings(), warnings);
    }

    let mut paths = fs::read_dir(store.folder()).unwrap().map(|entry| entry.unwrap().path());
    let label = paths.find(|path| path.extension().unwrap() == "json").unwrap();
    fs::write(label, json!({"id": LLAMA, "origin": "tiny"}).to_string()).unwrap();
    assert_eq!(store.open(&folder).unwrap().warnings(), warnings);

    // The same weights with no normalizer are the same model.
    assert!(store.open(draft.gguf()).unwrap().warnings().is_empty());
    assert!(store.open(LLAMA).unwrap().warnings().is_empty());
    assert_eq!(store.open(&folder).unwrap().warnings(), warnings);
}

#[test]
fn a_sound_gguf_that_we_cannot_run_is_not_called_damaged() {
    let llama = Draft::llama;
    let by_layer = || list(4, 2, [2, 0, 0, 0, 1, 0, 0, 0]);
    let mut vocabulary = llama();
    vocabulary.tiny.tensors.clear();
    let adapter = llama().unset("tokenizer.ggml.tokens").unset("llama.block_count");
    let no_tokenizer = llama().unset("tokenizer.ggml.tokens");
    for (draft, cause) in [
        (llama().set("llama.expert_count", count(8)).without("blk.0.ffn_gate.weight"), "8 experts"),
        (llama().set("llama.attention.head_count", by_layer()), "layer by layer"),
        (llama().set("llama.attention.head_count_kv", by_layer()), "layer by layer"),
        (llama().set("llama.rope.scaling.type", text("yarn")), "'yarn'"),
        (llama().set("llama.rope.dimension_count", count(32)), "turns 32 dimensions"),
        (llama().set("general.tags", list(9, 0, [])), "'general.tags' is a list of lists"),
        (llama().set("counts", list(0, 2 << 20, vec![0; 2 << 20])), "the limit is 1048576"),
        (adapter.set("general.type", text("adapter")), "its type is 'adapter'"),
        (no_tokenizer.set("tokenizer.ggml.model", text("none")), "its tokenizer is 'none'"),
        (vocabulary, "with no weights"),
    ] {
        assert_unsupported(&draft.gguf(), cause);
    }

    let draft = llama();
    assert_unsupported(&draft.write("big.gguf", b"GGUF\0\0\0\x03"), "big-endian");
    let mut bytes = fs::read(draft.gguf()).unwrap();
    let name = b"token_embd.weight";
    let at = bytes.windows(name.len()).position(|window| window == name).unwrap();
    // The type follows the rank and two dimensions.
    bytes[at + name.len() + 4 + 2 * 8] = 14;
    assert_unsupported(&draft.write("k.gguf", bytes), "is of type Q6_K");
}

#[test]
fn a_sound_folder_that_we_cannot_run_is_not_called_damaged() {
    let quantised = Draft::llama().config(json!({"quantization_config": {"quant_method": "gptq"}}));
    let steps = json!({"pretokenizers": [{"type": "Split"}, {"type": "ByteLevel"}]});
    for (draft, cause) in [
        (quantised.without("blk.0.attn_q.weight"), "quantised by 'gptq'"),
        (Draft::llama().config(json!({"model_type": null})), "no 'model_type'"),
        (Draft::llama().tokenizer(json!({"pre_tokenizer": steps})), "'Split + ByteLevel'"),
    ] {
        assert_unsupported(&draft.folder(), cause);
    }
    for (name, older) in
        [("model.safetensors", "pytorch_model.bin"), ("tokenizer.json", "vocab.json")]
    {
        let draft = Draft::llama();
        let folder = draft.folder();
        fs::rename(folder.join(name), folder.join(older)).unwrap();
        assert_unsupported(&folder, &format!("it has {older}, and no {name}"));
    }
}

#[test]
fn a_prepared_file_may_change_once_it_is_open() {
    let (draft, text) = (Draft::llama(), support::text(100, 1));
    let store = Store::new(draft.scratch.path().join("models"));
    let compress = |model| RecordCodec::new(model, Level::Default).compress(&text).unwrap();
    let record = compress(store.open(draft.gguf()).unwrap());
    let mut prepared = fs::read(&store.list()[0].path).unwrap();
    let path = draft.write("copy.nlm", &prepared);
    let models = [Model::open(&path).unwrap(), store.open(&path).unwrap()];

    let middle = prepared.len() / 2;
    prepared[middle..].fill(0);
    for bytes in [&prepared[..], &[]] {
        fs::write(&path, bytes).unwrap();
        models.iter().for_each(|model| assert_eq!(compress(model.clone()), record));
    }
}

#[test]
#[allow(unsafe_code)]
fn only_a_prepared_file_can_be_mapped() {
    let draft = Draft::llama();
    let store = Store::new(draft.scratch.path().join("models"));
    store.open(draft.gguf()).unwrap();
    // SAFETY: nothing writes to either file while it is mapped.
    let (prepared, gguf) = unsafe { (Model::map(&store.list()[0].path), Model::map(draft.gguf())) };
    assert_eq!(prepared.unwrap().id().to_string(), LLAMA);
    assert!(matches!(gguf, Err(Error::Model { fault: Fault::NotAModel, .. })));
}
