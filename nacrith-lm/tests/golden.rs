//! Prepared models, archives and records that were written once must open for ever, on every CPU.
//!
//! `golden/README.md` lists the files. `NACRITH_ADD_GOLDENS=1` writes valid ones that are missing.

mod support;

use std::fs;
use std::path::{Path, PathBuf};

use nacrith_core::{Damage, Error, Level, Options, compress, decompress, inspect};
use nacrith_lm::{Family, Model, RecordCodec, Store};
use safetensors::Dtype;
use support::{FAMILIES, MISSING_BYTES, Tiny, text};

const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(name)
}

fn golden(name: &str, make: impl FnOnce() -> Vec<u8>) -> Vec<u8> {
    if std::env::var_os("NACRITH_ADD_GOLDENS").is_some() && !path(name).exists() {
        fs::write(path(name), make()).unwrap();
    }
    fs::read(path(name)).unwrap()
}

fn prepare(tiny: &Tiny) -> Vec<u8> {
    let scratch = tempfile::tempdir().unwrap();
    let store = Store::new(scratch.path().join("models"));
    store.open(tiny.write_folder(&scratch.path().join("tiny"), Dtype::F32)).unwrap();
    fs::read(&store.list()[0].path).unwrap()
}

fn prepared(name: &str) -> Model {
    Model::open(path(&format!("prepared/{name}.nlm"))).unwrap()
}

/// The name and the path of each file in `invalid/` with this extension.
fn invalid(extension: &str) -> Vec<(String, PathBuf)> {
    let paths = path("invalid").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let named = |path: PathBuf| (path.file_name().unwrap().to_str().unwrap().to_owned(), path);
    let files: Vec<_> = paths.map(named).filter(|(name, _)| name.ends_with(extension)).collect();
    assert!(files.len() >= 5);
    files
}

fn check_record(name: &str, model: Model, level: Level, text: &[u8]) {
    let name = format!("{name}.{}.record", level.name());
    let codec = RecordCodec::new(model, level);
    let record = golden(&name, || codec.compress(text).unwrap());
    assert!(record.len() < text.len(), "{name} is only stored");
    assert!(codec.decompress(&record, text.len()).unwrap() == text, "{name}");
}

#[test]
fn preparing_gives_the_same_files() {
    let llama = ("llama", Tiny::new(Family::Llama));
    let gpt2 = ("gpt2", Tiny::new(Family::Gpt2));
    for (name, tiny) in [llama, gpt2, ("capitals", Tiny::with_own_text().0)] {
        let file = prepare(&tiny);
        assert!(golden(&format!("prepared/{name}.nlm"), || file.clone()) == file, "{name}");
    }
    let ids = FAMILIES.map(|family| prepared(family.name()).id().to_string());
    assert_eq!(ids, ["a3da0bf161d8", "9c11f8c5e6a8"]);
}

#[test]
fn a_checked_record_opens() {
    let record = fs::read(path("checked/llama.short-and-cr.record")).unwrap();
    let text = [&fs::read(path("inputs/short")).unwrap()[..], b"\r"].concat();
    let codec = RecordCodec::checked(prepared("llama"), Level::Fast);
    assert!(codec.decompress(&record, text.len()).unwrap() == text);
}

#[test]
fn short_records_open() {
    let make = || [&text(1200, 1)[..], &MISSING_BYTES, b"<|endoftext|>"].concat();
    let text = golden("inputs/short", make);
    for name in FAMILIES.map(Family::name) {
        for level in LEVELS {
            check_record(&format!("{name}.short"), prepared(name), level, &text);
        }
    }
}

#[test]
fn records_of_several_streams_open() {
    let medium = golden("inputs/medium", || text(7000, 2));
    check_record("gpt2.medium", prepared("gpt2"), Level::Fast, &medium);
    let long = golden("inputs/long", || text(27_000, 2));
    check_record("llama.long", prepared("llama"), Level::Default, &long);
}

/// The other models have so few positions that every level's window is the same.
#[test]
fn records_that_overflow_each_window_open() {
    let model = Tiny::new(Family::Llama).model_with(&[("max_position_embeddings", 16_384)]);
    // A digit is a token, and these repeat too little for any to be skipped.
    let mut random = support::Random(3);
    let digits: Vec<_> = (0..8400).map(|_| b'0' + random.below(10) as u8).collect();
    for (level, len) in LEVELS.into_iter().zip([700, 2200, 8400]) {
        check_record("windows/digits", model.clone(), level, &digits[..len]);
    }
}

#[test]
fn archives_open_with_their_model() {
    let (model, text) =
        (prepared("capitals"), golden("inputs/capitals", || Tiny::with_own_text().1));
    let options = Options::new().model(model.clone());
    for level in LEVELS {
        let make = || compress(&text, &options.clone().level(level)).unwrap();
        let archive = golden(&format!("capitals.{}.nac", level.name()), make);
        assert_eq!(inspect(&archive[..]).unwrap().models()[0].0, model.id());
        assert_eq!(decompress(&archive, &options).unwrap(), text);
    }
    for (name, origin) in [("default", "tiny"), ("preset", "gpt2")] {
        let archive = fs::read(path(&format!("capitals.{name}.nac"))).unwrap();
        assert_eq!(inspect(&archive[..]).unwrap().models(), [(model.id(), origin.to_owned())]);
        assert_eq!(decompress(&archive, &options).unwrap(), text);
    }
}

/// `CAUSE.WHAT.nac` is refused for that cause.
#[test]
fn invalid_archives_are_refused() {
    let options = Options::new().model(prepared("capitals"));
    for (name, path) in invalid(".nac") {
        let cause = match decompress(&fs::read(path).unwrap(), &options).unwrap_err() {
            Error::NewerArchive { .. } => "newer",
            Error::MissingModel { .. } => "model",
            Error::Damaged(Damage::Header(_)) => "header",
            Error::Damaged(Damage::Block) => "block",
            Error::Damaged(Damage::Checksum) => "checksum",
            other => panic!("{name}: {other}"),
        };
        assert_eq!(name.split('.').next(), Some(cause), "{name}");
    }
}

/// Each `CAUSE.WHAT.nlm` is `prepared/zeros.nlm` with one fault.
#[test]
fn invalid_prepared_files_are_refused() {
    assert_eq!(prepared("zeros").shape().vocabulary, 256);
    for (name, path) in invalid(".nlm") {
        let expected = match name.split('.').next().unwrap() {
            "foreign" => "not a GGUF file, a prepared model",
            "newer" => "by a newer Nacrith",
            "header" => "its header is impossible",
            "truncated" => "cut short",
            "junk" => "junk after its end",
            "hash" => "don't match its id",
            "tokenizer" => "its tokenizer contradicts itself",
            _ => panic!("{name} has no known cause"),
        };
        let message = Model::open(path).unwrap_err().to_string();
        assert!(message.contains(expected), "{name}: {message}");
    }
}
