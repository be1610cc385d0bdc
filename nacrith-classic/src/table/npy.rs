//! The header of a `.npy` array.

use std::io::{self, Read};

use ndarray_npy::npy::header::{self, ParseHeaderError, ReadHeaderError};

const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER: u32 = 1 << 16;
/// The most opening brackets in a header: one for the dictionary, and one for the shape. More are
/// refused, because the parser's time doubles with each level of nesting.
const MAX_BRACKETS: usize = 2;

#[derive(Debug, PartialEq)]
pub struct Header {
    pub dtype: String,
    pub shape: Vec<usize>,
}

impl Header {
    /// Reads up to the first item.
    pub fn read(npy: &mut impl Read) -> io::Result<Self> {
        let header = header::Header::from_reader(&mut &bounded(npy)?[..]).map_err(explained)?;
        match header.type_descriptor.as_string() {
            _ if header.layout.is_fortran() => Err(refusal("it is in Fortran order")),
            Some(dtype) => Ok(Self { dtype: dtype.escape_debug().collect(), shape: header.shape }),
            None => Err(refusal("its type is not a string")),
        }
    }

    /// As NumPy writes it, padded to 128 bytes. `ndarray-npy` would leave out the last comma.
    pub fn to_bytes(&self) -> Vec<u8> {
        let lens: Vec<_> = self.shape.iter().map(usize::to_string).collect();
        let shape = lens.join(", ") + if lens.len() == 1 { "," } else { "" };
        let fields =
            format!("{{'descr': '{}', 'fortran_order': False, 'shape': ({shape}), }}", self.dtype);
        [MAGIC, &[1, 0, 118, 0], format!("{fields:<117}\n").as_bytes()].concat()
    }
}

/// The bytes of a header that is safe to parse: `ndarray-npy` allocates any length that is claimed.
fn bounded(npy: &mut impl Read) -> io::Result<Vec<u8>> {
    let (mut start, mut len) = ([0; 8], [0; 4]);
    npy.read_exact(&mut start)?;
    let width = match start.strip_prefix(MAGIC) {
        Some([1, _]) => 2,
        Some(_) => 4,
        None => return Err(refusal("it doesn't start like one")),
    };
    npy.read_exact(&mut len[..width])?;
    if u32::from_le_bytes(len) > MAX_HEADER {
        return Err(refusal("its header is over 64 KiB"));
    }
    let mut text = vec![0; u32::from_le_bytes(len) as usize];
    npy.read_exact(&mut text)?;
    if text.iter().filter(|byte| b"{([".contains(byte)).count() > MAX_BRACKETS {
        return Err(refusal("its header has nested values"));
    }
    // NumPy reads a header that lacks its last newline, and `ndarray-npy` doesn't.
    if !text.ends_with(b"\n") {
        text.push(b'\n');
    }
    Ok([&start, &(text.len() as u32).to_le_bytes()[..width], &text].concat())
}

/// The library's own messages may quote the header, over several lines.
fn explained(error: ReadHeaderError) -> io::Error {
    match error {
        ReadHeaderError::Io(error) => error,
        ReadHeaderError::Parse(ParseHeaderError::Version { major, minor }) => {
            refusal(&format!("its format has the unknown version {major}.{minor}"))
        }
        ReadHeaderError::Parse(_) => refusal("its header is malformed"),
    }
}

fn refusal(cause: &str) -> io::Error {
    io::Error::other(format!("not a plain NumPy array: {cause}"))
}
