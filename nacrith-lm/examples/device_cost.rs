//! Prints what coding a text costs on one device, as JSON, for `scripts/bench/gpu.py`. It reads the
//! block's own CPU time from Linux's `/proc`.
//!
//! Usage: `device_cost MODEL DEVICE TEXT`

use std::error::Error;
use std::fs;
use std::time::Instant;

use nacrith_core::Level;
use nacrith_core::internal::{Job, Layout, Pretrained};
use nacrith_lm::Model;
use serde_json::json;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// What this thread and the model's devices have done so far.
fn totals(model: &Model, start: Instant) -> Outcome<[f64; 6]> {
    let times = fs::read_to_string("/proc/thread-self/schedstat")?;
    let nanoseconds: f64 = times.split(' ').next().unwrap_or_default().parse()?;
    let traffic = model.traffic().first().copied().unwrap_or_default();
    let [launches, transfers, sent, received] =
        [traffic.launches, traffic.transfers, traffic.sent, traffic.received].map(|n| n as f64);
    Ok([start.elapsed().as_secs_f64(), nanoseconds / 1e9, launches, transfers, sent, received])
}

fn main() -> Outcome<()> {
    let [_, model, device, text] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: device_cost MODEL DEVICE TEXT".into());
    };
    let (model, text) = (Model::open(model)?.on(&device.parse()?)?, fs::read(text)?);
    let plain = Layout::strip(&text).plain;
    let tokens = model.merges().tokenize(&model.weights().vocabulary, &plain).len();
    let (job, start) = (&Job::UNWATCHED, Instant::now());

    let before = totals(&model, start)?;
    let payload = model.encode(Level::Default, &text, job)?;
    let between = totals(&model, start)?;
    assert!(model.decode(Level::Default, &payload, text.len(), job)? == text);
    let after = totals(&model, start)?;

    let per_token = |from: [f64; 6], to: [f64; 6]| -> serde_json::Map<_, _> {
        let names = ["seconds", "host_seconds", "launches", "transfers", "sent", "received"];
        let entry = |i: usize| (names[i].to_owned(), json!((to[i] - from[i]) / tokens as f64));
        (0..names.len()).map(entry).collect()
    };
    let report = json!({
        "tokens": tokens,
        "hash": blake3::hash(&payload).to_string(),
        "compress": per_token(before, between),
        "decompress": per_token(between, after),
    });
    println!("{report}");
    Ok(())
}
