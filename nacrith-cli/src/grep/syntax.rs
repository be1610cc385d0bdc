//! Turns POSIX regular expressions, with GNU's additions, into the syntax of the `regex` crate.

use anyhow::{Result, bail, ensure};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Fixed,
    Basic,
    Extended,
}

/// With `is_utf8` a pattern is made of characters, and otherwise of bytes.
pub fn translate(pattern: &[u8], syntax: Syntax, is_utf8: bool) -> Result<String> {
    let mut translator = Translator {
        rest: pattern,
        syntax,
        is_utf8,
        out: String::new(),
        atom: None,
        groups: Vec::new(),
    };
    while !translator.rest.is_empty() {
        translator.step()?;
    }
    ensure!(translator.groups.is_empty(), "the pattern has a ( with no )");
    Ok(translator.out)
}

struct Translator<'a> {
    rest: &'a [u8],
    syntax: Syntax,
    is_utf8: bool,
    out: String,
    /// Where the last thing that can be repeated starts in `out`.
    atom: Option<usize>,
    /// Where each open group starts.
    groups: Vec<usize>,
}

impl Translator<'_> {
    fn step(&mut self) -> Result<()> {
        let (start, is_basic) = (self.out.len(), self.syntax == Syntax::Basic);
        if self.syntax == Syntax::Fixed {
            self.literal(false);
            return Ok(());
        }
        // These are operators with a backslash in a basic expression, and without one otherwise.
        let operator = match *self.rest {
            [b'\\', sign, ..] if is_basic && b"()|+?{".contains(&sign) => Some((sign, 2)),
            [sign, ..] if sign == b'*' || !is_basic && b"()|+?{".contains(&sign) => Some((sign, 1)),
            _ => None,
        };
        if let Some((sign, len)) = operator {
            if self.operator(sign, len)? {
                return Ok(());
            }
            self.rest = &self.rest[len - 1..];
        }
        let is_first = self.atom.is_none() && !self.out.ends_with('^');
        match *self.rest {
            [b'^', ..] if !is_basic || is_first => return self.assertion("^", 1),
            [b'$'] | [b'$', b'\\', b')' | b'|', ..] => return self.assertion("$", 1),
            [b'$', ..] if !is_basic => return self.assertion("$", 1),
            [b'\\', b'`', ..] => return self.assertion("^", 2),
            [b'\\', b'\'', ..] => return self.assertion("$", 2),
            [b'\\', b'1'..=b'9', ..] => {
                bail!("back-references are not supported; use `nacrith -dcf FILE | grep`")
            }
            [b'\\'] => bail!("the pattern ends in a backslash"),
            [b'\\', sign, ..] if b"<>bBwWsS".contains(&sign) => {
                self.put(&format!("(?:\\{})", char::from(sign)), 2)
            }
            [b'\\', ..] => {
                self.rest = &self.rest[1..];
                self.literal(false);
            }
            [b'.', ..] => self.put(".", 1),
            [b'[', ..] => self.bracket()?,
            _ => self.literal(false),
        }
        self.atom = Some(start);
        Ok(())
    }

    /// Writes `text` for the next `len` bytes.
    fn put(&mut self, text: &str, len: usize) {
        self.out.push_str(text);
        self.rest = &self.rest[len..];
    }

    fn assertion(&mut self, text: &str, len: usize) -> Result<()> {
        self.atom = (self.syntax == Syntax::Extended).then_some(self.out.len());
        self.put(text, len);
        Ok(())
    }

    /// Translates the operator in the next `len` bytes. Gives `false` if it stands for itself here.
    fn operator(&mut self, sign: u8, mut len: usize) -> Result<bool> {
        let is_basic = self.syntax == Syntax::Basic;
        match sign {
            b'(' | b'|' => {
                self.groups.extend((sign == b'(').then_some(self.out.len()));
                self.put(if sign == b'(' { "(?:" } else { "|" }, len);
                self.atom = None;
            }
            b')' => {
                let Some(group) = self.groups.pop() else {
                    ensure!(!is_basic, "the pattern has a \\) with no \\(");
                    return Ok(false);
                };
                self.put(")", len);
                self.atom = Some(group);
            }
            _ if is_basic && self.atom.is_none() => return Ok(false),
            _ => {
                let mut repeat = char::from(sign).to_string();
                if sign == b'{' {
                    let Some((bounds, more)) =
                        interval(&self.rest[len..], if is_basic { "\\}" } else { "}" })
                    else {
                        ensure!(!is_basic, "the pattern has a \\{{ with no bounds and \\}}");
                        return Ok(false);
                    };
                    (repeat, len) = (bounds, len + more);
                }
                // The group keeps a second repeat from being read as a change to the first.
                self.out.insert_str(*self.atom.get_or_insert(self.out.len()), "(?:");
                self.put(&format!("){repeat}"), len);
            }
        }
        Ok(true)
    }

    /// Writes the next character so that it stands for itself.
    fn literal(&mut self, is_in_bracket: bool) {
        let valid = self.rest[..self.rest.len().min(4)]
            .utf8_chunks()
            .next()
            .map_or("", |chunk| chunk.valid());
        match valid.chars().next().filter(|character| self.is_utf8 || character.is_ascii()) {
            Some(letter) if letter.is_ascii_alphanumeric() => self.put(&letter.to_string(), 1),
            Some(other) => self.put(&format!("\\x{{{:X}}}", u32::from(other)), other.len_utf8()),
            None if is_in_bracket => self.put(&format!("\\x{:02X}", self.rest[0]), 1),
            None => self.put(&format!("(?-u:\\x{:02X})", self.rest[0]), 1),
        }
    }

    fn bracket(&mut self) -> Result<()> {
        let opening = if self.rest.starts_with(b"[^") { "[^" } else { "[" };
        self.put(opening, opening.len());
        let first = self.rest.len();
        loop {
            match *self.rest {
                [] => bail!("the pattern has a [ with no ]"),
                [b']', ..] if self.rest.len() < first => break,
                [b'[', b':', ..] => self.class()?,
                [b'-', next, ..] if next != b']' && self.rest.len() < first => self.put("-", 1),
                [b'[', kind @ (b'.' | b'='), _, same, b']', ..] if same == kind => {
                    self.rest = &self.rest[2..];
                    self.literal(true);
                    self.rest = &self.rest[2..];
                }
                _ => self.literal(true),
            }
        }
        self.put("]", 1);
        Ok(())
    }

    /// A class such as `[:alpha:]`.
    fn class(&mut self) -> Result<()> {
        const CLASSES: [(&str, &str); 12] = [
            ("[:alnum:]", r"\p{Alphabetic}0-9"),
            ("[:alpha:]", r"\p{Alphabetic}"),
            ("[:blank:]", r"\t\p{Zs}"),
            ("[:cntrl:]", r"\p{Cc}"),
            ("[:digit:]", "0-9"),
            ("[:graph:]", r"[^\p{C}\s]"),
            ("[:lower:]", r"\p{Lowercase}"),
            ("[:print:]", r"\P{C}"),
            ("[:punct:]", r"\p{P}\p{S}"),
            ("[:space:]", r"\s"),
            ("[:upper:]", r"\p{Uppercase}"),
            ("[:xdigit:]", "0-9A-Fa-f"),
        ];
        let Some((name, unicode)) =
            CLASSES.iter().find(|(name, _)| self.rest.starts_with(name.as_bytes()))
        else {
            bail!("the pattern has an unknown [:class:]")
        };
        self.put(if self.is_utf8 { unicode } else { name }, name.len());
        Ok(())
    }
}

/// The bounds such as `2,5` that `rest` starts with, in braces, and their length with the `end`.
fn interval(rest: &[u8], end: &str) -> Option<(String, usize)> {
    let len = rest.iter().take_while(|byte| byte.is_ascii_digit() || **byte == b',').count();
    let bounds =
        str::from_utf8(&rest[..len]).ok().filter(|bounds| bounds.matches(',').count() < 2)?;
    let least = if bounds.starts_with(',') { "0" } else { "" };
    (len > 0 && rest[len..].starts_with(end.as_bytes()))
        .then(|| (format!("{{{least}{bounds}}}"), len + end.len()))
}
