//! Text saved as UTF-16 or Windows-1252, turned into the UTF-8 that tables know, and back.
//!
//! Each conversion is exact for any bytes, so a wrong guess can cost size but never data.

use crate::Result;
use crate::pages::try_with_capacity;

/// An encoding other than UTF-8. The numbers are stored in archives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    /// UTF-16, with the low byte first.
    Utf16Le = 1,
    /// UTF-16, with the high byte first.
    Utf16Be = 2,
    /// Western Europe's code page.
    Windows1252 = 3,
}

/// The characters of bytes 0x80 to 0x9F. The five that are undefined stand for themselves.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8D}', 'Ž', '\u{8F}',
    '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9D}', 'ž', 'Ÿ',
];

/// Whether `byte` is a control character that text doesn't use.
#[inline]
pub fn is_control(byte: u8) -> bool {
    (byte < b' ') & !matches!(byte, b'\t'..=b'\r' | 0x1B)
}

impl Charset {
    /// The encoding that archives store as `number`.
    pub fn from_number(number: u8) -> Option<Charset> {
        [Self::Utf16Le, Self::Utf16Be, Self::Windows1252]
            .into_iter()
            .find(|&charset| charset as u8 == number)
    }

    /// The encoding that `bytes` seem to be in, unless it is UTF-8 or they are not text. The UTF-8
    /// is at most half as long again.
    pub fn detect(bytes: &[u8]) -> Option<Charset> {
        // Its white space has zero bytes, unless it is so short that a byte-order mark is all it has.
        let may_be_utf16 = bytes.len() <= 4096 || memchr::memchr(0, bytes).is_some();
        let utf16 = [Self::Utf16Le, Self::Utf16Be]
            .into_iter()
            .find(|charset| may_be_utf16 && charset.reads_as_utf16(bytes));
        utf16.or_else(|| reads_as_windows_1252(bytes).then_some(Self::Windows1252))
    }

    fn units(self, bytes: &[u8]) -> impl Iterator<Item = u16> {
        let read = if self == Self::Utf16Be { u16::from_be_bytes } else { u16::from_le_bytes };
        bytes.as_chunks().0.iter().map(move |&pair| read(pair))
    }

    /// Samples spread over the input must all have some white space and almost no controls.
    ///
    /// Lines of 8-bit text that end in NUL and LF would pass for that. But they are as often found
    /// between two units as in one, or else their bytes are nearly all printable ASCII.
    fn reads_as_utf16(self, bytes: &[u8]) -> bool {
        let stride = (bytes.len() / 16).next_multiple_of(2).max(4096);
        let samples = || bytes.chunks(stride).map(|part| &part[..part.len().min(4096)]);
        let count = |shift: usize, wanted: fn(u16) -> bool| {
            samples()
                .flat_map(|part| self.units(&part[shift..]))
                .filter(|&unit| wanted(unit))
                .count()
        };
        let is_space = |unit| matches!(unit, 0x20 | 0x0A | 0xFEFF);
        let is_ascii_pair =
            |unit: u16| unit.to_le_bytes().iter().all(|byte| (b' '..=b'~').contains(byte));
        let (units, spaces) = (count(0, |_| true), count(0, is_space));
        spaces * 500 > units
            && count(0, |unit| u8::try_from(unit).is_ok_and(is_control)) * 100 <= units
            && count(1, is_space) * 4 <= spaces
            && count(0, is_ascii_pair) * 4 <= units * 3
    }

    /// Converts any bytes.
    pub fn to_utf8(self, bytes: &[u8]) -> Vec<u8> {
        let mut utf8 = Vec::with_capacity(bytes.len());
        if self == Self::Windows1252 {
            for &byte in bytes {
                let special = WINDOWS_1252.get(usize::from(byte.wrapping_sub(0x80)));
                push_char(&mut utf8, special.copied().unwrap_or(char::from(byte)));
            }
            return utf8;
        }
        for decoded in char::decode_utf16(self.units(bytes)) {
            match decoded.map_err(|error| error.unpaired_surrogate()) {
                Ok(character) => push_char(&mut utf8, character),
                // Spelled as if it were a character, as WTF-8 does.
                Err(half) => {
                    utf8.extend([0xED, 0x80 | (half >> 6) as u8 & 63, 0x80 | half as u8 & 63])
                }
            }
        }
        utf8.extend(bytes.as_chunks::<2>().1);
        utf8
    }

    /// Undoes [`Self::to_utf8`] for an original of `len` bytes. Damaged input gives other bytes.
    pub fn restore(self, utf8: &[u8], len: usize) -> Result<Vec<u8>> {
        let mut bytes = try_with_capacity(len + 4)?;
        if self == Self::Windows1252 {
            let special = |code| WINDOWS_1252.iter().position(|&c| u32::from(c) == code);
            for code in code_points(utf8).take(len + 1) {
                let high = |_| special(code).map_or(0, |place| 0x80 + place as u8);
                bytes.push(u8::try_from(code).unwrap_or_else(high));
            }
            return Ok(bytes);
        }
        let write = if self == Self::Utf16Be { u16::to_be_bytes } else { u16::to_le_bytes };
        let (whole, odd_byte) = utf8.split_at(utf8.len().saturating_sub(len % 2));
        for code in code_points(whole).take(len / 2 + 1) {
            match code.checked_sub(0x10000) {
                None => bytes.extend(write(code as u16)),
                Some(high) => {
                    bytes.extend(write(0xD800 | (high >> 10) as u16));
                    bytes.extend(write(0xDC00 | high as u16 & 0x3FF));
                }
            }
        }
        bytes.extend(odd_byte);
        Ok(bytes)
    }
}

/// Text whose few high bytes mostly don't form UTF-8.
fn reads_as_windows_1252(bytes: &[u8]) -> bool {
    if str::from_utf8(bytes).is_ok() {
        return false;
    }
    let count = |wanted: fn(u8) -> bool| bytes.iter().filter(|&&byte| wanted(byte)).count();
    let high = count(|byte| !byte.is_ascii());
    high * 8 <= bytes.len()
        && count(is_control) * 1000 <= bytes.len()
        && bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum::<usize>() * 2 > high
}

#[inline]
fn push_char(utf8: &mut Vec<u8>, character: char) {
    utf8.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
}

/// Reads UTF-8 without checking it, so surrogates come through.
fn code_points(utf8: &[u8]) -> impl Iterator<Item = u32> {
    let mut bytes = utf8.iter();
    std::iter::from_fn(move || {
        let &lead = bytes.next()?;
        let marks = lead.leading_ones().min(4);
        let rest = bytes.by_ref().take(marks.saturating_sub(1) as usize);
        let first_bits = u32::from(lead & 0x7F >> marks);
        Some(rest.fold(first_bits, |code, &byte| code << 6 | u32::from(byte & 63)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_bytes_come_back() {
        for seed in 0..2000 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let byte = |_| if rng.bool() { rng.u8(0xD8..0xE0) } else { rng.u8(..) };
            let bytes: Vec<u8> = (0..seed % 41).map(byte).collect();
            for charset in (1..=3).filter_map(Charset::from_number) {
                assert_eq!(
                    charset.restore(&charset.to_utf8(&bytes), bytes.len()).unwrap(),
                    bytes,
                    "{charset:?}"
                );
            }
        }
    }

    #[test]
    fn encodings_are_told_apart() {
        let text = "She said “no” to the café, and then she went home to bed.\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let windows = b"She said \x93no\x94 to the caf\xE9, and then she went home to bed.\n";
        for (bytes, charset) in [
            (&little[..], Charset::Utf16Le),
            (&big, Charset::Utf16Be),
            (windows, Charset::Windows1252),
        ] {
            assert_eq!(Charset::detect(bytes), Some(charset));
            assert_eq!(charset.to_utf8(bytes), text.as_bytes());
        }
        assert_eq!(Charset::detect(text.as_bytes()), None);
        assert_eq!(Charset::detect(&[0; 100]), None);
    }

    #[test]
    fn lines_that_end_in_nul_are_not_utf16() {
        for line in ["job 17 ended with status", "job 17 ended with status ", "задача 17 готова"]
        {
            let numbered: String = (0..200).map(|n| format!("{line} {n}\0\n")).collect();
            assert_eq!(Charset::detect(numbered.as_bytes()), None, "{line}");
        }
        assert_eq!(Charset::detect(&b"a line of even length!\0\n".repeat(99)), None);
        for text in ["これは日本語の文です。\n", "यह एक वाक्य है\n", "这是一个句子。\n"]
        {
            let bytes: Vec<u8> =
                text.repeat(99).encode_utf16().flat_map(u16::to_le_bytes).collect();
            assert_eq!(Charset::detect(&bytes), Some(Charset::Utf16Le), "{text}");
        }
    }
}
