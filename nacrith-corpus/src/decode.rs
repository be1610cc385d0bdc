//! Turning any encoding into UTF-8 without a byte-order mark, as a stream.

use std::io::{self, Read};

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::printable;
use super::storage::Bytes;
use super::textual::{evident_utf16, is_utf8};

pub(crate) const BOM: &[u8] = "\u{feff}".as_bytes();
/// Bytes decoded at a time; a whole number of UTF-32 units.
const PIECE: u64 = 32 << 10;

/// Looks up an encoding by its name on the web, or as Python spells it (`latin-1`, `utf_16_le`).
pub(crate) fn encoding_named(name: &str) -> Result<&'static Encoding, String> {
    let dashed = name.to_lowercase().replace('_', "-");
    let usual = match dashed.as_str() {
        "utf-8-sig" => "utf-8",
        "utf16" | "utf16le" | "utf-16-le" => "utf-16le",
        "utf16be" | "utf-16-be" => "utf-16be",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "mac-roman" | "macroman" => "macintosh",
        other => other,
    };
    [name, usual, &usual.replace('-', "")]
        .iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
        .ok_or_else(|| {
            format!(
                "unknown encoding '{}'; try a name such as latin1, windows-1251, shift_jis or gbk",
                printable(name)
            )
        })
}

enum Scheme {
    /// UTF-8, or bytes that are learned as they are.
    Raw,
    Other(Box<Decoder>),
    Utf32(fn([u8; 4]) -> u32),
}

/// A stream of text as UTF-8.
pub(crate) struct Decoded<'a> {
    stream: Bytes<'a>,
    scheme: Scheme,
    /// Decoded text that has yet to be read.
    piece: io::Cursor<Vec<u8>>,
    started: bool,
    ended: bool,
    /// For a file whose lines end with CR alone: whether the last byte was one.
    after_cr: Option<bool>,
    /// Whether anything has been replaced with U+FFFD.
    pub malformed: bool,
}

impl<'a> Decoded<'a> {
    /// `head` is the start of `stream`. A byte-order mark overrules `declared`.
    pub fn new(stream: Bytes<'a>, head: &[u8], declared: Option<&'static Encoding>) -> Self {
        let marked = Encoding::for_bom(head).map(|(encoding, _)| encoding);
        let scheme = match (head, marked.or(declared).or_else(|| evident_utf16(head))) {
            ([0xff, 0xfe, 0, 0, ..], _) => Scheme::Utf32(u32::from_le_bytes),
            ([0, 0, 0xfe, 0xff, ..], _) => Scheme::Utf32(u32::from_be_bytes),
            (_, Some(encoding)) if encoding != UTF_8 => {
                Scheme::Other(Box::new(encoding.new_decoder_without_bom_handling()))
            }
            _ => Scheme::Raw,
        };
        let piece = io::Cursor::default();
        Self {
            stream,
            scheme,
            piece,
            started: false,
            ended: false,
            after_cr: None,
            malformed: false,
        }
    }

    /// Whether the encoding is one in which ordinary text has zero bytes.
    pub fn is_wide(&self) -> bool {
        match &self.scheme {
            Scheme::Raw => false,
            Scheme::Other(decoder) => [UTF_16LE, UTF_16BE].contains(&decoder.encoding()),
            Scheme::Utf32(_) => true,
        }
    }

    /// The name of the encoding, unless the bytes are taken as they are.
    pub fn encoding(&self) -> Option<&'static str> {
        match &self.scheme {
            Scheme::Raw => None,
            Scheme::Other(decoder) => Some(decoder.encoding().name()),
            Scheme::Utf32(_) => Some("UTF-32"),
        }
    }

    /// What speaks against `declared` in a file that starts with `head`.
    pub fn objection(&self, head: &[u8], declared: &'static Encoding) -> Option<String> {
        let (used, named) = (self.encoding().unwrap_or(UTF_8.name()), declared.name());
        let looks_like_utf8 = is_utf8(head) && !head[..Encoding::utf8_valid_up_to(head)].is_ascii();
        if used != named && !(self.is_wide() && named.starts_with("UTF-16")) {
            Some(format!("read as {used}, as its byte-order mark says, and not as {named}"))
        } else if looks_like_utf8 && declared != UTF_8 {
            Some(format!("read as {named}, as asked, but it looks like UTF-8"))
        } else {
            None
        }
    }

    fn next_piece(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(PIECE as usize);
        self.ended = self.stream.by_ref().take(PIECE).read_to_end(&mut bytes)? < PIECE as usize;
        let mut text = String::new();
        match &mut self.scheme {
            Scheme::Raw => return Ok(bytes),
            Scheme::Other(decoder) => {
                text.reserve(
                    decoder.max_utf8_buffer_length(bytes.len()).expect("a piece is small"),
                );
                self.malformed |= decoder.decode_to_string(&bytes, &mut text, self.ended).2;
            }
            Scheme::Utf32(number) => {
                for unit in bytes.chunks(4) {
                    let character = unit.try_into().ok().map(*number).and_then(char::from_u32);
                    self.malformed |= character.is_none();
                    text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
                }
            }
        }
        Ok(text.into_bytes())
    }
}

impl Read for Decoded<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.piece.position() == self.piece.get_ref().len() as u64 && !self.ended {
            self.piece = io::Cursor::new(self.next_piece()?);
            if !std::mem::replace(&mut self.started, true) {
                // Tools that add a mark don't always look for one first.
                let marks =
                    self.piece.get_ref().chunks(BOM.len()).take_while(|&c| c == BOM).count();
                self.piece.get_mut().drain(..marks * BOM.len());
                self.after_cr =
                    has_mac_line_ends(self.piece.get_ref(), self.ended).then_some(false);
            }
            if let Some(after_cr) = &mut self.after_cr {
                self.piece.get_mut().retain_mut(|byte| {
                    let is_second_half =
                        std::mem::replace(after_cr, *byte == b'\r') && *byte == b'\n';
                    *byte = if *after_cr { b'\n' } else { *byte };
                    !is_second_half
                });
            }
        }
        self.piece.read(buffer)
    }
}

/// Whether the lines in the first piece of a text all end with CR alone.
fn has_mac_line_ends(piece: &[u8], is_whole: bool) -> bool {
    // An LF may follow a piece's last byte.
    let settled = &piece[..piece.len().saturating_sub(usize::from(!is_whole))];
    !piece.contains(&b'\n') && settled.contains(&b'\r')
}
