//! Damaged archives and tables give an error that names the cause, or the exact original.

use std::io::Read;

use crate::support::*;
use nacrith_core::internal::{Members, members, write_table};
use nacrith_core::{
    Damage, Decoder, Error, Fault, Level, Options, RecordCodec, Table, compress, decompress,
    inspect,
};

/// One input for each method, and one with regions, a copy and a character set.
fn samples() -> Vec<Vec<u8>> {
    let text = english(1, 500);
    vec![
        text.clone().into_bytes(),
        foreign(1, 400).into_bytes(),
        binary(1, 600),
        noise(1, 30),
        [text.as_bytes(), &binary(2, 400), text.as_bytes()].concat(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ]
}

fn file_of(members: &Members<'_>) -> Vec<u8> {
    let mut file = std::io::Cursor::new(Vec::new());
    write_table(members, &mut file).unwrap();
    file.into_inner()
}

/// The file of a table that is not the embedded one.
fn other_file() -> Vec<u8> {
    file_of(&Members { settings: b"{}", ..members(&Table::english()) })
}

fn fault(result: Result<Table, Error>) -> Fault {
    match result.and_then(|table| table.verify()) {
        Err(Error::BadTable { fault, .. }) => fault,
        other => panic!("expected a bad table, got {other:?}"),
    }
}

#[test]
fn a_flipped_bit_gives_an_error_or_the_original() {
    let options = Options::new();
    for original in samples() {
        let archive = compress(&original, &options).unwrap();
        for bit in 0..8 * archive.len() {
            let mut flipped = archive.clone();
            flipped[bit / 8] ^= 1 << (bit % 8);
            assert!(
                decompress(&flipped, &options).ok().is_none_or(|bytes| bytes == original),
                "bit {bit}"
            );
        }
    }
}

#[test]
fn every_prefix_fails() {
    for original in samples() {
        let archive = compress(&original, &Options::new()).unwrap();
        assert!(matches!(decompress(&[], &Options::new()), Err(Error::NotAnArchive)));
        for len in 1..archive.len() {
            assert!(matches!(
                decompress(&archive[..len], &Options::new()),
                Err(Error::Damaged(Damage::Truncated))
            ));
        }
    }
}

#[test]
fn trailing_junk_fails_and_the_decoder_stays_failed() {
    let archive = compress(b"some text", &Options::new()).unwrap();
    let joined = [&archive[..], b"???", &archive].concat();
    let mut decoder = Decoder::new(&joined[..], &Options::new());
    let error = decoder.read_to_end(&mut Vec::new()).unwrap_err();
    assert!(matches!(error.into(), Error::Damaged(Damage::TrailingJunk)));
    assert!(decoder.read(&mut [0; 9]).is_err());
}

#[test]
fn junk_records_never_panic() {
    let mut codec = RecordCodec::new(Table::english(), Level::Default).unwrap();
    for seed in 0..2000 {
        assert!(
            codec
                .decompress(&noise(seed, seed as usize % 40), 4096)
                .ok()
                .is_none_or(|text| text.len() <= 4096)
        );
    }
}

#[test]
fn the_embedded_tables_match_their_ids() {
    Table::embedded().iter().for_each(|table| table.verify().unwrap());
}

#[test]
fn a_missing_table_is_named_beside_those_found() {
    let table = Table::from_bytes("other", &other_file()).unwrap();
    let archive = round_trip(english(2, 300).as_bytes(), &Options::new().tables([table.clone()]));
    assert_eq!(inspect(&archive[..]).unwrap().tables(), [table.id()]);
    let message = decompress(&archive, &Options::new()).unwrap_err().to_string();
    assert!(
        message.contains(&table.id().to_string())
            && message.contains(&Table::english().id().to_string())
    );
}

#[test]
fn each_kind_of_bad_table_has_its_own_error() {
    let (english, file) = (Table::english(), other_file());
    let open = |bytes: &[u8]| Table::from_bytes("t\x1b[2J", bytes);
    assert_eq!(fault(open(b"")), Fault::NotATable);
    assert_eq!(fault(open(&noise(1, 5000))), Fault::NotATable);
    assert_eq!(fault(Table::open(std::env::temp_dir())), Fault::NotATable);
    assert_eq!(fault(open(&file[..file.len() / 2])), Fault::Cut);
    assert_eq!(
        fault(open(&file_of(&Members { format: &[2], ..members(&english) }))),
        Fault::Newer(2)
    );
    assert_eq!(
        fault(open(&file_of(&Members { mixer: &[], ..members(&english) }))),
        Fault::Member("mixer")
    );
    assert!(open(b"").unwrap_err().to_string().starts_with(r"t\u{1b}[2J: "));
    assert!(matches!(Table::open("no/such/table.npz"), Err(Error::TableUnreadable { .. })));
}

#[test]
fn an_altered_table_compresses_nothing_and_takes_the_blame() {
    let mut file = other_file();
    let options = |file: &[u8]| Options::new().tables([Table::from_bytes("mine", file).unwrap()]);
    let archive = compress(english(3, 3000).as_bytes(), &options(&file)).unwrap();
    let tries = members(&Table::english()).tries[1000..1064].to_vec();
    let at = file.windows(64).position(|window| window == tries).unwrap();
    file[at..at + 200_000].fill(0x55);
    assert!(matches!(
        compress(b"text", &options(&file)),
        Err(Error::BadTable { fault: Fault::Altered, .. })
    ));
    assert!(matches!(
        decompress(&archive, &options(&file)),
        Err(Error::BadTable { fault: Fault::Altered, .. })
    ));
}

/// A table can be wrong and still match its id. It may then be refused, but never lose a byte.
#[test]
fn a_scrambled_table_is_refused_or_round_trips() {
    fn scrambled<T: bytemuck::Pod>(items: &[T], rng: &mut fastrand::Rng) -> Vec<T> {
        let mut items = items.to_vec();
        let (bytes, rarity): (&mut [u8], _) =
            (bytemuck::cast_slice_mut(&mut items), 1 << rng.u8(4..18));
        for _ in 0..bytes.len() / rarity {
            bytes[rng.usize(..bytes.len())] = rng.u8(..);
        }
        items
    }
    let (table, text, mut worked) = (Table::english(), english(4, 3000), 0);
    for seed in 0..28 {
        let (mut rng, mut members) = (fastrand::Rng::with_seed(seed), members(&table));
        macro_rules! scramble_one {
            ($($index:literal $name:ident)*) => {$(
                let changed = (seed % 14 == $index).then(|| scrambled(members.$name, &mut rng));
                members.$name = changed.as_deref().unwrap_or(members.$name);
            )*};
        }
        scramble_one!(0 token_bytes 1 token_starts 2 token_paths 3 byte_tokens 4 merges 5 nodes 6 node_shapes
            7 bigrams 8 trigrams 9 tries 10 mixer 11 net_tokens 12 net_scales 13 net_nodes);
        let table = Table::from_bytes("scrambled", &file_of(&members)).unwrap();
        let mut codec = RecordCodec::new(table, Level::Best).unwrap();
        if let Ok(record) = codec.compress(text.as_bytes()) {
            assert_eq!(codec.decompress(&record, text.len()).unwrap(), text.as_bytes());
            worked += 1;
        }
    }
    assert!((14..28).contains(&worked), "{worked}");
}
