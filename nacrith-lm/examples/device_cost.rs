//! Prints what each token of a text costs on one device, as JSON, for `scripts/bench/gpu.py`. It reads
//! the block's own CPU time from Linux's `/proc`.
//!
//! Usage: `device_cost MODEL DEVICE TEXT compress|decompress`

use std::error::Error;
use std::fs;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use nacrith_core::Level;
use nacrith_core::internal::{Job, Layout, Pretrained, thread_count};
use nacrith_lm::Model;
use serde_json::json;

fn thread_seconds() -> f64 {
    let times = fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    times.split(' ').next().and_then(|field| field.parse().ok()).unwrap_or(f64::NAN) / 1e9
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, model, device, text, way] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: device_cost MODEL DEVICE TEXT compress|decompress".into());
    };
    let (on_cpu, text) = (Model::open(model)?, fs::read(text)?);
    let plain = Layout::strip(&text).plain;
    let tokens = on_cpu.merges().tokenize(&on_cpu.weights().vocabulary, &plain).len() as f64;
    let payload = on_cpu.encode(Level::Default, &text, &Job::new(thread_count(0), &|_| Ok(())))?;

    // The host's time leaves out the first third, in which a block allocates its buffers.
    let (done, mark) = (AtomicUsize::new(0), OnceLock::new());
    let watcher = |bytes| {
        let done = done.fetch_add(bytes, Ordering::Relaxed) + bytes;
        if done >= text.len() / 3 {
            mark.get_or_init(|| (1.0 - done as f64 / text.len() as f64, thread_seconds()));
        }
        Ok(())
    };
    let (model, job) = (on_cpu.on(&device.parse()?)?, &Job::new(1, &watcher));
    let traffic = || model.traffic().first().copied().unwrap_or_default();
    let (before, start) = (traffic(), Instant::now());
    let is_right = match way.as_str() {
        "compress" => model.encode(Level::Default, &text, job)? == payload,
        _ => model.decode(Level::Default, &payload, text.len(), job)? == text,
    };
    let (seconds, host_end, after) = (start.elapsed().as_secs_f64(), thread_seconds(), traffic());
    if !is_right {
        return Err("the device gave other bytes than the CPU".into());
    }

    let (share, host_start) = mark.get().ok_or("the text is empty")?;
    let report = json!({
        "tokens": tokens,
        "seconds": seconds / tokens,
        "host_seconds": (host_end - host_start) / (share * tokens),
        "launches": (after.launches - before.launches) as f64 / tokens,
        "transfers": (after.transfers - before.transfers) as f64 / tokens,
        "sent": (after.sent - before.sent) as f64 / tokens,
        "received": (after.received - before.received) as f64 / tokens,
    });
    println!("{report}");
    Ok(())
}
