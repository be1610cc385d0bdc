use std::io::Cursor;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::*;
use crate::ngram::members::Members;
use crate::ngram::table::npz::write_table;

const JOB: &Job<'_> = &Job::UNWATCHED;

const STORY: &[u8] = include_bytes!("../../../tests/golden/v1/inputs/story");

fn small_table() -> Table {
    Table::from_bytes("small", include_bytes!("../../../tests/golden/v1/counts-only.npz")).unwrap()
}

/// The story's words in a seeded order, with every byte value in their midst.
fn text(words: usize) -> Vec<u8> {
    let all: Vec<_> = STORY.split_inclusive(|&byte| byte == b' ').collect();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text: Vec<u8> = (0..words).flat_map(|_| all[rng.usize(..all.len())]).copied().collect();
    text.splice(words..words, 0..=255);
    text
}

fn decoded(table: &Table, payload: &[u8], len: usize, scratch: &mut Scratch) -> Result<Vec<u8>> {
    let mut out = b"kept".to_vec();
    let result = decode(table, payload, len, &mut out, scratch, JOB);
    assert!(out.starts_with(b"kept"));
    assert_eq!(out.len() - 4, if result.is_ok() { len } else { 0 });
    result.map(|()| out.split_off(4))
}

fn round_trip(table: &Table, text: &[u8], scratch: &mut Scratch) -> Vec<u8> {
    let payload = encode(table, text, scratch, JOB).unwrap();
    assert!(decoded(table, &payload, text.len(), scratch).unwrap() == text);
    payload
}

#[test]
fn every_vector_unit_writes_and_reads_the_same_bytes() {
    let units = Unit::for_tests();
    for (table, text) in [(Table::english(), text(30_000)), (small_table(), text(2000))] {
        let expected = round_trip(&table, &text, &mut Scratch::default());
        for &unit in &units {
            let scratch = &mut Scratch { unit, ..Scratch::default() };
            assert!(round_trip(&table, &text, scratch) == expected, "{}", unit.name());
        }
    }
}

#[test]
fn the_worked_example_is_as_specified() {
    let payload = round_trip(&Table::english(), b"It was late.", &mut Scratch::default());
    assert_eq!(payload, [0, 4, 1, 0x1F, 0xEE, 0x91, 0x23, 0x12, 0xEC]);
}

#[test]
fn prose_takes_little_room() {
    let payload = round_trip(&Table::english(), STORY, &mut Scratch::default());
    assert!(payload.len() * 3 < STORY.len(), "{} of {}", payload.len(), STORY.len());
}

#[test]
fn awkward_inputs_come_back() {
    let mut rng = fastrand::Rng::with_seed(2);
    let noise: Vec<u8> = (0..20_000).map(|_| rng.u8(..)).collect();
    let typed = "\u{FEFF}“It won’t last—really.”  He left.\r\n".repeat(300);
    let runs = [b'a', b' ', b'\n', 0, 0xE2].map(|byte| vec![byte; 9000]);
    let scratch = &mut Scratch::default();
    for table in [Table::english(), small_table()] {
        for text in runs.iter().map(Vec::as_slice).chain([&noise, typed.as_bytes()]) {
            round_trip(&table, text, scratch);
        }
        for len in 0..300 {
            round_trip(&table, &noise[..len], scratch);
        }
    }
}

#[test]
fn blocks_may_end_on_either_side_of_a_segment() {
    let (table, scratch) = (Table::english(), &mut Scratch::default());
    let model = &table.model().unwrap();
    let mut rng = fastrand::Rng::with_seed(3);
    for count in [1, 3, MAX_STREAMS] {
        let full = count * lockstep::SEGMENT_ROUNDS;
        for len in [count - 1, full - 1, full, full + 1] {
            let streams = Streams { tokens: len, count };
            let tokens: Vec<Token> = (0..len).map(|_| rng.u16(..40) * 400).collect();
            let (mut bytes, mut found) = (Vec::new(), Vec::new());
            let cache = Cache::new(&mut scratch.cache, model, len).unwrap();
            let channel =
                Encoder::new(model.tree.paths, &tokens, streams, &mut scratch.segment, &mut bytes);
            Lockstep { model, cache, streams, channel, len, job: JOB }
                .run_on(scratch.unit)
                .unwrap();
            let cache = Cache::new(&mut scratch.cache, model, len).unwrap();
            let channel = Decoder::new(&bytes, streams, &mut found).unwrap();
            Lockstep { model, cache, streams, channel, len, job: JOB }
                .run_on(scratch.unit)
                .unwrap();
            assert!(found == tokens, "{len} tokens in {count} streams");
        }
    }
}

#[test]
fn the_bytes_do_not_depend_on_what_came_before() {
    let (tables, texts) = ([Table::english(), small_table()], [text(9000), text(40), text(700)]);
    let used = &mut Scratch::default();
    for (table, text) in tables.iter().cycle().zip(texts.iter().cycle()).take(7) {
        assert!(round_trip(table, text, used) == round_trip(table, text, &mut Scratch::default()));
    }
}

#[test]
fn progress_adds_up_and_can_be_cancelled() {
    let (table, text, scratch) = (Table::english(), text(60_000), &mut Scratch::default());
    let (bytes, calls) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let count = |more| {
        bytes.fetch_add(more, Relaxed);
        calls.fetch_add(1, Relaxed);
        Ok(())
    };
    let payload = encode(&table, &text, scratch, &Job::new(1, &count)).unwrap();
    decode(&table, &payload, text.len(), &mut Vec::new(), scratch, &Job::new(1, &count)).unwrap();
    assert_eq!(bytes.into_inner(), 2 * text.len());
    assert!(calls.into_inner() > 4);

    let job = &Job::new(1, &|_| Err(Error::Cancelled));
    assert!(matches!(encode(&table, &text, scratch, job), Err(Error::Cancelled)));
    let result = decode(&table, &payload, text.len(), &mut Vec::new(), scratch, job);
    assert!(matches!(result, Err(Error::Cancelled)));
}

#[test]
fn damaged_payloads_are_refused_alike_by_every_unit() {
    let (table, text) = (small_table(), text(150));
    let payload = round_trip(&table, &text, &mut Scratch::default());
    let with = |unit| Scratch { unit, ..Scratch::default() };
    let mut scratches: Vec<_> = Unit::for_tests().into_iter().map(with).collect();
    let mut is_refused = |payload: &[u8], len| {
        let results = scratches.iter_mut().map(|scratch| decoded(&table, payload, len, scratch));
        let results = results.map(|result| match result {
            Err(Error::Damaged(Damage::Block)) => None,
            other => Some(other.unwrap()),
        });
        let results: Vec<_> = results.collect();
        assert!(results.iter().all(|result| *result == results[0]));
        results[0].is_none()
    };
    assert!((0..payload.len()).all(|len| is_refused(&payload[..len], text.len())));
    assert!(is_refused(&[&payload[..], &[0, 0]].concat(), text.len()));
    assert!([0, text.len() - 1, text.len() + 1].iter().all(|&len| is_refused(&payload, len)));
    // No tokens, in no streams and in too many.
    assert!(is_refused(&[0, 0, 0], 0) && is_refused(&[0, 0, 0x81, 1], 0));

    let mut rng = fastrand::Rng::with_seed(4);
    let refused = (0..payload.len()).filter(|&at| {
        let mut damaged = payload.clone();
        damaged[at] ^= rng.u8(1..);
        is_refused(&damaged, text.len())
    });
    assert!(refused.count() > payload.len() * 9 / 10);
}

#[test]
fn a_wrongly_made_table_gives_an_error_or_the_text() {
    let (table, text, scratch) = (small_table(), text(200), &mut Scratch::default());
    let sound = table.members().unwrap();
    let payload = round_trip(&table, &text, scratch);
    let (mut rng, mut refused) = (fastrand::Rng::with_seed(5), 0);
    for trial in 0..240 {
        fn spoil<T: bytemuck::Pod>(items: &[T], rng: &mut fastrand::Rng) -> Vec<T> {
            let mut items = items.to_vec();
            let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut items);
            for _ in 0..1 << rng.u8(..10) {
                bytes[rng.usize(..bytes.len())] = [0, 0xFF, rng.u8(..)][rng.usize(..3)];
            }
            items
        }
        let rng = &mut rng;
        let members = match trial % 8 {
            0 => Members { nodes: &spoil(sound.nodes, rng), ..sound },
            1 => Members { node_shapes: &spoil(sound.node_shapes, rng), ..sound },
            2 => Members { token_paths: &spoil(sound.token_paths, rng), ..sound },
            3 => Members { token_starts: &spoil(sound.token_starts, rng), ..sound },
            4 => Members { byte_tokens: &spoil(sound.byte_tokens, rng), ..sound },
            5 => Members { merges: &spoil(sound.merges, rng), ..sound },
            6 => Members { bigrams: &spoil(sound.bigrams, rng), ..sound },
            _ => Members { tries: &spoil(sound.tries, rng), ..sound },
        };
        let mut file = Cursor::new(Vec::new());
        write_table(&members, &mut file).unwrap();
        let wrong = Table::from_bytes("wrong", file.get_ref()).unwrap();
        match encode(&wrong, &text, scratch, JOB) {
            Ok(coded) => assert!(decoded(&wrong, &coded, text.len(), scratch).unwrap() == text),
            Err(Error::BadTable { .. }) => refused += 1,
            Err(other) => panic!("{other}"),
        }
        let result = decoded(&wrong, &payload, text.len(), scratch);
        assert!(matches!(result, Ok(_) | Err(Error::Damaged(Damage::Block))));
    }
    assert!((30..200).contains(&refused), "{refused}");
}
