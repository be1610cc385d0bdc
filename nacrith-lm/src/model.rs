//! A model that is ready to run.

use std::fmt;
use std::fs::File;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use memmap2::Mmap;
use nacrith_core::ModelId;

use crate::files::{self, Files};
use crate::prepared::Weights;
use crate::tokenizer::Merges;
use crate::{Fault, Origin, Result, Shape};

/// A language model with 8-bit weights, and its tokenizer. Clones share one mapping of its file.
#[derive(Clone)]
pub struct Model(Arc<Inner>);

struct Inner {
    file: Mmap,
    id: ModelId,
    shape: Shape,
    origin: Origin,
    /// `origin` as archives record it.
    name: String,
    /// Only encoders need these.
    merges: OnceLock<Merges>,
}

impl Model {
    /// Opens a GGUF file, a folder of safetensors, or a prepared file, which must not be rewritten
    /// while it is in use.
    ///
    /// The first two are prepared into a temporary file, which takes seconds. A
    /// [`Store`](crate::Store) keeps the result.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let (path, folder) = (path.as_ref(), &std::env::temp_dir());
        let origin = files::origin_of(path);
        match Files::open(path)? {
            Files::Prepared(file) => Self::new(file, origin).map_err(|fault| fault.at(path)),
            Files::Published(published) => {
                let file = tempfile::tempfile_in(folder)
                    .map_err(|error| Fault::Unwritable(error).at(folder))?;
                published.prepare(&file, folder)?;
                Self::from_file(&file, origin).map_err(|fault| fault.at(path))
            }
        }
    }

    pub(crate) fn from_file(file: &File, origin: Origin) -> Result<Self, Fault> {
        Self::new(files::map(file).map_err(Fault::Unreadable)?, origin)
    }

    /// Checks every byte against the id, since an archive made with damaged weights would never
    /// open again.
    pub(crate) fn new(file: Mmap, origin: Origin) -> Result<Self, Fault> {
        let Weights { hash, shape, .. } = Weights::verify(&file)?;
        let id = ModelId::from_bytes(std::array::from_fn(|byte| hash[byte]));
        Ok(Self(Arc::new(Inner {
            file,
            id,
            shape,
            name: origin.to_string(),
            origin,
            merges: OnceLock::new(),
        })))
    }

    /// A hash of the prepared weights and tokenizer, by which archives name the model.
    pub fn id(&self) -> ModelId {
        self.0.id
    }

    /// Where archives say that the model can be had.
    pub fn origin(&self) -> &Origin {
        &self.0.origin
    }

    /// [`origin`](Self::origin) as archives record it.
    pub(crate) fn recorded_origin(&self) -> &str {
        &self.0.name
    }

    /// Its dimensions. The vocabulary includes the tokens that preparation added.
    pub fn shape(&self) -> &Shape {
        &self.0.shape
    }

    #[doc(hidden)]
    pub fn weights(&self) -> Weights<'_> {
        Weights::parse(&self.0.file).expect("the file was verified when it was opened")
    }

    #[doc(hidden)]
    pub fn merges(&self) -> &Merges {
        self.0.merges.get_or_init(|| Merges::new(&self.weights().vocabulary))
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("id", &self.id())
            .field("origin", self.origin())
            .finish_non_exhaustive()
    }
}
