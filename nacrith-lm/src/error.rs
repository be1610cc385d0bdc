//! What can go wrong in finding, fetching and preparing a model. Coding gives `nacrith_core`'s errors.

use std::io;
use std::path::{Path, PathBuf};

use nacrith_core::internal::printable;
use nacrith_core::{ErrorKind, ModelId};

/// The result of finding, fetching or preparing a model.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a model could not be had. Each prints as one line.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A model's files can't be used.
    #[error("{}: {}", shown(path), printable(&fault.to_string()))]
    #[non_exhaustive]
    Model {
        /// The file or folder.
        path: PathBuf,
        /// What is wrong.
        fault: Fault,
    },
    /// The name is not a preset, a Hub name or the path of anything.
    #[error("{}: no such file, folder or model", printable(name))]
    #[non_exhaustive]
    NotFound {
        /// The name that was asked for.
        name: String,
    },
    /// The model would have to be downloaded.
    #[error("the model {} is not on this machine", printable(name))]
    #[non_exhaustive]
    NotPulled {
        /// The name to pull.
        name: String,
    },
    /// Several prepared models came from files of this name.
    #[error("{}: several models have this name, so give an id: {}", printable(name), list(ids))]
    #[non_exhaustive]
    Ambiguous {
        /// The name that was asked for.
        name: String,
        /// The models.
        ids: Vec<ModelId>,
    },
    /// There is nowhere to keep prepared models.
    #[error("no data folder: set HOME or XDG_DATA_HOME")]
    NoDataFolder,
    /// The name is not that of a [`Device`](crate::Device).
    #[error("'{}' is not a device: use cpu, opencl, or a list such as opencl:0,1", printable(name))]
    #[non_exhaustive]
    NotADevice {
        /// The name that was given.
        name: String,
    },
    /// A device can't run the model. While coding, this comes inside `nacrith_core`'s `BadModel`.
    #[error("{}: {}", printable(device), printable(&fault.to_string()))]
    #[non_exhaustive]
    Device {
        /// Which device it is.
        device: String,
        /// What is wrong.
        fault: crate::DeviceFault,
    },
    /// A download failed.
    #[cfg(feature = "hub")]
    #[error(transparent)]
    Hub(#[from] nacrith_hub::Error),
}

impl Error {
    /// What sort of failure this is.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::NotADevice { .. } => ErrorKind::InvalidOption,
            _ => ErrorKind::Model,
        }
    }
}

/// What is wrong with a model's file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// It is some other kind of file.
    #[error("not a GGUF file, a prepared model, or a folder with config.json and safetensors")]
    NotAModel,
    /// It breaks its format's rules.
    #[error("the model is damaged: {0}")]
    Damaged(String),
    /// It is of a kind or size that the engine doesn't run.
    #[error("the model is not supported: {0}")]
    Unsupported(String),
    /// It can't be read.
    #[error("cannot read it: {0}")]
    Unreadable(io::Error),
    /// The prepared model can't be written there.
    #[error("cannot write there: {0}")]
    Unwritable(io::Error),
}

impl Fault {
    pub(crate) fn damaged(problem: impl Into<String>) -> Self {
        Self::Damaged(problem.into())
    }

    pub(crate) fn cut_short() -> Self {
        Self::damaged("it is cut short")
    }

    pub(crate) fn at(self, path: &Path) -> Error {
        Error::Model { path: path.to_owned(), fault: self }
    }
}

impl From<Error> for nacrith_core::Error {
    fn from(error: Error) -> Self {
        Self::BadModel(error.into())
    }
}

fn list(ids: &[ModelId]) -> String {
    ids.iter().map(ModelId::to_string).collect::<Vec<_>>().join(", ")
}

fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}
