//! A model's files on disk, before it is prepared.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use memmap2::{Mmap, MmapMut};

use crate::import::{CONFIG, GGUF_MAGIC, INDEX, MAX_JSON, TOKENIZER, WEIGHTS};
use crate::import::{Checkpoint, Source, fill, later_splits, shards};
use crate::{Fault, Origin, Result, prepared};

/// Maps a prepared file that we wrote: a temporary one, or one in a store. A user's is [copied](copy).
#[allow(unsafe_code)]
pub fn map(file: &File) -> Result<Mmap, Fault> {
    // SAFETY: we never write to such a file again, and replace it only by renaming. `Store` says
    // that nothing else may write to its folder, and the caller of `Model::map` promises as much.
    unsafe { Mmap::map(file) }.map_err(Fault::Unreadable)
}

/// Reads a prepared file into memory, where nothing that is done to the file can reach it.
pub fn copy(source: &Source) -> Result<Mmap, Fault> {
    let len = usize::try_from(source.len).unwrap_or(usize::MAX);
    let mut memory = MmapMut::map_anon(len).map_err(Fault::Unreadable)?;
    // Only a hint, so a refusal doesn't matter.
    #[cfg(target_os = "linux")]
    let _ = memory.advise(memmap2::Advice::HugePage);
    fill(&mut source.open_at(0)?, &mut memory)?;
    memory.make_read_only().map_err(Fault::Unreadable)
}

/// Reads a JSON file, or enough of it to show that it is too long.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    find(path)?.head(MAX_JSON + 1).map_err(|fault| fault.at(path))
}

fn find(path: &Path) -> Result<Source> {
    Source::find(path).map_err(|fault| fault.at(path))
}

/// What a path holds.
pub enum Files {
    Prepared(Source),
    Published(Published),
}

/// A model as another program wrote it.
pub struct Published {
    path: PathBuf,
    /// The splits of a GGUF file; or else `config.json`, `tokenizer.json` and the safetensors.
    files: Vec<Source>,
    is_gguf: bool,
}

impl Files {
    pub fn open(path: &Path) -> Result<Self> {
        let is_gguf = !path.is_dir();
        let paths = if is_gguf {
            let source = find(path)?;
            let magic = source.head(prepared::MAGIC.len()).map_err(|fault| fault.at(path))?;
            if magic == prepared::MAGIC {
                return Ok(Self::Prepared(source));
            } else if !magic.starts_with(&GGUF_MAGIC) {
                return Err(Fault::NotAModel.at(path));
            }
            let later = later_splits(path).take_while(|path| path.is_file());
            [path.to_owned()].into_iter().chain(later).collect()
        } else {
            paths_in(path)?
        };
        let files = paths.iter().map(|path| find(path)).collect::<Result<_>>()?;
        Ok(Self::Published(Published { path: path.to_owned(), files, is_gguf }))
    }
}

fn paths_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let has = |name: &str| folder.join(name).exists();
    if !has(CONFIG) {
        return Err(Fault::NotAModel.at(folder));
    }
    let older_forms = [
        (TOKENIZER, has(TOKENIZER), ["vocab.json", "tokenizer.model"]),
        (
            WEIGHTS,
            has(WEIGHTS) || has(INDEX),
            ["pytorch_model.bin", "pytorch_model.bin.index.json"],
        ),
    ];
    for (wanted, is_there, older) in older_forms {
        if let Some(found) = older.into_iter().find(|name| !is_there && has(name)) {
            return Err(Fault::Unsupported(format!("it has {found}, and no {wanted}")).at(folder));
        }
    }
    let weights = if has(WEIGHTS) || !has(INDEX) {
        vec![WEIGHTS.to_owned()]
    } else {
        shards(&read(&folder.join(INDEX))?).map_err(|fault| fault.at(folder))?
    };
    let names = [CONFIG, TOKENIZER].into_iter().chain(weights.iter().map(String::as_str));
    Ok(names.map(|name| folder.join(name)).collect())
}

impl Published {
    /// Text that changes if any of the files is changed or replaced.
    pub fn stamp(&self) -> String {
        self.files.iter().map(|file| file.stamp.as_str()).collect()
    }

    /// Writes the prepared model to `file`, an empty one in `folder`, and gives its warnings.
    pub fn prepare(&self, file: &File, folder: &Path) -> Result<Vec<String>> {
        let outcome = self.checkpoint().and_then(|checkpoint| {
            prepared::write(&checkpoint, &mut BufWriter::with_capacity(1 << 20, file))?;
            Ok(checkpoint.warnings.0)
        });
        // A mixture of old and new weights could never be prepared again.
        if let Some(file) = self.files.iter().find(|file| file.has_changed()) {
            let error = std::io::Error::other("it changed while it was being read");
            return Err(Fault::Unreadable(error).at(&file.path));
        }
        outcome.map_err(|fault| match fault {
            Fault::Unwritable(_) => fault.at(folder),
            _ => fault.at(&self.path),
        })
    }

    fn checkpoint(&self) -> Result<Checkpoint<'_>, Fault> {
        let files = &self.files;
        if self.is_gguf {
            Checkpoint::from_gguf(&files[0], &files[1..])
        } else {
            Checkpoint::from_hugging_face(&files[0], &files[1], &files[2..])
        }
    }
}

/// What archives record of a model that was given by its path.
pub fn origin_of(path: &Path) -> Origin {
    let whole = path.canonicalize().unwrap_or_default();
    let name = path.file_name().or(whole.file_name()).unwrap_or_default();
    Origin::Local(name.to_string_lossy().into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_is_cut_before_it_is_prepared_is_named() {
        let scratch = tempfile::tempdir().unwrap();
        let path = scratch.path().join("tiny.gguf");
        std::fs::write(&path, b"GGUF\x03\0\0\0").unwrap();
        let Ok(Files::Published(published)) = Files::open(&path) else { panic!() };
        File::create(&path).unwrap();
        let error = published.prepare(&tempfile::tempfile().unwrap(), scratch.path()).unwrap_err();
        let expected = "tiny.gguf: cannot read it: it changed while it was being read";
        assert!(error.to_string().ends_with(expected), "{error}");
    }
}
