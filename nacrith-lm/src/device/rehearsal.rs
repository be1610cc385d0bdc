//! Runs a few tokens on a device and on the CPU, each from empty caches, before the device is used.
//!
//! The sample that is checked later trusts the device's cache. This doesn't.

use nacrith_core::Level;
use nacrith_core::internal::Job;

use super::fleet::Fleet;
use super::predictor::{CacheLayout, DevicePredictor, is_same};
use super::transformer::MAX_FEW_TOKENS;
use crate::engine::{AttentionWindow, Engine, Predictor, with_threads};
use crate::kernel::Unit;
use crate::prepared::Weights;
use crate::recipe::Recipe;
use crate::tokenizer::Token;
use crate::{DeviceFault, Result};

/// For each pass, the lengths of two streams. The first pass takes the product for many tokens and
/// fills a page, and the second takes the product for few.
const PASSES: [[usize; 2]; 2] = [[MAX_FEW_TOKENS, 2], [MAX_FEW_TOKENS + 2, 3]];

/// Fails unless the fleet's one device gives the CPU's logits.
pub fn rehearse(fleet: &Fleet, weights: &Weights<'_>) -> Result<()> {
    let (shape, unit) = (&weights.shape, Unit::chosen());
    let recipe = Recipe { streams: 2, stream_bytes: 1, ..Recipe::of(Level::Default) };
    let tokens: Vec<_> =
        (0..PASSES[1][0]).map(|at| (at * 7919 % shape.vocabulary) as Token).collect();
    let compare = || -> nacrith_core::Result<bool> {
        let layout = CacheLayout::new(shape, &recipe, 2 * PASSES[1][0]);
        let mut device = DevicePredictor::new(fleet, weights, unit, layout, &Job::UNWATCHED)?;
        let mut cpu = Engine::new(weights, unit, AttentionWindow::new(shape, &recipe), 2);
        for lens in PASSES {
            for (stream, len) in lens.into_iter().enumerate() {
                device.request(stream, &tokens[stream..][..len]);
                cpu.request(stream, &tokens[stream..][..len]);
            }
            for _ in lens {
                device.wait()?;
                if !is_same(device.next_logits(), cpu.next_logits()) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    };
    match with_threads(1, compare).map_err(Into::into).flatten() {
        Ok(true) => Ok(()),
        Ok(false) => Err(fleet.blame(0, DeviceFault::Mismatch)),
        Err(nacrith_core::Error::BadModel(cause)) if cause.is::<crate::Error>() => {
            Err(*cause.downcast().expect("its type was checked"))
        }
        Err(other) => Err(fleet.blame(0, DeviceFault::Failed(other.to_string()))),
    }
}
