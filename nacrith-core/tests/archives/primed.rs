//! Tables that prime context mixing, from the codec's side.

use std::fs;
use std::sync::LazyLock;

use nacrith_core::internal::primed::{self, ArraysBuf, Coder};
use nacrith_core::internal::{
    Job, Members, Pages, RangeDecoder, RangeEncoder, Unit, members, write_table,
};
use nacrith_core::{
    Error, Fault, Level, Options, RecordCodec, Table, compress, decompress, inspect,
};

use crate::support::*;

const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];

static STATE: LazyLock<ArraysBuf> =
    LazyLock::new(|| primed::learn(log(1, 60_000).into_bytes()).unwrap());

/// The file of a table with `state`, and with n-grams that are of no use on a log.
fn file_with(state: &ArraysBuf) -> Vec<u8> {
    let ngrams = Table::open(golden("v1/counts-only.npz")).unwrap();
    let mut file = std::io::Cursor::new(Vec::new());
    write_table(&members(&ngrams).primed(state.view(), true), &mut file).unwrap();
    file.into_inner()
}

fn table_with(state: &ArraysBuf) -> Result<Table, Error> {
    Table::from_bytes("primed", &file_with(state))
}

/// Texts that reach each step: frozen weights, line ends, prose, and copies out of the primer.
fn texts() -> Vec<Vec<u8>> {
    let primer = &STATE.primer;
    vec![
        Vec::new(),
        b"\r".to_vec(),
        log(2, 100).into_bytes(),
        log(3, 3000).replace('\n', "\r\n").into_bytes(),
        log(4, 900).replacen('\n', "\r\n", 3).into_bytes(),
        english(5, 2000).replace('\n', "\r\n").into_bytes(),
        noise(6, 700),
        primer[primer.len() - 5000..].repeat(3),
        [&primer[..9000], &[0; 70_000]].concat(),
    ]
}

#[test]
fn every_unit_writes_and_reads_the_same_payload_whatever_came_before() {
    let (arrays, pages, job) = (STATE.view(), &mut Pages::default(), &Job::UNWATCHED);
    let state = &arrays.state().unwrap();
    for level in LEVELS {
        let coder = |unit| Coder::on(unit, &arrays, level, primed::blame_draft).unwrap();
        let mut used: Vec<_> = Unit::available().into_iter().map(coder).collect();
        for text in texts() {
            let mut encoder = RangeEncoder::default();
            coder(Unit::chosen()).encode(state, &text, &mut encoder, pages, job).unwrap();
            let payload = encoder.finish();
            for coder in &mut used {
                let (mut encoder, mut decoder) =
                    (RangeEncoder::default(), RangeDecoder::new(&payload));
                coder.encode(state, &text, &mut encoder, pages, job).unwrap();
                assert!(encoder.finish() == payload);
                assert!(coder.decode(state, text.len(), &mut decoder, pages, job).unwrap() == text);
            }
        }
    }
}

#[test]
fn a_state_serves_every_level_and_its_archives_name_the_table() {
    let (table, text) = (table_with(&STATE).unwrap(), log(2, 4000));
    for (level, name) in LEVELS.into_iter().zip(["primed-fast", "primed", "primed-best"]) {
        let without = Options::new().level(level);
        let archive = round_trip(text.as_bytes(), &without.clone().tables([table.clone()]));
        assert_eq!(methods(&archive), [name]);
        assert_eq!(inspect(&archive[..]).unwrap().tables(), [table.id()]);
        assert!(archive.len() < compress(text.as_bytes(), &without).unwrap().len() * 9 / 10);
        assert!(matches!(decompress(&archive, &without), Err(Error::MissingTable { .. })));
    }
}

#[test]
fn records_cost_about_the_same_with_crlf() {
    let mut codec = RecordCodec::new(table_with(&STATE).unwrap(), Level::Default).unwrap();
    let mut size = |end: &str| -> usize {
        let record = |line: &str| {
            let text = format!("{line}{end}").into_bytes();
            let record = codec.compress(&text).unwrap();
            assert_eq!(codec.decompress(&record, text.len()).unwrap(), text);
            record.len()
        };
        log(2, 5000).lines().map(record).sum()
    };
    assert!(size("\n") < 5000 / 4);
    assert!(size("\r\n") <= size("\n") * 11 / 10 && size("\r") <= size("") * 11 / 10);
}

#[test]
fn a_state_of_the_wrong_shape_is_refused() {
    let fault = |change: fn(&mut ArraysBuf)| {
        let mut state = STATE.clone();
        change(&mut state);
        let record = |table| RecordCodec::new(table, Level::Best)?.compress(b"a line");
        match table_with(&state).and_then(record) {
            Err(Error::BadTable { fault: Fault::Member(name), .. }) => name,
            other => panic!("{other:?}"),
        }
    };
    assert_eq!(fault(|state| state.lists.truncate(96)), "primed_lists");
    assert_eq!(fault(|state| state.biases.clear()), "primed_biases");
    assert_eq!(fault(|state| state.visits.push(0)), "primed_visits");
    assert_eq!(fault(|state| state.streaks.clear()), "primed_streaks");
    assert_eq!(fault(|state| state.risks.push(0)), "primed_risks");
    assert_eq!(fault(|state| state.long_keys.truncate(1)), "primed_long_keys");
    assert_eq!(fault(|state| state.short_keys.truncate(3)), "primed_short_keys");
    assert_eq!(fault(|state| state.weights[2].truncate(1000)), "primed_best");
}

#[test]
fn an_altered_state_compresses_nothing_and_takes_the_blame() {
    let mut file = file_with(&STATE);
    let options = |file: &[u8]| Options::new().tables([Table::from_bytes("mine", file).unwrap()]);
    let archive = compress(&STATE.primer[..3000], &options(&file)).unwrap();
    let at = file.windows(64).position(|window| window == &STATE.primer[..64]).unwrap();
    file[at..at + 3000].fill(b'x');
    for outcome in [compress(b"text", &options(&file)), decompress(&archive, &options(&file))] {
        assert!(matches!(outcome, Err(Error::BadTable { fault: Fault::Altered, .. })));
    }
}

/// A state can be wrong and still match its id. It then predicts badly, but never loses a byte.
#[test]
fn a_scrambled_state_round_trips_and_takes_any_record() {
    for seed in 0..90 {
        let (mut rng, mut state) = (fastrand::Rng::with_seed(seed), STATE.clone());
        let level = LEVELS[seed as usize / 10 % 3];
        // Only the weights' own bytes change, as a step of 0 would change their number.
        let weights = &mut state.weights[seed as usize / 10 % 3];
        let mut at = 0;
        while seed % 10 >= 8 && at < weights.len() {
            if weights[at] != 0 {
                weights[at] = rng.u8(1..);
                rng.fill(&mut weights[at + 1..at + 17]);
                at += 16;
            }
            at += 1;
        }
        let arrays: [&mut [u8]; 8] = [
            &mut state.primer,
            &mut state.lists,
            bytemuck::cast_slice_mut(&mut state.biases),
            &mut state.visits,
            bytemuck::cast_slice_mut(&mut state.streaks),
            bytemuck::cast_slice_mut(&mut state.risks),
            bytemuck::cast_slice_mut(&mut state.long_keys),
            bytemuck::cast_slice_mut(&mut state.short_keys),
        ];
        for (number, bytes) in (0..).zip(arrays) {
            let is_chosen = seed % 10 == number || seed % 10 == 9;
            for _ in 0..usize::from(is_chosen) * (bytes.len() >> rng.u8(..4)) {
                bytes[rng.usize(..bytes.len())] = [0, 255, rng.u8(..)][rng.usize(..3)];
            }
        }
        let mut codec = RecordCodec::new(table_with(&state).unwrap(), level).unwrap();
        for text in [log(seed, 200), log(seed, 3000)] {
            let mut record = codec.compress(text.as_bytes()).unwrap();
            assert_eq!(codec.decompress(&record, text.len()).unwrap(), text.as_bytes(), "{seed}");
            rng.fill(&mut record[2..]);
            assert!(codec.decompress(&record, 5000).ok().is_none_or(|text| text.len() <= 5000));
        }
    }
}

#[test]
fn a_format_after_the_second_is_newer() {
    let table = table_with(&STATE).unwrap();
    let mut file = std::io::Cursor::new(Vec::new());
    write_table(&Members { format: &[3], ..members(&table) }, &mut file).unwrap();
    let outcome = Table::from_bytes("later", file.get_ref());
    assert!(matches!(outcome, Err(Error::BadTable { fault: Fault::Newer(3), .. })));
}

#[test]
fn the_goldens_decode() {
    let table = Table::open(golden("1.2-primed/log.npz")).unwrap();
    table.verify().unwrap();
    assert_eq!((table.id().to_string().as_str(), table.is_primed()), ("a87b44fd29da", true));
    let read = |name: String| fs::read(golden(&format!("1.2-primed/{name}"))).unwrap();
    for (input, level) in ["line", "crlf", "repeats", "prose"]
        .into_iter()
        .flat_map(|input| LEVELS.map(|level| (input, level)))
    {
        let (text, name) = (read(format!("inputs/{input}")), format!("{input}.{}", level.name()));
        let mut codec = RecordCodec::new(table.clone(), level).unwrap();
        let record = read(format!("records/{name}.record"));
        assert!(codec.decompress(&record, text.len()).unwrap() == text, "{name}");
        if input != "prose" {
            let archive = read(format!("archives/{name}.nac"));
            assert!(methods(&archive)[0].starts_with("primed"), "{name}");
            assert!(decompress(&archive, &Options::new().tables([table.clone()])).unwrap() == text);
        }
    }
}
