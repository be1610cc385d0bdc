//! Loading tables, sound and otherwise.

use std::io::{Cursor, Read, Write};

use nacrith_classic::Table;
use nacrith_classic::internal::{Estimates, Order, TableWriter};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

const TINY: &[u8] = include_bytes!("fixtures/trigram_tiny.npz");
const HEADER: usize = 128;

/// The fixture with stored members, as `numpy.savez` writes them, and one of them edited.
fn edited(member: &str, edit: impl Fn(&mut Vec<u8>)) -> Result<Table, String> {
    let (mut old, mut new) =
        (ZipArchive::new(Cursor::new(TINY)).unwrap(), ZipWriter::new(Cursor::new(Vec::new())));
    for index in 0..old.len() {
        let (mut file, mut bytes) = (old.by_index(index).unwrap(), Vec::new());
        file.read_to_end(&mut bytes).unwrap();
        let name = str::from_utf8(file.name_raw()).unwrap();
        if name.strip_suffix(".npy") == Some(member) {
            edit(&mut bytes);
        }
        let stored = SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Stored);
        new.start_file(name, stored).unwrap();
        new.write_all(&bytes).unwrap();
    }
    Table::from_bytes("tiny", new.finish().unwrap().get_ref()).map_err(|error| error.to_string())
}

fn is_tiny(table: &Table) -> bool {
    let tiny = Table::from_bytes("tiny", TINY).unwrap();
    table.unigrams() == tiny.unigrams()
        && [Order::Bigram, Order::Trigram]
            .iter()
            .all(|&order| table.rows(order) == tiny.rows(order))
}

#[test]
fn stored_members_load_as_deflated_ones_do() {
    let table = edited("", |_| {}).unwrap();
    assert!(is_tiny(&table) && !table.is_ambiguous());
    assert_eq!(table.vocabulary_size(), 600);
    assert_eq!((table.bigram_contexts(), table.trigram_contexts()), (120, 200));
}

#[test]
fn a_name_is_the_stem_less_its_prefix() {
    assert_eq!(Table::name_of("a/trigram_en.v2.npz"), "en.v2");
    assert_eq!(Table::name_of("my_trigram_table.npz"), "my_trigram_table");
}

#[test]
fn a_tie_among_the_unigrams_is_noticed() {
    let flat = edited("unigram_probs", |npy| {
        npy[HEADER..].copy_from_slice(&0.001_f32.to_le_bytes().repeat(600))
    });
    assert!(flat.unwrap().is_ambiguous());
}

#[test]
fn unsound_values_are_refused_by_member() {
    for (member, items, problem) in [
        ("vocab_size", &[0, 0, 0, 127][..], "from 512 to 65535"),
        ("tokenizer_name", &[255; 4], "not one string"),
        ("unigram_probs", &f32::NAN.to_le_bytes(), "from 0 to 1"),
        ("bigram_context_keys", &[255, 255], "don't ascend"),
        ("bigram_top_tokens", &[255, 255], "outside the vocabulary"),
        ("bigram_top_tokens", &[0; 32], "twice"),
        ("trigram_top_probs", &2_f32.to_le_bytes(), "from 0 to 1"),
        ("trigram_remaining_mass", &(-1_f32).to_le_bytes(), "from 0 to 1"),
    ] {
        let error =
            edited(member, |npy| npy[HEADER..][..items.len()].copy_from_slice(items)).unwrap_err();
        assert!(error.contains(member) && error.contains(problem), "{error}");
    }
}

#[test]
fn shapes_are_not_trusted() {
    for (member, dtype, shape, problem) in [
        ("trigram_context_keys", "<u4", "999999999999,", "more memory"),
        ("trigram_context_keys", "<u4", "201,", "trigram_context_keys"),
        ("trigram_context_keys", "<u4", "199,", "longer than its shape"),
        ("trigram_top_tokens", "<u2", "200, 999999999999", "expected"),
        ("tokenizer_name", "<U999999999", "1,", "not one string"),
        ("unigram_probs", "<f8", "600,", "expected <f4"),
    ] {
        let header = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({shape})}}");
        let error = edited(member, |npy| {
            npy[10..HEADER].copy_from_slice(format!("{header:118}").as_bytes())
        });
        assert!(error.as_ref().unwrap_err().contains(problem), "{error:?}");
    }
}

#[test]
fn bad_headers_are_refused_with_their_cause() {
    let with = |version: u8, len: usize, text: &str| {
        let header =
            [b"\x93NUMPY", &[version, 0][..], &(len as u32).to_le_bytes(), text.as_bytes()];
        edited("unigram_probs", |npy| drop(npy.splice(..HEADER, header.concat())))
    };
    let sound = "{\"shape\": (600,), \"fortran_order\": False, \"descr\": \"<f4\"}\n";
    for text in [sound, sound.trim_end()] {
        assert!(is_tiny(&with(2, text.len(), text).unwrap()));
    }
    assert!(with(2, u32::MAX as usize, sound).unwrap_err().contains("over 64 KiB"));
    assert!(with(9, sound.len(), sound).unwrap_err().contains("version 9.0"));
    for (text, cause) in [
        (sound.replace("False", "True"), "Fortran order"),
        (sound.replace("600", "-600"), "malformed"),
        (sound.replace("600", &"9".repeat(99)), "malformed"),
        (sound.replace(':', "\x1b"), "malformed"),
        (sound.replace("\"<f4\"", "4"), "not a string"),
        (sound.replace("<f4", "\\n"), "expected <f4"),
        (sound.replace("600", &"(".repeat(60_000)), "nested"),
    ] {
        let error = with(2, text.len(), &text).unwrap_err();
        assert!(error.contains("unigram_probs") && error.contains(cause), "{error}");
        assert!(!error.contains(char::is_control), "{error}");
    }
}

#[test]
fn damage_is_refused_or_harmless() {
    for at in (0..TINY.len()).step_by(7) {
        assert!(Table::from_bytes("tiny", &TINY[..at]).is_err());
        let mut flipped = TINY.to_vec();
        flipped[at] ^= 1 << (at % 8);
        assert!(
            Table::from_bytes("tiny", &flipped).map_or(true, |table| is_tiny(&table)),
            "byte {at}"
        );
    }
}

#[test]
fn a_table_may_have_no_rows() {
    let mut file = Vec::new();
    let mut writer = TableWriter::new(&mut file, "a/b", &[0; 512]).unwrap();
    let only = || Estimates { key: 7, counts: &[(3, 2)], total: 2 };
    writer.rows(Order::Bigram, [1, 3000], |each| each(only())).unwrap();
    writer.rows(Order::Trigram, [0, 128], |_| Ok(())).unwrap();
    writer.finish().unwrap();
    let table = Table::from_bytes("", &file).unwrap();
    assert_eq!(table.tokenizer_name(), "a/b");
    assert_eq!((table.bigram_contexts(), table.trigram_contexts()), (1, 0));
    assert_eq!(table.rows(Order::Bigram).find(7).unwrap().probabilities, [(2.0 / 2.512) as f32]);
}
