//! A running parse of the text into characters, words, lines and fields. It takes any bytes.
//!
//! Words, fields and values are kept as hashes, and an empty one is 0.

use super::classes::{CLASSES, is_word};
use super::hash::hash;
use super::recipe::Recipe;
use super::seen::{MARGIN, Pointer, SeenText};
use crate::lanes::Lanes;

/// How many fields are remembered.
const FIELDS: usize = 1024;
/// A value that follows a JSON key is given this column number. With 0 it would be taken for the
/// first value of a line.
const KEYED_COLUMN: u64 = 64;

/// The state of the parse. Where a number holds several bytes or characters, the newest is in its
/// lowest bits.
#[derive(Clone, Default)]
pub struct Syntax {
    /// The last bytes.
    pub recent: u128,
    /// The last bytes, with each digit as `0`.
    pub masked: u128,
    /// The last bytes, with each run of digits as one `0`.
    pub numberless: u64,
    /// The classes of the last bytes, with each run of one class counted once.
    pub classes: u64,
    /// The last bytes that weren't in words.
    pub signs: u32,
    /// The word so far in lower case, and the two before it.
    pub words: [u64; 3],
    pub characters: Characters,
    pub line: Line,
    pub record: Record,
}

/// The last characters, read as UTF-8. Contexts count characters and not bytes, so they reach as
/// far back in Russian or Japanese as in English.
#[derive(Clone, Default)]
pub struct Characters {
    /// Sixteen bits for each whole character.
    pub whole: u128,
    /// The bytes of an unfinished one.
    pub partial: u32,
    missing: u32,
}

#[derive(Clone, Default)]
pub struct Line {
    /// Follows the line above.
    pub above: Pointer,
    start: usize,
    /// Whether anything but white space has come.
    pub has_begun: bool,
    pub indent: u32,
    pub first_word: u64,
    /// The indent and the last sign of the last line that wasn't blank.
    pub last_indent: u32,
    pub last_sign: u8,
}

/// Where a field's last value started, and the top of its hash.
#[derive(Clone, Copy, Default)]
struct Field {
    start: u32,
    value: u32,
}

/// The fields of CSV and JSON. A field is named by the last JSON key, and the separators since.
#[derive(Clone, Default)]
pub struct Record {
    fields: Box<[Field]>,
    is_quoted: bool,
    key: u64,
    column: u64,
    pub field: u64,
    /// The field's value so far, and its length.
    pub value: u64,
    pub len: u64,
    /// The value of the field before this one.
    pub neighbour: u64,
    /// This field's last value, and a pointer that follows it.
    pub last_value: u32,
    pub before: Pointer,
}

impl Syntax {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            line: Line { start: MARGIN, ..Line::default() },
            record: Record { fields: vec![Field::default(); FIELDS].into(), ..Record::default() },
            ..Self::default()
        }
    }

    /// Takes in `byte`, which has just been appended to `seen`.
    #[inline(always)]
    pub fn update<V: Lanes>(&mut self, recipe: &Recipe, seen: &SeenText<'_>, byte: u8) {
        static MASKED: [u8; 256] = table!(|b| if CLASSES[b] == b'0' { b'0' } else { b as u8 });
        static LOWER: [u8; 256] = table!(|byte| (byte as u8).to_ascii_lowercase());
        let push_if = |is_new: bool, bytes: u64, byte: u8| {
            std::hint::select_unpredictable(is_new, bytes << 8 | u64::from(byte), bytes)
        };
        let (last, class, masked) =
            (self.recent as u8, CLASSES[usize::from(byte)], MASKED[usize::from(byte)]);
        let is_new_class = class != self.classes as u8;
        self.recent = self.recent << 8 | u128::from(byte);
        self.masked = self.masked << 8 | u128::from(masked);
        self.numberless = push_if(is_new_class | (class != b'0'), self.numberless, masked);
        self.classes = push_if(is_new_class, self.classes, class);
        self.characters.update(byte);
        if recipe.follows_records {
            self.line.above.follow::<V>(seen, byte);
            self.record.before.follow::<V>(seen, byte);
        }
        self.line.has_begun |= byte > b' ';
        self.line.indent += u32::from(!self.line.has_begun);
        let value = self.record.value;
        self.record.value = hash(value, byte.into());
        self.record.len += 1;
        if is_word(byte) {
            self.words[0] = hash(self.words[0], LOWER[usize::from(byte)].into());
            return;
        }
        if self.words[0] != 0 {
            self.words = [0, self.words[0], self.words[1]];
            if self.line.first_word == 0 {
                self.line.first_word = self.words[1];
            }
        }
        self.signs = self.signs << 8 | u32::from(byte);
        let last = if last == b'\r' { (self.recent >> 16) as u8 } else { last };
        if byte == b'\n' {
            self.line.end(seen, last);
        }
        self.record.delimit(seen, [last, byte], value);
    }
}

impl Characters {
    #[inline(always)]
    fn update(&mut self, byte: u8) {
        let mut character = u64::from(byte);
        if !byte.is_ascii() {
            self.partial = self.partial << 8 | u32::from(byte);
            self.missing = match byte {
                0xC0.. => byte.leading_ones().min(4) - 1,
                _ => self.missing.saturating_sub(1),
            };
            if self.missing > 0 {
                return;
            }
            character = hash(0, self.partial.into()) >> 48;
        }
        *self = Self { whole: self.whole << 16 | u128::from(character), partial: 0, missing: 0 };
    }
}

impl Line {
    #[inline(always)]
    fn end(&mut self, seen: &SeenText<'_>, last: u8) {
        self.above.jump(seen, self.start);
        if self.has_begun {
            (self.last_indent, self.last_sign) = (self.indent, CLASSES[usize::from(last)]);
        }
        (self.start, self.has_begun, self.indent, self.first_word) = (seen.end, false, 0, 0);
    }
}

impl Record {
    /// Starts a new field if `byte`, which is not part of a word, is a separator. `last` is the
    /// byte before it, and `value` is the hash of the field's value up to it.
    #[inline(always)]
    fn delimit(&mut self, seen: &SeenText<'_>, [last, byte]: [u8; 2], value: u64) {
        match byte {
            b'\n' => (self.is_quoted, self.column) = (false, 0),
            b'"' => return self.is_quoted ^= last != b'\\',
            _ if self.is_quoted => return,
            b':' if last == b'"' => (self.key, self.column) = (value, KEYED_COLUMN),
            b',' | b'\t' | b'|' | b';' => self.column += 1,
            _ => return,
        }
        if byte != b':' && [last, byte] != *b",\n" {
            self.neighbour = value;
        }
        let place = |field: u64| (field >> (64 - FIELDS.ilog2())) as usize;
        self.fields[place(self.field)].value = (value >> 32) as u32;
        self.field = hash(hash(0, self.key), self.column);
        let field = &mut self.fields[place(self.field)];
        self.before.jump(seen, std::mem::replace(&mut field.start, seen.end as u32) as usize);
        (self.before.misses, self.last_value, self.value, self.len) = (0, field.value, 0, 0);
    }
}
