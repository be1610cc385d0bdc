//! Prints a number in its shape.

use super::output::Output;
use crate::columns::format::Span;
use crate::columns::shape::{MAX_DIGITS, first_digit};

/// A byte indexes a window of the output with no bounds check. Its last place takes unwanted digits.
const WINDOW: usize = 256;
const EIGHT_DIGITS: u64 = 100_000_000;
const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// One digit in each byte, with the most significant lowest.
static FOUR_DIGITS: [u32; 10_000] = {
    let (mut table, mut n) = ([0; 10_000], 0);
    while n < 10_000 {
        table[n as usize] = (n / 1000) | (n / 100 % 10) << 8 | (n / 10 % 10) << 16 | (n % 10) << 24;
        n += 1;
    }
    table
};

/// A shape, cut around its first run of digits.
#[derive(Clone, Copy)]
pub struct Shape {
    before: Span,
    after: Span,
    /// Where each of the number's sixteen digits goes in `after`.
    places: [u8; MAX_DIGITS],
    /// How many digits it has, and how many of those are in `after`.
    pub digits: u8,
    later_digits: u8,
    /// Smaller numbers take a shortcut. It is 0 unless the shape is a bare integer.
    short_limit: u16,
    /// The column's last number of this shape, for differences.
    pub last: i64,
}

impl Shape {
    pub fn new(heap: &[u8], span: Span) -> Self {
        let (text, start) = (span.of(heap), span.start as usize);
        let first = first_digit(text);
        let end = first + text[first..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let later = text[end..].iter().enumerate().rev().filter(|(_, byte)| byte.is_ascii_digit());
        let (mut places, mut later_digits) = ([u8::MAX; MAX_DIGITS], 0);
        for (place, (at, _)) in places.iter_mut().rev().zip(later) {
            (*place, later_digits) = (at as u8, later_digits + 1);
        }
        let (before, after) = (Span::new(start, start + first), Span::new(start + end, span.end()));
        let short_limit = if text.len() == 1 && first == 0 { FOUR_DIGITS.len() as u16 } else { 0 };
        Self {
            before,
            after,
            places,
            digits: later_digits + (end - first) as u8,
            later_digits,
            short_limit,
            last: 0,
        }
    }

    #[inline(always)]
    pub fn print(&self, number: i64, heap: &[u8], out: &mut Output<'_>) -> Option<()> {
        let (magnitude, sign) = (number.unsigned_abs(), usize::from(number < 0));
        if magnitude < self.short_limit.into() {
            let (digits, window) = (FOUR_DIGITS[magnitude as usize], out.window::<8>()?);
            let zeros = (digits | 1 << 31).trailing_zeros() / 8;
            window[0] = b'-';
            window[sign..][..4]
                .copy_from_slice(&((digits | ZEROS as u32) >> (8 * zeros)).to_le_bytes());
            out.at += sign + 4 - zeros as usize;
            return Some(());
        }
        if self.before.len > 0 {
            out.copy(heap, self.before)?;
        }
        if self.digits == 0 {
            return Some(());
        }
        let window = out.window::<32>()?;
        window[0] = b'-';
        let (high, low, count);
        if magnitude < EIGHT_DIGITS && self.digits <= 8 {
            let digits = eight_digits(magnitude);
            count = (8 - (digits | 1 << 63).trailing_zeros() as usize / 8).max(self.digits.into());
            (high, low) = (ZEROS, digits | ZEROS);
            window[sign..][..8].copy_from_slice(&(low >> (64 - 8 * count)).to_le_bytes());
        } else if magnitude < EIGHT_DIGITS * EIGHT_DIGITS {
            let digits = u128::from(eight_digits(magnitude / EIGHT_DIGITS))
                | u128::from(eight_digits(magnitude % EIGHT_DIGITS)) << 64;
            count =
                (16 - (digits | 1 << 127).trailing_zeros() as usize / 8).max(self.digits.into());
            (high, low) = (digits as u64 | ZEROS, (digits >> 64) as u64 | ZEROS);
            window[sign..][..16].copy_from_slice(
                &((u128::from(high) | u128::from(low) << 64) >> (128 - 8 * count)).to_le_bytes(),
            );
        } else {
            return None;
        }
        out.at += sign + count - usize::from(self.later_digits);
        if self.after.len > 0 {
            let window = out.window::<WINDOW>()?;
            Output { bytes: window, at: 0 }.copy(heap, self.after)?;
            let mut scatter = |places: &[u8], digits: &[u8]| {
                places
                    .iter()
                    .zip(digits)
                    .for_each(|(&place, &digit)| window[usize::from(place)] = digit)
            };
            scatter(&self.places[12..], &low.to_le_bytes()[4..]);
            if self.later_digits > 4 {
                scatter(&self.places[8..12], &low.to_le_bytes()[..4]);
                scatter(&self.places[..8], &high.to_le_bytes());
            }
            out.at += self.after.len as usize;
        }
        Some(())
    }
}

#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let (high, low) = (number as u32 / 10_000, number as u32 % 10_000);
    u64::from(FOUR_DIGITS[high as usize]) | u64::from(FOUR_DIGITS[low as usize]) << 32
}
