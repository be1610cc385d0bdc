//! Takes the digits out of a value, which leaves its shape and one integer.
//!
//! In a shape, each of the last sixteen digits stands for a digit of the integer. The first run of
//! them grows to fit, and takes the integer's sign. So `-12.50` is the shape `0.00` and -1250.

/// The most digits in an integer.
pub const MAX_DIGITS: usize = 16;
/// They come from this many bytes at the end.
const REACH: usize = 128;

/// Where the digits that stand for the integer begin, or the length if there are none.
pub fn first_digit(text: &[u8]) -> usize {
    let digits =
        text.iter().enumerate().rev().take(REACH).filter(|(_, byte)| byte.is_ascii_digit());
    digits.take(MAX_DIGITS).last().map_or(text.len(), |(at, _)| at)
}

/// Parses one column's values in turn.
#[derive(Default)]
pub struct Parser {
    /// The width to which the first run was last seen to be padded. Keeping to it gives `09:30` and
    /// `10:30` one shape.
    width: usize,
}

impl Parser {
    /// Appends the shape of `value` to `shape`, and gives its integer, if it has digits.
    pub fn parse(&mut self, value: &[u8], shape: &mut Vec<u8>) -> Option<i64> {
        let (base, mut first) = (shape.len(), value.len());
        shape.extend_from_slice(value);
        let (mut number, mut scale, mut digits, mut run) = (0, 1, 0, 0);
        for (at, byte) in shape[base..].iter_mut().enumerate().rev() {
            if byte.is_ascii_digit() {
                if digits == MAX_DIGITS || at + REACH < value.len() {
                    return (digits > 0).then_some(number);
                }
                number += scale * i64::from(std::mem::replace(byte, b'0') - b'0');
                run = if first == at + 1 { run + 1 } else { 1 };
                (scale, digits, first) = (scale * 10, digits + 1, at);
            }
        }
        if (*value.get(first)? == b'0' && run > 1) || self.width == 0 {
            self.width = if value[first] == b'0' { run } else { 1 };
        } else if run < self.width {
            self.width = 1;
        }
        let is_negative = number != 0 && value[..first].ends_with(b"-");
        shape.drain(base + first - usize::from(is_negative)..base + first + run - self.width);
        Some(if is_negative { -number } else { number })
    }
}
