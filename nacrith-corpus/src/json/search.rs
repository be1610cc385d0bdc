//! Following a dotted path through a record as it is parsed, and collecting the strings at its end.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::column::{self, PART_TEXT};

#[derive(Clone, Copy)]
pub(super) struct Manner {
    /// Whether keys are [folded](column::folded) before they are compared with the path.
    pub folds_keys: bool,
    /// Whether a list at the end of the path may hold the parts of a chat message.
    pub has_parts: bool,
}

pub(super) fn search(
    record: &[u8],
    path: &str,
    manner: Manner,
) -> serde_json::Result<Option<Vec<u8>>> {
    let mut found = None;
    let mut parser = serde_json::Deserializer::from_slice(record);
    let path = Some(path.as_bytes());
    parser.deserialize_map(Search { path, manner, may_be_part: false, found: &mut found })?;
    parser.end()?;
    Ok(found)
}

struct Search<'a> {
    /// What is left of the path; `None` on arrival.
    path: Option<&'a [u8]>,
    manner: Manner,
    may_be_part: bool,
    found: &'a mut Option<Vec<u8>>,
}

impl Search<'_> {
    /// Notes that the field is there, if this is it, even though it has no text.
    fn mark(&mut self) {
        if self.path.is_none() {
            self.found.get_or_insert_default();
        }
    }
}

impl<'de> DeserializeSeed<'de> for Search<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, value: D) -> Result<(), D::Error> {
        value.deserialize_option(self)
    }
}

impl<'de> Visitor<'de> for Search<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.path.is_some() { "an object" } else { "a string in the text column" })
    }

    fn visit_none<E>(mut self) -> Result<(), E> {
        self.mark();
        Ok(())
    }

    fn visit_some<D: Deserializer<'de>>(self, value: D) -> Result<(), D::Error> {
        // Asked for bytes, serde_json accepts a string or a list.
        if self.path.is_some() || self.may_be_part {
            value.deserialize_any(self)
        } else {
            value.deserialize_bytes(self)
        }
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        match self.path {
            Some(_) => Err(E::invalid_type(de::Unexpected::Other("string"), &self)),
            None => self.visit_bytes(text.as_bytes()),
        }
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<(), E> {
        column::join(self.found.get_or_insert_default(), bytes);
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        let (path, manner) = (self.path, self.manner);
        let may_be_part = path.is_none() && manner.has_parts;
        let mut is_empty = true;
        while items
            .next_element_seed(Search { path, manner, may_be_part, found: self.found })?
            .is_some()
        {
            is_empty = false;
        }
        if is_empty {
            self.mark();
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        // Only a part can be an object at the end of the path.
        let (path, manner) = (self.path.unwrap_or(PART_TEXT.as_bytes()), self.manner);
        while let Some(rest) = entries.next_key_seed(StripKey { path, manner })? {
            let path = match rest {
                Some([]) => None,
                Some([b'.', deeper @ ..]) => Some(deeper),
                _ => {
                    entries.next_value::<IgnoredAny>()?;
                    continue;
                }
            };
            entries.next_value_seed(Search {
                path,
                manner,
                may_be_part: false,
                found: self.found,
            })?;
        }
        Ok(())
    }
}

/// Reads a key, and gives what follows it in a path that starts with it.
struct StripKey<'a> {
    path: &'a [u8],
    manner: Manner,
}

impl<'de, 'a> DeserializeSeed<'de> for StripKey<'a> {
    type Value = Option<&'a [u8]>;

    fn deserialize<D: Deserializer<'de>>(self, key: D) -> Result<Self::Value, D::Error> {
        key.deserialize_bytes(self)
    }
}

impl<'a> Visitor<'_> for StripKey<'a> {
    type Value = Option<&'a [u8]>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_bytes<E>(self, key: &[u8]) -> Result<Self::Value, E> {
        if self.manner.folds_keys {
            Ok(self.path.strip_prefix(column::folded(&String::from_utf8_lossy(key)).as_bytes()))
        } else {
            Ok(self.path.strip_prefix(key))
        }
    }
}
