//! Telling what a file holds: by its first bytes, and then by its extension.

use std::io::BufReader;

use super::arrow::{self, ArrowFile};
use super::compression::Codec;
use super::container::{self, Zip};
use super::decode::Decoded;
use super::entry::Entry;
use super::parquet::{ParquetFile, Selection};
use super::settings::Settings;
use super::storage::{Bytes, Disk, Storage, peek, skip_zeros};
use super::syntax::Text;
use super::textual::{has_stray_control, is_binary};
use super::{Reason, Setting, SourceError, Warning};

/// How many bytes are looked at to tell a format or an encoding.
const HEAD: u64 = 8 << 10;
/// How many layers of compression are undone.
const MAX_LAYERS: usize = 4;
/// How many containers may hold one another.
const MAX_DEPTH: usize = 4;

/// A file that is ready to be read.
pub(crate) struct Opened<'a> {
    pub entry: Entry,
    pub content: Content<'a>,
    /// Whether the tally has yet to count it.
    pub is_new: bool,
}

impl<'a> Opened<'a> {
    /// How many parts it has that can be read in any order.
    pub fn parts(&self) -> usize {
        match &self.content {
            Content::Parquet(file) => file.groups(),
            Content::Zip(zip) => zip.len(),
            _ => 1,
        }
    }

    pub fn parquet(&self) -> Option<&ParquetFile<'a>> {
        if let Content::Parquet(file) = &self.content { Some(file) } else { None }
    }
}

pub(crate) enum Content<'a> {
    Text(Box<Text<'a>>),
    Parquet(Box<ParquetFile<'a>>),
    Arrow(Box<ArrowFile<'a>>),
    Tar(Bytes<'a>),
    Zip(Box<Zip>),
    /// Something that holds no text to learn.
    Skipped(Reason),
}

/// Where a file's bytes are.
pub(crate) enum Stored<'a> {
    Disk(Disk),
    /// They come out of a decoder or a container, so they can be read only in order.
    Stream(Bytes<'a>),
    /// They are known to be Parquet.
    Remote(Box<dyn Storage>),
}

/// Opens `entry`, and adds any layers of compression to its wrappers.
pub(crate) fn open<'a>(
    entry: &mut Entry,
    stored: Stored<'a>,
    selection: Selection<'a>,
    settings: &Settings,
) -> Result<Content<'a>, SourceError> {
    let name = &entry.name.clone();
    let failed = |error| SourceError::reading(name, error);
    let refuse = |problem: &str| Err(SourceError::bad_file(name, problem));
    let parquet = |storage| ParquetFile::open(name, storage, selection).map(Box::new);
    let (mut disk, bytes): (_, Bytes<'a>) = match stored {
        Stored::Disk(disk) => (Some(disk.clone()), Box::new(disk.cursor())),
        Stored::Stream(bytes) => (None, bytes),
        Stored::Remote(storage) => return parquet(storage).map(Content::Parquet),
    };

    let (mut head, mut bytes) = peek(bytes, HEAD).map_err(failed)?;
    let mut layers = 0;
    while let Some(codec) = Codec::detect(&head) {
        if layers == MAX_LAYERS {
            return refuse(&format!("more than {MAX_LAYERS} layers of compression"));
        }
        if Codec::needs_dictionary(&head) {
            return refuse("zstd files that need a dictionary can't be read; unpack it first");
        }
        let unpacked = codec.decompress(bytes, &settings.archives).map_err(failed)?;
        (head, bytes) = peek(entry.expansion.watch(unpacked), HEAD).map_err(failed)?;
        entry.wrappers.push(codec.name());
        (disk, layers) = (None, layers + 1);
    }
    let on_disk = |bytes| disk.map_or_else(|| Disk::copy(name, bytes, &settings.temp_dir), Ok);

    let extension = entry.extension();
    match Format::detect(&head, &extension) {
        Format::Parquet => parquet(Box::new(on_disk(bytes)?)).map(Content::Parquet),
        Format::ArrowFile => ArrowFile::with_footer(entry, on_disk(bytes)?, &settings.columns)
            .map(|file| Content::Arrow(Box::new(file))),
        Format::ArrowStream => ArrowFile::streamed(entry, bytes, &settings.columns)
            .map(|file| Content::Arrow(Box::new(file))),
        // Tables, wheels, jars and documents are zip files too.
        Format::Zip if !entry.is_named() && !["zip", ""].contains(&&*extension) => {
            Ok(Content::Skipped(Reason::Binary))
        }
        Format::Tar | Format::Zip if entry.depth == MAX_DEPTH => {
            refuse(&format!("tar and zip files are nested deeper than the limit of {MAX_DEPTH}"))
        }
        Format::Tar => Ok(Content::Tar(bytes)),
        Format::Zip => Ok(Content::Zip(Box::new(Zip::open(name, &on_disk(bytes)?)?))),
        Format::Unreadable(problem) => refuse(problem),
        Format::Other => text(entry, head, bytes, settings),
    }
}

fn text<'a>(
    entry: &Entry,
    mut head: Vec<u8>,
    mut bytes: Bytes<'a>,
    settings: &Settings,
) -> Result<Content<'a>, SourceError> {
    let failed = |error| SourceError::reading(&entry.name, error);
    // A log that is truncated while open goes on after a hole. No character has this many zeros.
    let has_hole = head.starts_with(&[0; 4]);
    if has_hole {
        let mut rest = BufReader::with_capacity(64 << 10, bytes);
        skip_zeros(&mut rest).map_err(failed)?;
        (head, bytes) = peek(Box::new(rest), HEAD).map_err(failed)?;
    }
    let decoded = Decoded::new(bytes, &head, settings.encoding);
    let is_binary = (has_hole && head.is_empty()) || (!decoded.is_wide() && is_binary(&head));
    if !entry.is_named() {
        if is_binary {
            return Ok(Content::Skipped(Reason::Binary));
        }
        // The list of files that `datasets` saves; the name alone could be anyone's.
        if entry.file_name == "state.json" && contains(&head, b"\"_data_files\"") {
            return Ok(Content::Skipped(Reason::Bookkeeping));
        }
    }
    let doubt = match settings.encoding {
        _ if is_binary => {
            Some("it looks binary or is in no known format, and is learned as it is".into())
        }
        Some(declared) => decoded
            .objection(&head, declared)
            .map(|message| Warning::about(Setting::Encoding, message)),
        None => None,
    };
    Ok(Content::Text(Box::new(Text::open(entry, decoded, doubt, settings)?)))
}

enum Format {
    Parquet,
    ArrowFile,
    ArrowStream,
    Tar,
    Zip,
    /// Something that people may take for a corpus, and whose bytes would make a useless table.
    Unreadable(&'static str),
    Other,
}

impl Format {
    fn detect(head: &[u8], extension: &str) -> Self {
        let is_parquet = extension == "parquet";
        let is_arrow = ["arrow", "arrows", "feather"].contains(&extension);
        // Text can start with any word, but it doesn't go on with stray control bytes.
        let is_coded = has_stray_control(head);
        Self::Unreadable(match head {
            _ if container::is_tar(head) => return Self::Tar,
            // The second is encrypted, as its reader will say.
            [b'P', b'A', b'R', b'1' | b'E', ..] if is_parquet || is_coded => return Self::Parquet,
            [b'A', b'R', b'R', b'O', b'W', b'1', 0, 0, ..] => return Self::ArrowFile,
            // A first member, or the directory of an empty archive.
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => return Self::Zip,
            [b'F', b'E', b'A', b'1', 0, ..] => "Feather 1 can't be read; save it as Feather 2",
            _ if arrow::is_stream(head) || (is_arrow && is_coded) => return Self::ArrowStream,
            _ if head.starts_with(b"version https://git-lfs") => {
                "this is a Git LFS pointer, not the data; run git lfs pull"
            }
            _ if is_parquet && (is_coded || b"PAR1".starts_with(head)) => {
                "not a Parquet file, or a damaged or encrypted one"
            }
            _ if is_arrow && (b"ARROW1".starts_with(head) || head.starts_with(&[0xff])) => {
                "damaged Arrow file: it is cut short"
            }
            [b'7', b'z', 0xbc, 0xaf, ..] => "7z files can't be read; unpack it first",
            [4, 0x22, 0x4d, 0x18, ..] => "lz4 files can't be read; unpack it first",
            [b'R', b'a', b'r', b'!', 0x1a, 7, ..] => "RAR files can't be read; unpack it first",
            [b'N', b'C', b'0', b'3' | b'5' | b'6', ..] | [b'T', b'C', b'0', b'1', ..]
                if is_coded =>
            {
                "the Python program's archives can't be read as a corpus; unpack it first"
            }
            [0xd0, 0xcf, 0x11, 0xe0, ..] if ["xls", "doc"].contains(&extension) => {
                container::OFFICE
            }
            _ => return Self::Other,
        })
    }
}

fn contains(head: &[u8], wanted: &[u8]) -> bool {
    memchr::memmem::find(head, wanted).is_some()
}
