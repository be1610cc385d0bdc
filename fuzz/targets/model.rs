//! Any bytes as a language model's files. A model that is accepted must never lose a byte.
//!
//! The first byte picks one file of a tiny model. The rest either replaces it, or edits its header,
//! which lets short inputs get as far as the engine.
#![no_main]

#[path = "../../nacrith-lm/tests/support/mod.rs"]
mod support;

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use nacrith_core::Level;
use nacrith_fuzz::overwritten;
use nacrith_lm::{Model, RecordCodec};
use support::gguf::Kind;
use support::{FAMILIES, Tiny};

const TEXT: &[u8] = b"the the the 31\xFF\n";

/// Edits fall within this many bytes of a file's start.
const HEADER: usize = 8192;

/// Where a prepared file keeps its hash, and where what it hashes starts.
const HASH: u64 = 8;
const HASHED: usize = 64;

struct Seed {
    /// What to open.
    model: PathBuf,
    /// The file to damage, and its sound contents.
    file: PathBuf,
    bytes: Vec<u8>,
}

static SEEDS: LazyLock<Vec<Seed>> = LazyLock::new(|| {
    let (scratch, mut files) = (tempfile::tempdir().unwrap().keep(), Vec::new());
    for family in FAMILIES {
        let tiny = Tiny::new(family);
        let folder = tiny.write_folder(&scratch.join(family.name()), safetensors::Dtype::BF16);
        let golden = format!("../nacrith-lm/tests/golden/prepared/{}.nlm", family.name());
        let golden = Path::new(env!("CARGO_MANIFEST_DIR")).join(golden);
        fs::copy(golden, folder.join("tiny.nlm")).unwrap();
        fs::write(folder.join("tiny.gguf"), tiny.gguf(Kind::Q4_1)).unwrap();
        let parts = ["config.json", "tokenizer.json", "model.safetensors"];
        files.extend(parts.map(|name| (folder.clone(), folder.join(name))));
        files.extend(["tiny.gguf", "tiny.nlm"].map(|name| (folder.join(name), folder.join(name))));
    }
    files
        .into_iter()
        .map(|(model, file)| Seed { model, bytes: fs::read(&file).unwrap(), file })
        .collect()
});

fn try_model(path: &Path, payload: &[u8]) {
    if let Ok(model) = Model::open(path) {
        let codec = RecordCodec::new(model, Level::Fast);
        assert_eq!(codec.decompress(&codec.compress(TEXT).unwrap(), TEXT.len()).unwrap(), TEXT);
        let _ = codec.decompress(&[b"\x20", payload].concat(), 16);
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, rest)) = input.split_first() else { return };
    let seed = &SEEDS[usize::from(choice / 2) % SEEDS.len()];
    if choice % 2 == 1 {
        let aside = seed.file.with_extension("aside");
        fs::rename(&seed.file, &aside).unwrap();
        fs::write(&seed.file, rest).unwrap();
        try_model(&seed.model, rest);
        fs::rename(&aside, &seed.file).unwrap();
        return;
    }
    let sound = &seed.bytes[..HEADER.min(seed.bytes.len())];
    let header = overwritten(sound, rest);
    let file = File::options().write(true).open(&seed.file).unwrap();
    file.write_all_at(&header, 0).unwrap();
    // A matching hash, so that the damage gets past it.
    if seed.file.ends_with("tiny.nlm") {
        let mut hasher = blake3::Hasher::new();
        hasher.update(&header[HASHED..]).update(&seed.bytes[HEADER..]);
        file.write_all_at(hasher.finalize().as_bytes(), HASH).unwrap();
    }
    try_model(&seed.model, rest);
    file.write_all_at(sound, 0).unwrap();
});
