//! The row as two 128-bit registers.
//!
//! Every intrinsic here is sound because every 64-bit ARM has NEON. Loads and stores go through
//! `bytemuck`.
#![allow(unsafe_code)]

use std::arch::aarch64::*;

use bytemuck::cast;

use super::{LOGIT_BITS, LOGIT_ONE, Lanes16, MAX_WEIGHT, Row, deal};
use crate::lanes::LANES;

macro_rules! vector {
    ($($body:tt)*) => {
        // SAFETY: the CPU has the features; see the module's documentation.
        unsafe { $($body)* }
    };
}

macro_rules! lane_by_lane {
    ($($method:ident $intrinsic:ident),*) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            vector!(Self($intrinsic(self.0, other.0), $intrinsic(self.1, other.1)))
        }
    )*};
}

#[derive(Clone, Copy)]
pub struct Neon(int16x8_t, int16x8_t);

impl Neon {
    #[inline(always)]
    fn map(self, change: impl Fn(int16x8_t) -> int16x8_t) -> Self {
        Self(change(self.0), change(self.1))
    }
}

impl Row for Neon {
    #[inline(always)]
    fn load(lanes: &Lanes16) -> Self {
        let [low, high]: [int16x8_t; 2] = cast(*lanes);
        Self(low, high)
    }

    #[inline(always)]
    fn to_array(self) -> Lanes16 {
        cast([self.0, self.1])
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        vector!(Self(vdupq_n_s16(value), vdupq_n_s16(value)))
    }

    #[inline(always)]
    fn first(value: i16) -> Self {
        vector!(Self(vsetq_lane_s16::<0>(value, vdupq_n_s16(0)), vdupq_n_s16(0)))
    }

    lane_by_lane!(
        add vaddq_s16,
        sub vsubq_s16,
        saturating_add vqaddq_s16,
        mul_low vmulq_s16,
        mul_rounded vqrdmulhq_s16
    );

    #[inline(always)]
    fn mul_fixed(self, factor: u32) -> Self {
        self.map(|half| {
            vector! {
                let low = vmulq_n_u32(vmovl_u16(vget_low_u16(cast(half))), factor);
                let high = vmulq_n_u32(vmovl_high_u16(cast(half)), factor);
                vuzp2q_s16(cast(low), cast(high))
            }
        })
    }

    #[inline(always)]
    fn largest(self) -> Self {
        Self::splat(vector!(vmaxvq_s16(vmaxq_s16(self.0, self.1))))
    }

    #[inline(always)]
    fn running_sums(self) -> Self {
        let Self(low, high) = self.map(|half| {
            vector! {
                let zero = vdupq_n_s16(0);
                let sums = vaddq_s16(half, vextq_s16::<7>(zero, half));
                let sums = vaddq_s16(sums, vextq_s16::<6>(zero, sums));
                vaddq_s16(sums, vextq_s16::<4>(zero, sums))
            }
        });
        vector!(Self(low, vaddq_s16(high, vdupq_laneq_s16::<7>(low))))
    }

    #[inline(always)]
    fn exp2_negated(self) -> Self {
        self.map(|logits| {
            vector! {
                let whole: int16x8_t = cast(vshrq_n_u16::<LOGIT_BITS>(cast(logits)));
                let fraction = vandq_s16(logits, vdupq_n_s16(LOGIT_ONE - 1));
                vshlq_s16(vmlsq_n_s16(vdupq_n_s16(MAX_WEIGHT), fraction, 2), vnegq_s16(whole))
            }
        })
    }

    #[inline(always)]
    fn rank(self, target: u16) -> usize {
        // Each lane that is above the target counts −1.
        let above = self.map(|half| vector!(cast(vcgtq_s16(half, vdupq_n_s16(target as i16)))));
        (LANES - 1).wrapping_add_signed(vector!(vaddvq_s16(vaddq_s16(above.0, above.1))).into())
    }

    #[inline(always)]
    fn boosts(mask: u16, bytes: &[u8; LANES]) -> (Self, u16) {
        const BITS: Lanes16 = {
            let (mut bits, mut lane) = ([0; LANES], 0);
            while lane < LANES {
                bits[lane] = 1 << lane;
                lane += 1;
            }
            bits
        };
        vector! {
            let dealt = vqtbl1q_s8(cast(*bytes), cast(deal(mask)));
            let values = Self(vmovl_s8(vget_low_s8(dealt)), vmovl_high_s8(dealt));
            let flags = values.map(|half| vandq_s16(half, vdupq_n_s16(1)));
            let Self(low, high) = flags.mul_low(Self::load(&BITS));
            (values.sub(flags), vaddvq_s16(vorrq_s16(low, high)) as u16)
        }
    }
}
