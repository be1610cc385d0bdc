//! Sorts a piece into text in plain Latin letters, text in any other letters, and data: binary, or
//! base64. These classes only propose streams, and trials decide how each is coded.
//!
//! Each cell of 32 bytes gets a rough cost in each stream, and a change of stream has a cost too.
//! The cheapest labelling of all cells (by Viterbi's algorithm) gives the regions, so none is short.

use super::cut::sample;
use crate::archive::piece::{Origin, Region, STREAMS};
use crate::text::charset::is_control;

pub(super) const LATIN: usize = 0;
pub(super) const FOREIGN: usize = 1;
pub const DATA: usize = 2;

const CELL: usize = 32;

/// What a change from one stream to another costs, in quarter bytes as all costs here are. Higher
/// ones make fewer regions, and leave more bytes with a model that doesn't suit them.
const CHANGE: [[u32; STREAMS]; STREAMS] = [[0, 256, 64], [256, 0, 64], [64, 64, 0]];

/// The cost of each control byte in a cell of text, and of each foreign letter in a Latin one. No
/// more than a few of either are counted.
const CONTROL_IN_TEXT: u32 = 8;
const LETTER_IN_LATIN: u32 = 2;
const MAX_COUNTED: u32 = 4;
/// The cost of a whole cell of Latin letters among foreign text, and of text among binary data.
const LATIN_IN_FOREIGN: u32 = 1;
const TEXT_IN_DATA: u32 = 12;
/// The cost of a cell of base64 among text. It is low, so that only a run of over a kilobyte leaves,
/// and a key or a hash stays in its line.
const BASE64_IN_TEXT: u32 = 4;

fn costs(cell: &[u8]) -> [u32; STREAMS] {
    let count = |wanted: fn(u8) -> bool| {
        u32::from(cell.iter().fold(0_u8, |sum, &byte| sum + u8::from(wanted(byte))))
    };
    let controls = count(is_control);
    // Lead bytes of letters; 0xC2 and 0xE2 lead signs that English uses too.
    let letters = count(|byte| (byte > 0xC2) & (byte != 0xE2));
    let (capitals, spaces) = (
        count(|byte| byte.is_ascii_uppercase()),
        count(|byte| (byte == b' ') | (byte == b',') | (byte == b'"')),
    );
    let is_base64 = (spaces == 0) & (CELL as u32 / 6..=CELL as u32 * 3 / 4).contains(&capitals);
    let as_text =
        CONTROL_IN_TEXT * controls.min(MAX_COUNTED) + BASE64_IN_TEXT * u32::from(is_base64);
    [
        as_text + LETTER_IN_LATIN * letters.min(MAX_COUNTED),
        as_text + LATIN_IN_FOREIGN * u32::from(letters == 0),
        TEXT_IN_DATA * u32::from((controls == 0) & !is_base64),
    ]
}

/// The regions of `bytes`, which together are all of them.
pub fn regions(bytes: &[u8]) -> Vec<Region> {
    let mut totals = [0; STREAMS];
    // For each cell and stream, the stream of the cell before on the cheapest way there.
    let mut came_from: Vec<[u8; STREAMS]> = Vec::with_capacity(bytes.len().div_ceil(CELL));
    for cell in bytes.chunks(CELL) {
        let costs = costs(cell);
        let ways = [LATIN, FOREIGN, DATA].map(|to| {
            (0..STREAMS)
                .map(|from| (totals[from] + CHANGE[from][to]) << 2 | from as u32)
                .fold(u32::MAX, u32::min)
        });
        totals = std::array::from_fn(|to| (ways[to] >> 2) + costs[to]);
        came_from.push(ways.map(|way| way as u8 & 3));
    }

    let mut stream = (0..STREAMS).min_by_key(|&stream| totals[stream]).unwrap_or(LATIN);
    let (mut regions, mut end) = (Vec::new(), bytes.len());
    for (index, from) in came_from.iter().enumerate().rev() {
        let before = usize::from(from[stream]);
        if before != stream || index == 0 {
            let start = if index == 0 {
                0
            } else {
                exact_border(bytes, index * CELL, before, stream).min(end)
            };
            regions.push(Region { origin: Origin::Stream(stream), len: end - start });
            (stream, end) = (before, start);
        }
    }
    regions.reverse();
    regions
}

/// Moves a border between text and binary data to the nearest control byte on the binary side.
fn exact_border(bytes: &[u8], at: usize, before: usize, after: usize) -> usize {
    let is_text = |byte: &&u8| !is_control(**byte);
    match (before, after) {
        (DATA, _) => at - bytes[..at].iter().rev().take(CELL).take_while(is_text).count(),
        (_, DATA) => at + bytes[at..].iter().take(CELL).take_while(is_text).count(),
        _ => at,
    }
}

/// Whether `bytes` are a quarter controls, without the spaces that text in UTF-16 or UTF-32 has.
pub fn is_binary(bytes: &[u8]) -> bool {
    let sample = sample(bytes, 16, 4 << 10);
    let count = |wanted: fn(u8) -> bool| sample.iter().filter(|&&byte| wanted(byte)).count();
    4 * count(is_control) > sample.len() && 100 * count(|byte| byte == b' ') < sample.len()
}

/// Whether `text` is mostly in an encoding such as Shift-JIS, KOI8-R or UTF-32.
pub fn is_other_encoding(text: &[u8]) -> bool {
    let sample = sample(text, 16, 4 << 10);
    let count = |wanted: fn(u8) -> bool| sample.iter().filter(|&&byte| wanted(byte)).count();
    let invalid: usize = sample.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    8 * count(|byte| byte == 0) > sample.len()
        || 8 * invalid > sample.len() && 50 * count(is_control) < sample.len()
}

/// Whether `text` has enough digits and separators for columns to stand a chance. English has a
/// third of the share that is asked.
pub fn may_be_structured(text: &[u8]) -> bool {
    let is_sign = |byte: &&u8| byte.is_ascii_digit() || b",;:|\t\x01\x1F\"<>=/_".contains(byte);
    let sample = sample(text, 16, 2 << 10);
    12 * sample.iter().filter(is_sign).count() > sample.len()
}

/// Whether `text` has the brackets and operators of source code. Programs have three times the
/// share that is asked, and books a third of it at most.
pub fn may_be_code(text: &[u8]) -> bool {
    let sample = sample(text, 64, 16 << 10);
    80 * sample.iter().filter(|byte| b"([{<=_".contains(byte)).count() > sample.len()
}

/// The same regions, with each class moved to its place in `streams`.
pub fn merge(regions: &[Region], streams: [usize; STREAMS]) -> Vec<Region> {
    let moved = |region: &Region| match region.origin {
        Origin::Stream(class) => Origin::Stream(streams[class]),
        copy => copy,
    };
    let runs = regions.chunk_by(|a, b| moved(a) == moved(b));
    runs.map(|run| Region { origin: moved(&run[0]), len: run.iter().map(|one| one.len).sum() })
        .collect()
}
