//! A model that is ready to run.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use memmap2::Mmap;
use nacrith_core::ModelId;

use crate::device::{self, Fleet, Setup, Traffic};
use crate::files::{self, Files};
use crate::import::Source;
use crate::prepared::Weights;
use crate::tokenizer::Merges;
use crate::{Device, Fault, Origin, Result, Shape};

/// A language model with 8-bit weights, and its tokenizer. Clones share one copy of them.
#[derive(Clone)]
pub struct Model {
    inner: Arc<Inner>,
    fleet: Option<Arc<Fleet>>,
}

struct Inner {
    file: Mmap,
    id: ModelId,
    shape: Shape,
    origin: Origin,
    /// `origin` as archives record it.
    name: String,
    warnings: Vec<String>,
    /// Only encoders need these.
    merges: OnceLock<Merges>,
}

impl Model {
    /// Opens a GGUF file, a folder of safetensors, or a prepared file. Nothing that is done to them
    /// afterwards affects the model.
    ///
    /// The first two are prepared into a temporary file, which takes seconds. A
    /// [`Store`](crate::Store) keeps the result. A prepared file is read into memory.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let (path, folder) = (path.as_ref(), &std::env::temp_dir());
        let (bytes, warnings) = match Files::open(path)? {
            Files::Prepared(source) => (files::copy(&source), Vec::new()),
            Files::Published(published) => {
                let file = tempfile::tempfile_in(folder)
                    .map_err(|error| Fault::Unwritable(error).at(folder))?;
                let warnings = published.prepare(&file, folder)?;
                (files::map(&file), warnings)
            }
        };
        let model = bytes.and_then(|bytes| Self::new(bytes, files::origin_of(path), warnings));
        model.map_err(|fault| fault.at(path))
    }

    /// Uses a prepared file in place, so that processes share one copy of it.
    ///
    /// # Safety
    /// The file must not be cut or rewritten while the model is in use. That could kill the process,
    /// or give an archive that doesn't decode. Replacing the file by rename is safe.
    #[allow(unsafe_code)]
    pub unsafe fn map(path: impl AsRef<Path>) -> Result<Self> {
        Self::mapped(path.as_ref(), files::origin_of(path.as_ref()), Vec::new())
    }

    /// Opens a prepared file that is never rewritten.
    pub(crate) fn mapped(path: &Path, origin: Origin, warnings: Vec<String>) -> Result<Self> {
        let open = || Self::new(files::map(&Source::find(path)?.open_at(0)?)?, origin, warnings);
        open().map_err(|fault| fault.at(path))
    }

    /// Checks every byte against the id, since an archive made with damaged weights would never
    /// open again.
    fn new(file: Mmap, origin: Origin, warnings: Vec<String>) -> Result<Self, Fault> {
        let Weights { hash, shape, .. } = Weights::verify(&file)?;
        let id = ModelId::from_bytes(std::array::from_fn(|byte| hash[byte]));
        let (name, merges) = (origin.to_string(), OnceLock::new());
        let inner = Arc::new(Inner { file, id, shape, name, origin, warnings, merges });
        Ok(Self { inner, fleet: None })
    }

    /// A hash of the prepared weights and tokenizer, by which archives name the model.
    pub fn id(&self) -> ModelId {
        self.inner.id
    }

    /// Where archives say that the model can be had.
    pub fn origin(&self) -> &Origin {
        &self.inner.origin
    }

    /// [`origin`](Self::origin) as archives record it.
    pub(crate) fn recorded_origin(&self) -> &str {
        &self.inner.name
    }

    /// What its files ask for and Nacrith doesn't do, such as a normalizer: a line for each. The model
    /// is still lossless, but compresses less well than it could. A `.nlm` file doesn't keep these.
    pub fn warnings(&self) -> &[String] {
        &self.inner.warnings
    }

    /// Its dimensions. The vocabulary includes the tokens that preparation added.
    pub fn shape(&self) -> &Shape {
        &self.inner.shape
    }

    /// The same model, running on `device`. It writes and reads the same bytes there.
    ///
    /// An OpenCL device must pass a probe of its arithmetic, and then keeps a copy of the weights
    /// until the last clone of the result is dropped. It can't be used after a fork.
    pub fn on(&self, device: &Device) -> Result<Self> {
        self.on_with(device, &Setup::default())
    }

    #[doc(hidden)]
    pub fn on_with(&self, device: &Device, setup: &Setup) -> Result<Self> {
        let fleet = device::open(device, &self.weights(), setup)?;
        Ok(Self { inner: self.inner.clone(), fleet: fleet.map(Arc::new) })
    }

    /// The devices that it runs on, unless that is the CPU.
    pub(crate) fn fleet(&self) -> Option<&Fleet> {
        self.fleet.as_deref()
    }

    #[doc(hidden)]
    pub fn traffic(&self) -> Vec<Traffic> {
        self.fleet().map_or_else(Vec::new, Fleet::traffic)
    }

    #[doc(hidden)]
    pub fn weights(&self) -> Weights<'_> {
        Weights::parse(&self.inner.file).expect("the file was verified when it was opened")
    }

    #[doc(hidden)]
    pub fn merges(&self) -> &Merges {
        self.inner.merges.get_or_init(|| Merges::new(&self.weights().vocabulary))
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
