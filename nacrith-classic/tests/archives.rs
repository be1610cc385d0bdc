//! Reading and writing archives: our own fixtures, damaged copies, and the Python program's.

use std::fs;
use std::path::Path;

use nacrith_classic::{Archive, Error, Format, Result, Table, Tokenizer, compress};

fn fixture(name: &str) -> Vec<u8> {
    fs::read(Path::new("tests/fixtures").join(name)).unwrap()
}

fn tiny(name: &str) -> Table {
    Table::from_bytes(name, &fixture("trigram_tiny.npz")).unwrap()
}

struct Kit(Vec<Table>, Tokenizer);

impl Kit {
    fn named(names: &[&str]) -> Self {
        let tokenizer = Tokenizer::from_bytes(&fixture("tokenizer.json")).unwrap();
        Self(names.iter().map(|name| tiny(name)).collect(), tokenizer)
    }

    fn compress(&self, input: &[u8]) -> Result<Vec<u8>> {
        compress(input, &self.0, &self.1)
    }

    fn decode(&self, archive: &[u8]) -> Result<Vec<u8>> {
        let mut output = Vec::new();
        let size = Archive::parse(archive)?.decode(&self.0, Some(&self.1), &mut output)?;
        assert_eq!(size, output.len() as u64);
        Ok(output)
    }
}

const FIXTURES: [(&str, &str, Format); 3] = [
    ("mixed.nc5", "mixed.bin", Format::Nc05),
    ("mixed.nc3", "mixed.bin", Format::Nc03),
    ("corpus.tc1", "corpus.txt", Format::Tc01),
];

#[test]
fn the_fixtures_are_read_and_written_unchanged() {
    let kit = Kit::named(&["tiny"]);
    for (archive, original, format) in FIXTURES {
        assert_eq!(Format::detect(&fixture(archive)), Some(format));
        assert_eq!(kit.decode(&fixture(archive)).unwrap(), fixture(original));
    }
    assert_eq!(kit.compress(&fixture("mixed.bin")).unwrap(), fixture("mixed.nc5"));
    assert_eq!(kit.compress(b"").unwrap(), b"NC05\0\0\0\0\0\0\0\0");
}

#[test]
fn any_input_comes_back_and_threads_change_nothing() {
    let (kit, text, mut rng) =
        (Kit::named(&["tiny"]), fixture("corpus.txt"), fastrand::Rng::with_seed(5));
    let pools =
        [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    for parts in 0..20 {
        let mut input = Vec::new();
        for _ in 0..parts {
            input.extend(&text[rng.usize(..text.len())..]);
            input.extend((0..[0, 1, 5, 70][rng.usize(..4)]).map(|_| rng.u8(..)));
        }
        let [one, three] =
            pools.each_ref().map(|pool| pool.install(|| kit.compress(&input).unwrap()));
        assert_eq!(one, three);
        assert_eq!(kit.decode(&one).unwrap(), input);
    }
}

#[test]
fn a_chunk_with_a_byte_that_has_no_token_goes_to_xz() {
    let kit = Kit::named(&["tiny"]);
    for (byte, tables) in [(5, 1), (4, 0)] {
        let input = [fixture("corpus.txt"), vec![byte], b"<|endoftext|>".to_vec()].concat();
        let archive = kit.compress(&input).unwrap();
        assert_eq!(Archive::parse(&archive).unwrap().tables_needed().len(), tables);
        assert_eq!(kit.decode(&archive).unwrap(), input);
    }
}

#[test]
fn only_the_tables_that_are_used_are_needed() {
    let archive = Kit::named(&["first", "second"]).compress(&fixture("corpus.txt")).unwrap();
    assert_eq!(Kit::named(&["other", "first"]).decode(&archive).unwrap(), fixture("corpus.txt"));
    let missing = Kit::named(&["second"]).decode(&archive).unwrap_err();
    assert!(matches!(missing, Error::MissingTable(Some(name)) if name == "first"));
}

#[test]
fn tables_that_an_archive_could_not_tell_apart_are_refused() {
    for names in [&["same", "same"][..], &[]] {
        assert!(matches!(Kit::named(names).compress(b"text"), Err(Error::TableSet(_))));
    }
}

#[test]
fn an_entry_of_the_wrong_size_is_reported() {
    let kit = Kit::named(&["tiny"]);
    let mut archive = kit.compress(&fixture("corpus.txt")).unwrap();
    // The low bytes of the archive's size and of its only entry's.
    (archive[7], archive[25]) = (archive[7] + 1, archive[25] + 1);
    let error = kit.decode(&archive).unwrap_err();
    assert!(matches!(error, Error::SizeMismatch { expected, found, .. } if expected == found + 1));
}

#[test]
fn cut_and_padded_archives_fail_and_flipped_bits_keep_the_size() {
    let kit = Kit::named(&["tiny"]);
    for name in ["mixed.nc5", "mixed.nc3"] {
        let (archive, size) = (fixture(name), fixture("mixed.bin").len());
        assert!(kit.decode(&[&archive[..], b"\0"].concat()).is_err());
        for at in 0..archive.len() {
            assert!(kit.decode(&archive[..at]).is_err(), "{name} cut at {at}");
            let mut flipped = archive.clone();
            flipped[at] ^= 1 << (at % 8);
            assert!(kit.decode(&flipped).map_or(true, |output| output.len() == size));
        }
    }
}

#[test]
fn huge_counts_in_a_header_are_refused() {
    let kit = Kit::named(&["tiny"]);
    for archive in [
        &b"TC01\xff\xff\xff\xff\0\0\0\0"[..],
        b"TC01\xff\xff\xff\xff\0\0\0\0\0\0\0\0\0\0\0\0",
        b"NC05\xff\xff\xff\xff\xff\xff",
        b"NC03\xff\xff\xff\xff\xff\xff\xff\xff",
        b"NC03\xff\xff\xff\xff\0\0\0\x01T\xff\xff\xff\xff\0\0\0\x04\xff\xff\xff\xff",
        b"NC03\xff\xff\xff\xff\0\0\0\x01B\xff\xff\xff\xff\0\0\0\0",
    ] {
        assert!(matches!(kit.decode(archive), Err(Error::Damaged(_) | Error::Undecodable(_))));
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_python_programs_archives_are_read_and_written_byte_for_byte() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/classic");
    let table = |name| Table::open(root.join(format!("tables/trigram_{name}.npz"))).unwrap();
    let tokenizer = Tokenizer::open(root.join("smollm2-tokenizer.json")).unwrap();
    let kit = Kit(vec![table("prose"), table("tech")], tokenizer);
    let paths: Vec<_> =
        fs::read_dir(root.join("archives")).unwrap().map(|e| e.unwrap().path()).collect();
    assert!(!paths.is_empty());
    for path in paths {
        let input = root.join("inputs").join(path.file_name().unwrap()).with_extension("bin");
        let (archive, input) = (fs::read(&path).unwrap(), fs::read(input).unwrap());
        assert!(kit.decode(&archive).unwrap() == input, "reading {path:?}");
        if archive.starts_with(b"NC05") {
            assert!(kit.compress(&input).unwrap() == archive, "writing {path:?}");
        }
    }
    let lossy = kit.decode(&fs::read(root.join("damaged/dropped_byte.nc5")).unwrap());
    assert!(matches!(lossy, Err(Error::SizeMismatch { .. })));
}
