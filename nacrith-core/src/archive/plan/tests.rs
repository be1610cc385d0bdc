//! Each stage of planning on its own.

use super::classify::{DATA, FOREIGN, LATIN, may_be_code, merge, regions};
use super::contest::TINY;
use super::cut::{divide, line_end, sample};
use super::repeats::{Repeat, copies};
use super::section::size_of;
use super::*;
use crate::archive::piece::{Origin, Region};
use crate::store::Role;
use crate::{Error, Level, Method};

fn words(seed: u64, len: usize) -> Vec<u8> {
    let text = "the old man came back to her house and said that it was too late for them to go on \
                with a letter from his brother in town who had never been so happy as when she";
    let (words, mut rng) =
        (Vec::from_iter(text.split_inclusive(' ')), fastrand::Rng::with_seed(seed));
    std::iter::repeat_with(|| words[rng.usize(..words.len() - 1)].bytes())
        .flatten()
        .take(len)
        .collect()
}

fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| rng.u8(..)).collect()
}

fn rows(separator: char, count: usize) -> Vec<u8> {
    let row = |n: usize| format!("{n}{separator}depot {}{separator}{}\n", n * n % 7, n * n % 1009);
    (0..count).flat_map(|n| row(n).into_bytes()).collect()
}

fn with_planner<T>(test: impl FnOnce(&Planner<'_>) -> T) -> T {
    let (options, crew) = (&Options::new().level(Level::Fast), &Crew::default());
    let (candidates, progress) =
        (options.store.candidates(Level::Fast), &Progress::new(options, &|| true, 0, 0));
    let (strategy, candidates) = (Strategy::of(Level::Fast), candidates.iter().collect());
    let (may_lift, may_copy) = (true, true);
    test(&Planner { options, strategy, candidates, crew, progress, may_lift, may_copy, memo: None })
}

fn in_stream(stream: usize, len: usize) -> Region {
    Region { origin: Origin::Stream(stream), len }
}

#[test]
fn parts_cover_the_bytes_and_keep_to_the_size() {
    for seed in 0..2000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let bytes: Vec<u8> = (0..rng.usize(1..600)).map(|_| rng.u8(seed as u8 % 2..20)).collect();
        let size = rng.usize(1..200);
        let parts = divide(&bytes, size);
        assert!(parts.iter().all(|part| (1..=size).contains(&part.len())), "seed {seed}");
        assert_eq!(parts.concat(), bytes, "seed {seed}");
    }
}

#[test]
fn parts_end_with_a_line_or_in_step_with_utf16() {
    let lines = "a line of text\n".repeat(20);
    assert_eq!(line_end(&lines.as_bytes()[..290]), 285);
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        let utf16: Vec<u8> = lines.encode_utf16().flat_map(order).collect();
        assert!((500..600).all(|len| line_end(&utf16[..len]).is_multiple_of(2)));
    }
}

#[test]
fn a_sample_comes_from_all_over() {
    let text: Vec<u8> = (0..200).collect();
    assert_eq!(sample(&text, 2, 8)[..], [48, 49, 50, 51, 148, 149, 150, 151]);
    assert_eq!(sample(&text, 2, 200)[..], text);
}

#[test]
fn borders_fall_where_the_class_changes() {
    let english = "One café.".to_owned() + &" A plain sentence, with “quotes” in it.".repeat(200);
    let parts = [
        (LATIN, english.as_bytes()),
        (DATA, &[0; 1001]),
        (FOREIGN, &"Это не так. ".repeat(500).into_bytes()),
    ];
    let found = regions(&parts.map(|(_, part)| part).concat());
    assert_eq!(found, parts.map(|(stream, part)| in_stream(stream, part.len())));
    assert_eq!(merge(&found, [0, 2, 2]), [found[0], in_stream(2, found[1].len + found[2].len)]);
}

#[test]
fn quick_alternation_is_one_region() {
    assert_eq!(regions(&b"some words\0\x01\x02".repeat(10_000)).len(), 1);
}

#[test]
fn only_long_repeats_are_copied_however_far_back() {
    let (passage, phrase) = (noise(1, 1000), noise(2, 300));
    let text =
        [&passage[..], &phrase, &noise(3, 100_000), &phrase, &noise(4, 700), &passage].concat();
    let copy = Repeat { range: 102_300..103_300, distance: 102_300 };
    assert_eq!(copies(&text, std::iter::once(0..text.len())).unwrap(), [copy]);
    let halves = [in_stream(0, 50_000), in_stream(1, 53_300)];
    let copied =
        [halves[0], in_stream(1, 52_300), Region { origin: Origin::Copy(102_300), len: 1000 }];
    assert_eq!(blocks::with_copies(&text, &halves, |_| true).unwrap(), copied);
    assert_eq!(blocks::with_copies(&text, &halves, |stream| stream == 0).unwrap(), halves);
}

#[test]
fn trials_decide_and_not_the_class_of_the_bytes() {
    with_planner(|planner| {
        let role = |text: &[u8]| planner.choose(text, text.len()).unwrap().favourite.role;
        assert_eq!(role(&rows(',', 3000)), Role::Adaptive);
        assert_eq!(role(&rows('\x01', 3000)), Role::Adaptive);
        assert_eq!(role(&noise(1, 50_000)), Role::General);
    });
}

#[test]
fn classes_that_suit_one_model_become_one_stream() {
    let (alike, unlike) = (
        [rows(',', 3000), rows('\x1F', 3000)].concat(),
        [rows(',', 3000), noise(1, 50_000)].concat(),
    );
    for (text, streams) in [(alike, 1), (unlike, 2)] {
        assert_eq!(regions(&text).len(), 2);
        let count = |planner: &Planner<'_>| {
            planner.draft(text.clone().into(), text.len()).unwrap().piece.regions.len()
        };
        assert_eq!(with_planner(count), streams);
    }
}

#[test]
fn a_section_is_cut_unless_copies_tie_it() {
    let (first, second) = (rows(',', 150_000), rows(';', 150_000));
    for (text, pieces) in [([&first[..], &second].concat(), 2), (first.repeat(2), 1)] {
        let count = |planner: &Planner<'_>| {
            let planner = planner.without(Role::Trained);
            planner.code_section(&planner.probe(&text).unwrap(), &|| Ok(0)).unwrap().len()
        };
        assert_eq!(with_planner(count), pieces);
    }
}

#[test]
fn a_memo_answers_only_for_the_same_candidate_and_text() {
    with_planner(|planner| {
        let (memo, [first, second, ..]) = (memo::Memo::default(), &planner.candidates[..]) else {
            panic!("there are too few candidates")
        };
        let calls = [(first, b"one"), (second, b"one"), (first, b"two"), (first, b"one")];
        let answers = (0..).zip(calls).flat_map(|(number, (candidate, text))| {
            memo.payload(candidate, text, || Ok(vec![number])).unwrap()
        });
        assert_eq!(Vec::from_iter(answers), [0, 1, 2, 0]);
    });
}

#[test]
fn the_guard_replaces_a_plan_that_loses_to_xz() {
    let counters: Vec<u8> =
        (0..60_000).flat_map(|n| format!("{:08x}\n", 16 * n).into_bytes()).collect();
    for text in [counters, words(1, 200_000), words(2, TINY)] {
        let pieces = with_planner(|planner| guard::code(planner, &text)).unwrap();
        assert!(size_of(&pieces) < liblzma::encode_all(&text[..], 9).unwrap().len());
        assert!(text[0] == b'0' || pieces[0].blocks[0].method != Method::Lzma);
    }
}

#[test]
fn a_refused_budget_names_a_limit_that_is_enough() {
    for &level in Level::ALL {
        let limited = |limit| Options::new().level(level).memory_limit(limit);
        let check =
            |options: Options| Budget::of(&options).check(Budget::of(&options).span, &options);
        let Err(Error::MemoryLimit { needed, .. }) = check(limited(1000)) else {
            panic!("it passed")
        };
        assert!(check(limited(needed - 1)).is_err());
        assert!((0..30).all(|more| check(limited(needed + (1 << more) - 1)).is_ok()));
    }
}

#[test]
fn source_code_is_told_from_prose() {
    assert!(may_be_code(include_bytes!("section.rs")));
    assert!(!may_be_code(include_bytes!("../../../tests/golden/v1/inputs/story")));
}
