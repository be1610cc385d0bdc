//! The header of a `.npy` array.

use std::io::{self, Read};

const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER: u32 = 1 << 16;

#[derive(Debug, PartialEq)]
pub struct Header {
    pub dtype: String,
    pub shape: Vec<usize>,
}

impl Header {
    /// Reads up to the first item.
    pub fn read(npy: &mut impl Read) -> io::Result<Self> {
        let malformed = || io::Error::other("not a NumPy array in C order");
        let (mut start, mut len) = ([0; 8], [0; 4]);
        npy.read_exact(&mut start)?;
        match start.strip_prefix(MAGIC) {
            Some([1, _]) => npy.read_exact(&mut len[..2])?,
            Some([2 | 3, _]) => npy.read_exact(&mut len)?,
            _ => return Err(malformed()),
        }
        let len = Some(u32::from_le_bytes(len)).filter(|&len| len <= MAX_HEADER);
        let mut text = vec![0; len.ok_or_else(malformed)? as usize];
        npy.read_exact(&mut text)?;
        Self::parse(&String::from_utf8_lossy(&text)).ok_or_else(malformed)
    }

    fn parse(text: &str) -> Option<Self> {
        let text = text.replace(' ', "");
        let field = |start, end| Some(text.split_once(start)?.1.split_once(end)?.0);
        let shape = field("'shape':(", ')')?.split_terminator(',').map(|len| len.parse().ok());
        let header = Self {
            dtype: field("'descr':'", '\'')?.to_owned(),
            shape: shape.collect::<Option<_>>()?,
        };
        text.contains("'fortran_order':False").then_some(header)
    }

    /// As NumPy writes it, padded to 128 bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let lens: Vec<_> = self.shape.iter().map(usize::to_string).collect();
        let shape = lens.join(", ") + if lens.len() == 1 { "," } else { "" };
        let fields =
            format!("{{'descr': '{}', 'fortran_order': False, 'shape': ({shape}), }}", self.dtype);
        [MAGIC, &[1, 0, 118, 0], format!("{fields:<117}\n").as_bytes()].concat()
    }
}
