//! JSON and JSON Lines. A value is a string or a bare word that is not a key, and its field is the
//! last few keys above it. The text need not be well formed.

use super::cuts::Cuts;
use super::scan::{closing_quote, may_open, skip};
use crate::columns::format::Span;
use crate::columns::index::{hash, mix};

/// Deeper containers share their parent's place on the stack.
const MAX_DEPTH: usize = 64;
/// In an object with more members than this, the keys are data.
const MAX_MEMBERS: u32 = 256;
/// How many items have fields of their own in an array that is a row, and in a list of numbers.
const ROW_ITEMS: u32 = 64;
const TUPLE_ITEMS: u32 = 4;

#[derive(Clone, Copy, Default)]
struct Container {
    path: u64,
    is_array: bool,
    /// Whether it is not the value of a key.
    is_row: bool,
    items: u32,
}

/// Each level pushes sixteen bits of the path out, so that recursive documents have few paths.
fn descend(path: u64, key: u64) -> u64 {
    (path << 16).wrapping_add(key)
}

/// Whether a key looks like an id or a date.
fn is_data(key: &[u8]) -> bool {
    key.len() >= 5
        && (key[0].is_ascii_digit() || key[key.len() - 1].is_ascii_digit() || key.len() >= 32)
        && key.iter().filter(|byte| byte.is_ascii_digit()).count() >= 4
}

fn is_bare(byte: u8) -> bool {
    byte > b' ' && !matches!(byte, b',' | b':' | b'"' | b'[' | b']' | b'{' | b'}')
}

pub fn split(cuts: &mut Cuts<'_>) -> Option<()> {
    let text = cuts.text;
    let (mut stack, mut inside) = (Vec::new(), Container::default());
    // The path of the next value, if a key gave one.
    let (mut at, mut keyed) = (0, None);
    while let Some(&byte) = text.get(at) {
        let (start, end, is_string) = match byte {
            b'{' | b'[' => {
                if stack.len() < MAX_DEPTH {
                    stack.push(inside);
                }
                let is_row = keyed.is_none();
                inside = Container {
                    path: keyed.take().unwrap_or(inside.path),
                    is_array: byte == b'[',
                    is_row,
                    items: 0,
                };
                at += 1;
                continue;
            }
            b'}' | b']' => {
                (inside, keyed) = (stack.pop().unwrap_or_default(), None);
                at += 1;
                continue;
            }
            b'"' => {
                let close = if may_open(text, at) { closing_quote(text, at) } else { None };
                let after = close.map(|close| skip(text, close + 1, |byte| byte == b' '));
                match (close, after.and_then(|after| text.get(after))) {
                    (Some(close), Some(b':')) => {
                        let key = Span::new(at + 1, close);
                        inside.items += 1;
                        if inside.items > MAX_MEMBERS || is_data(key.of(text)) {
                            cuts.value(at + 1, close, descend(inside.path, 1))?;
                            keyed = Some(descend(inside.path, 2));
                        } else {
                            keyed = Some(descend(inside.path, hash(text, key).rotate_left(32)));
                        }
                        at = close + 1;
                        continue;
                    }
                    (Some(close), Some(b',' | b'}' | b']' | b'\r' | b'\n')) => {
                        (at + 1, close, true)
                    }
                    // The quote closes a string whose start was missed.
                    _ => {
                        at += 1;
                        continue;
                    }
                }
            }
            _ if is_bare(byte) => (at, skip(text, at, is_bare), false),
            _ => {
                at = skip(text, at + 1, |byte| byte <= b' ');
                continue;
            }
        };
        let name = keyed.take().unwrap_or_else(|| {
            let own_fields = match inside {
                Container { is_array: false, .. } => 0,
                Container { is_row: true, .. } => ROW_ITEMS,
                _ => {
                    if is_string {
                        0
                    } else {
                        TUPLE_ITEMS
                    }
                }
            };
            inside.items += 1;
            mix(inside.path, inside.items.min(own_fields).into())
        });
        cuts.value(start, end, name)?;
        at = end + usize::from(is_string);
    }
    Some(())
}
