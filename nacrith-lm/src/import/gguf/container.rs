//! The layout of one GGUF file, versions 2 and 3: a list of settings, and then the tensors.

use std::collections::HashMap;
use std::fs::File;
use std::io::BufReader;

use crate::Fault;
use crate::import::source::{Source, fill};
use crate::import::tensor::{Encoding, Tensor, Tensors};
use crate::import::tokens::MAX_MERGES;

pub const MAGIC: [u8; 4] = *b"GGUF";

pub const TOKENS: &str = "tokenizer.ggml.tokens";
pub const TOKEN_TYPES: &str = "tokenizer.ggml.token_type";
pub const MERGES: &str = "tokenizer.ggml.merges";

const MAX_ENTRIES: usize = 1 << 14;
const MAX_DIMENSIONS: u32 = 4;
const MAX_STRING: usize = 1 << 20;
const DEFAULT_ALIGNMENT: usize = 32;

// The types of settings.
const INT32: u32 = 5;
const FLOAT32: u32 = 6;
const STRING: u32 = 8;
const ARRAY: u32 = 9;

enum Value {
    Integer(u64),
    Float(f32),
    Text(String),
    Texts(Vec<String>),
    Integers(Vec<u32>),
    /// A list that we have no use for.
    List,
}

pub struct Settings(HashMap<String, Value>);

/// A file's settings, and where its tensors are.
pub struct Container<'a> {
    pub settings: Settings,
    pub tensors: Tensors<'a>,
}

impl<'a> Container<'a> {
    pub fn read(source: &'a Source) -> Result<Self, Fault> {
        let mut reader = Reader { file: BufReader::new(source.open_at(0)?), left: source.len };
        if reader.u32()?.to_le_bytes() != MAGIC {
            return Err(Fault::NotAModel);
        }
        match reader.u32()? {
            2 | 3 => {}
            version if matches!(version.swap_bytes(), 2 | 3) => {
                return Err(Fault::Unsupported("it is big-endian GGUF".into()));
            }
            version => {
                let problem = format!("it is GGUF version {version}, not 2 or 3");
                return Err(Fault::Unsupported(problem));
            }
        }
        let (tensors, entries) =
            (reader.count("tensors", MAX_ENTRIES)?, reader.count("settings", MAX_ENTRIES)?);
        let settings = Settings((0..entries).map(|_| reader.entry()).collect::<Result<_, _>>()?);
        let alignment = settings.count("general.alignment").unwrap_or(DEFAULT_ALIGNMENT);
        Ok(Self { settings, tensors: reader.tensors(source, tensors, alignment as u64)? })
    }
}

impl Settings {
    pub fn count(&self, key: &str) -> Result<usize, Fault> {
        match self.0.get(key) {
            Some(&Value::Integer(count)) => count.try_into().map_err(|_| missing(key)),
            Some(Value::List) => {
                Err(Fault::Unsupported(format!("its '{key}' is given layer by layer")))
            }
            _ => Err(missing(key)),
        }
    }

    pub fn float(&self, key: &str) -> Result<f32, Fault> {
        if let Some(&Value::Float(value)) = self.0.get(key) { Ok(value) } else { Err(missing(key)) }
    }

    pub fn text(&self, key: &str) -> Result<&str, Fault> {
        if let Some(Value::Text(text)) = self.0.get(key) { Ok(text) } else { Err(missing(key)) }
    }

    pub fn texts(&self, key: &str) -> Result<&[String], Fault> {
        if let Some(Value::Texts(texts)) = self.0.get(key) { Ok(texts) } else { Err(missing(key)) }
    }

    /// The type of each token, if the file gives them.
    pub fn token_types(&self) -> &[u32] {
        if let Some(Value::Integers(types)) = self.0.get(TOKEN_TYPES) { types } else { &[] }
    }
}

fn missing(key: &str) -> Fault {
    Fault::damaged(format!("it has no valid '{key}'"))
}

struct Reader {
    file: BufReader<File>,
    /// The bytes that have not been read.
    left: u64,
}

impl Reader {
    fn fill(&mut self, buffer: &mut [u8]) -> Result<(), Fault> {
        self.left = self.left.checked_sub(buffer.len() as u64).ok_or_else(Fault::cut_short)?;
        fill(&mut self.file, buffer)
    }

    fn skip(&mut self, len: u64) -> Result<(), Fault> {
        self.left = self.left.checked_sub(len).ok_or_else(Fault::cut_short)?;
        self.file.seek_relative(len as i64).map_err(Fault::Unreadable)
    }

    fn integer(&mut self, len: usize) -> Result<u64, Fault> {
        let mut bytes = [0; 8];
        self.fill(&mut bytes[..len]).map(|()| u64::from_le_bytes(bytes))
    }

    fn u32(&mut self) -> Result<u32, Fault> {
        Ok(self.integer(4)? as u32)
    }

    /// The number of the items that follow. More than the file could hold is damage.
    fn count(&mut self, what: &str, limit: usize) -> Result<usize, Fault> {
        match self.integer(8)? {
            count if count <= limit as u64 => Ok(count as usize),
            count if count <= self.left => {
                Err(Fault::Unsupported(format!("it has {count} {what}, and the limit is {limit}")))
            }
            count => Err(Fault::damaged(format!("it claims {count} {what}"))),
        }
    }

    /// A string that is very long, or is not UTF-8, reads as empty: it can be no name or token of
    /// ours.
    fn text(&mut self) -> Result<String, Fault> {
        let len = self.integer(8)?;
        if len > MAX_STRING as u64 {
            return self.skip(len).map(|()| String::new());
        }
        let mut bytes = vec![0; len as usize];
        self.fill(&mut bytes).map(|()| String::from_utf8(bytes).unwrap_or_default())
    }

    fn entry(&mut self) -> Result<(String, Value), Fault> {
        let key = self.text()?;
        let value = match self.u32()? {
            FLOAT32 => Value::Float(f32::from_bits(self.u32()?)),
            STRING => Value::Text(self.text()?),
            ARRAY => self.list(&key)?,
            kind => Value::Integer(self.integer(size_of_type(kind)?)?),
        };
        Ok((key, value))
    }

    fn list(&mut self, key: &str) -> Result<Value, Fault> {
        let (kind, count) = (self.u32()?, self.count("items in a list", MAX_MERGES)?);
        let mut items = 0..count;
        match (kind, key) {
            (STRING, TOKENS | MERGES) => {
                items.map(|_| self.text()).collect::<Result<_, _>>().map(Value::Texts)
            }
            (INT32, TOKEN_TYPES) => {
                items.map(|_| self.u32()).collect::<Result<_, _>>().map(Value::Integers)
            }
            (STRING, _) => items.try_for_each(|_| self.text().map(drop)).map(|()| Value::List),
            (ARRAY, _) => Err(Fault::Unsupported(format!("its '{key}' is a list of lists"))),
            _ => self.skip((size_of_type(kind)? * count) as u64).map(|()| Value::List),
        }
    }

    fn tensors(
        mut self,
        source: &Source,
        count: usize,
        alignment: u64,
    ) -> Result<Tensors<'_>, Fault> {
        let mut listed = Vec::new();
        for _ in 0..count {
            let (name, rank) = (self.text()?, self.u32()?);
            if rank > MAX_DIMENSIONS {
                return Err(Fault::damaged(format!("tensor '{name}' claims {rank} dimensions")));
            }
            let dimensions = (0..rank).map(|_| self.count("rows", usize::MAX));
            let mut dimensions = dimensions.collect::<Result<Vec<_>, _>>()?;
            dimensions.reverse();
            listed.push((name, dimensions, encoding(self.u32()?), self.integer(8)?));
        }
        let start = (source.len - self.left).checked_next_multiple_of(alignment);
        let start = start.ok_or_else(|| missing("general.alignment"))?;
        let room = source.len.saturating_sub(start);

        // Tensors that overlapped would let a small file ask for a large model.
        let mut unclaimed = room;
        let tensors = listed.into_iter().map(|(name, dimensions, encoding, offset)| {
            let values =
                dimensions.iter().try_fold(1, |product: usize, &size| product.checked_mul(size));
            let len = encoding.as_ref().map_or(Some(0), |encoding| encoding.bytes(values?));
            let len = len.map(|len| len as u64);
            let len = len.filter(|&len| len <= unclaimed && offset <= room - len);
            unclaimed -= len.ok_or_else(|| {
                Fault::damaged(format!("it is too short to hold tensor '{name}'"))
            })?;
            Ok((name, Tensor { dimensions, encoding, source, offset: start + offset }))
        });
        tensors.collect()
    }
}

fn size_of_type(kind: u32) -> Result<usize, Fault> {
    match kind {
        0 | 1 | 7 => Ok(1),
        2 | 3 => Ok(2),
        4..=6 => Ok(4),
        10..=12 => Ok(8),
        _ => Err(Fault::damaged(format!("it has a setting of unknown type {kind}"))),
    }
}

/// A tensor's encoding, or else the name of its type.
fn encoding(kind: u32) -> Result<Encoding, String> {
    /// The types from number 6 on.
    const NAMES: &str = "Q5_0 Q5_1 Q8_0 Q8_1 Q2_K Q3_K Q4_K Q5_K Q6_K Q8_K IQ2_XXS IQ2_XS IQ3_XXS \
                         IQ1_S IQ4_NL IQ3_S IQ2_S IQ4_XS I8 I16 I32 I64 F64 IQ1_M";
    match kind {
        0 => Ok(Encoding::F32),
        1 => Ok(Encoding::F16),
        2 => Ok(Encoding::Q4_0),
        3 => Ok(Encoding::Q4_1),
        8 => Ok(Encoding::Q8_0),
        30 => Ok(Encoding::Bf16),
        _ => {
            let named = NAMES.split(' ').zip(6..).find(|&(_, number)| number == kind);
            Err(named.map_or_else(|| format!("number {kind}"), |(name, _)| name.to_owned()))
        }
    }
}
