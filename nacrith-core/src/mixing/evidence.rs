//! The inputs that the predictor gathers once for a byte, and hands to each of its steps.

use super::history::List;
use super::seen::Pointer;

/// What the guess and the nibbles know about the next byte.
pub struct Evidence<'a> {
    /// What followed each context before.
    pub lists: &'a [List],
    /// The match, the line above, and the last value of this field.
    pub pointers: [Pointer; 3],
    pub match_class: u8,
    pub last: u8,
    /// Some bits of the field's hash.
    pub field: u8,
}
