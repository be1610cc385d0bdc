//! Rotary position embeddings (RoPE), pairing each dimension with the one half a head away.

use bytemuck::{Pod, Zeroable};

use super::window::{AttentionWindow, PAGE};
use crate::kernel::Group;
use crate::math;
use crate::shape::{Family, HEAD, Shape};

const PAIRS: usize = HEAD / 2;

/// The rotation of a head at one position.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Rotation {
    sines: [f32; PAIRS],
    cosines: [f32; PAIRS],
}

impl Rotation {
    /// The two rotations of a [`Query`](super::attention::Query) at `position`. Its key has the
    /// second. A model with learned positions has none.
    pub fn for_sink_and_rest(
        shape: &Shape,
        window: AttentionWindow,
        position: usize,
    ) -> [Option<Self>; 2] {
        let own = Self::new(shape, position);
        match window.dropped(position) {
            0 => [own; 2],
            dropped => [Self::new(shape, position - dropped * PAGE), own],
        }
    }

    fn new(shape: &Shape, position: usize) -> Option<Self> {
        if shape.family != Family::Llama {
            return None;
        }
        // Each pair's frequency is the one before divided by θ^(1 / 32). `powf` may differ between
        // CPUs and square roots can't, so that root is taken as five square roots.
        let ratio = (0..PAIRS.ilog2()).fold(f64::from(shape.rope_theta), |root, _| root.sqrt());
        let (mut rotation, mut angle) =
            (Self { sines: [0.0; PAIRS], cosines: [0.0; PAIRS] }, position as f64);
        for pair in 0..PAIRS {
            (rotation.sines[pair], rotation.cosines[pair]) = math::sin_cos(angle);
            angle /= ratio;
        }
        Some(rotation)
    }
}

/// `head`, turned if there is a rotation.
#[inline(always)]
pub fn rotate(rotation: &Option<Rotation>, head: Group) -> Group {
    let Some(Rotation { sines, cosines }) = rotation else { return head };
    let mut turned = head;
    for i in 0..PAIRS {
        turned[i] = head[i] * cosines[i] - head[i + PAIRS] * sines[i];
        turned[i + PAIRS] = head[i + PAIRS] * cosines[i] + head[i] * sines[i];
    }
    turned
}
