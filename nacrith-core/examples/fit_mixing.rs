//! Fits the weights that the context-mixing model starts from.
//!
//! ```text
//! cargo run --release -p nacrith-core --example fit_mixing -- FOLDER TEXT...
//! ```
//!
//! It writes `fast.bin`, `default.bin` and `best.bin` into `FOLDER`. The same texts in the same
//! order give the same files on every CPU. Archives depend on the weights in `src/mixing/fitted`, so
//! other weights need methods of their own. `docs/formats/context-mixing.md` lists the texts behind those.
//!
//! The method is Reptile: code a piece of one text, learning as the codec does, and move the starting
//! weights part of the way to where they ended. That finds weights from which any text is learned soon.

use std::error::Error;
use std::path::PathBuf;

use nacrith_core::Level;
use nacrith_core::internal::{mixing, plain};

/// How many pieces are taken from each text.
const EPOCHS: usize = 16;
/// The lengths of the pieces, in turn. Short ones teach how a text starts, and long ones the rest.
const PIECES: [usize; 4] = [8_000, 40_000, 160_000, 40_000];
/// How far the weights move, as a part of the way, for the first piece and the last.
const STEPS: (f32, f32) = (0.8, 0.02);

fn fit(level: Level, texts: &[Vec<u8>]) -> nacrith_core::Result<Vec<f32>> {
    let mut weights = mixing::unfitted(level);
    let mut random = 1_u64;
    let mut below = |limit: usize| {
        random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (random >> 33) as usize % limit
    };
    let mut order: Vec<usize> = (0..texts.len()).collect();
    for epoch in 0..EPOCHS {
        (1..order.len()).for_each(|i| order.swap(i, below(i + 1)));
        let (mut read, mut written) = (0, 0);
        for (turn, &index) in order.iter().enumerate() {
            let text = &texts[index];
            let len = text.len().min(PIECES[(epoch + index) % PIECES.len()]);
            let piece = &text[below(text.len() - len + 1)..][..len];
            let (size, adapted) = mixing::adapt(level, &weights, piece)?;
            let left = 1.0 - (epoch * texts.len() + turn) as f32 / (EPOCHS * texts.len()) as f32;
            let step = STEPS.1 + (STEPS.0 - STEPS.1) * left;
            for (weight, adapted) in weights.iter_mut().zip(adapted) {
                *weight += step * (adapted - *weight);
            }
            (read, written) = (read + len, written + size);
        }
        eprintln!("{}, epoch {epoch}: {read} bytes in {written}", level.name());
    }
    Ok(weights)
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [folder, paths @ ..] = &arguments[..] else {
        return Err("usage: fit_mixing FOLDER TEXT...".into());
    };
    if paths.is_empty() {
        return Err("name at least one text to fit the weights on".into());
    }
    let mut texts = Vec::new();
    for path in paths {
        let text = std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))?;
        texts.push(plain(&text).into_owned());
    }
    for level in [Level::Fast, Level::Default, Level::Best] {
        let path = folder.join(level.name()).with_extension("bin");
        std::fs::write(&path, mixing::pack(&fit(level, &texts)?))
            .map_err(|error| format!("{}: {error}", path.display()))?;
    }
    Ok(())
}
