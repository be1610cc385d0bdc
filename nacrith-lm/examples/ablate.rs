//! Prints what each part of the ensemble is worth, for `scripts/bench/model.py`. Each line has a
//! name, the bytes, and the CPU seconds to encode and to decode, which it reads from Linux's `/proc`.
//!
//! Usage: `ablate MODEL TEXT [--no-decoding]`

use std::error::Error;
use std::fs;

use nacrith_core::Level;
use nacrith_core::internal::{Job, RangeDecoder, RangeEncoder};
use nacrith_lm::Model;
use nacrith_lm::internal::{Codec, Progress, Recipe};

type Outcome<T> = Result<T, Box<dyn Error>>;

/// Which ways a row is coded. Decoding is slow, so it is timed only where it changes.
#[derive(Clone, Copy, PartialEq)]
enum Run {
    Encode,
    WithoutLayout,
    Both,
}

fn cpu_seconds() -> Outcome<f64> {
    const TICKS_PER_SECOND: f64 = 100.0;
    let ticks: f64 =
        fs::read_to_string("/proc/self/stat")?.split(' ').nth(13).ok_or("no utime")?.parse()?;
    Ok(ticks / TICKS_PER_SECOND)
}

fn main() -> Outcome<()> {
    let [_, model, text, flags @ ..] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: ablate MODEL TEXT [--no-decoding]".into());
    };
    let (codec, text) = (Model::open(model)?.codec(Level::Default), fs::read(text)?);
    let (usual, fast, job) = (codec.recipe, Recipe::of(Level::Fast), &Job::UNWATCHED);
    let rows = [
        ("the default", usual, Run::Both),
        ("no layout transform", usual, Run::WithoutLayout),
        ("no n-grams", Recipe { ngrams: false, ..usual }, Run::Encode),
        ("a mixer that doesn't learn", Recipe { mixer_rate: 0.0, ..usual }, Run::Encode),
        ("no bias head", Recipe { bias_rate: 0.0, sharpness_rate: 0.0, ..usual }, Run::Encode),
        ("CDFs of 16 bits", Recipe { cdf_bits: 16, ..usual }, Run::Encode),
        ("the confidence skip", Recipe { skip: fast.skip, ..usual }, Run::Both),
        ("a window of 512", Recipe { window: 512, ..usual }, Run::Encode),
        ("a window of 512, and no sink", Recipe { window: 512, sink: false, ..usual }, Run::Encode),
        ("six streams", Recipe { stream_bytes: 1, ..usual }, Run::Both),
        ("`--fast`", fast, Run::Both),
        ("`--best`", Recipe::of(Level::Best), Run::Encode),
    ];

    for (name, recipe, run) in rows {
        let (codec, mut encoder, start) =
            (Codec { recipe, ..codec.clone() }, RangeEncoder::default(), cpu_seconds()?);
        match run {
            Run::WithoutLayout => codec.encode_plain(
                &text,
                &mut encoder,
                Progress::new(job, text.len(), text.len()),
            )?,
            _ => codec.encode(&text, &mut encoder, job)?,
        }
        let (payload, middle, mut decoding) = (encoder.finish(), cpu_seconds()?, String::new());
        if run == Run::Both && flags.is_empty() {
            assert!(codec.decode(text.len(), &mut RangeDecoder::new(&payload), job)? == text);
            decoding = format!("{:.1}", cpu_seconds()? - middle);
        }
        println!("{name}\t{}\t{:.1}\t{decoding}", payload.len(), middle - start);
    }
    Ok(())
}
