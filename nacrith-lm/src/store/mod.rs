//! The folder of prepared models on this machine.
//!
//! A model is the file `ID.nlm`. Beside it, a small *label* for each way in which it has been asked
//! for gives its id, origin and warnings. Every file appears by a rename, so processes can share the
//! folder.

#[cfg(feature = "hub")]
mod pull;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use nacrith_core::ModelId;
#[cfg(feature = "hub")]
pub use pull::Stage;
use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;

use crate::files::{self, Files, Published};
use crate::{Error, Fault, Model, Origin, Result};

const MODEL_SUFFIX: &str = "nlm";
const LABEL_SUFFIX: &str = "json";

/// A folder of prepared models.
///
/// Its models are mapped, so that processes share them. Its files may be deleted or replaced by
/// rename, but never rewritten.
#[derive(Clone, Debug)]
pub struct Store {
    folder: PathBuf,
}

/// A model in a [`Store`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// The id by which archives name it.
    pub id: ModelId,
    /// Where it came from. The same weights may have come from several places.
    pub origins: Vec<Origin>,
    /// Its prepared file.
    pub path: PathBuf,
    /// That file's size.
    pub bytes: u64,
    warnings: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Label {
    id: String,
    origin: String,
    /// Release 1.1 recorded none.
    warnings: Option<Vec<String>>,
}

impl Store {
    /// The models in `folder`, which is made when the first is added.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into() }
    }

    /// Its folder.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The model with this id, if it is here.
    pub fn by_id(&self, id: ModelId) -> Result<Option<Model>> {
        let entry = self.list().into_iter().find(|entry| entry.id == id);
        entry.map(|entry| entry.open()).transpose()
    }

    /// Opens a model by a preset's name, a path, `OWNER/NAME[@REVISION]` or an id, and never
    /// downloads. A GGUF file or a folder of safetensors is prepared when it is first seen, and
    /// again if it changes.
    pub fn open(&self, name: impl AsRef<Path>) -> Result<Model> {
        let path = name.as_ref();
        if is_path(path) {
            return match Files::open(path)? {
                Files::Prepared(_) => Model::open(path),
                Files::Published(published) => self.open_published(&published, path),
            };
        }
        let name = path.to_string_lossy().into_owned();
        match Origin::parse(&name) {
            Origin::Local(_) => self.entry(&name)?.open(),
            origin => self.labelled(&origin.to_string()).unwrap_or(Err(Error::NotPulled { name })),
        }
    }

    fn open_published(&self, published: &Published, path: &Path) -> Result<Model> {
        let stamp = published.stamp();
        let add = || self.add(published, files::origin_of(path), &[&stamp]);
        let has_warnings_recorded =
            read_label(&self.label_path(&stamp)).is_some_and(|label| label.warnings.is_some());
        match self.labelled(&stamp) {
            Some(Ok(model)) if has_warnings_recorded => Ok(model),
            // Preparing it again finds its warnings, unless the folder is read-only.
            Some(Ok(model)) => add().or(Ok(model)),
            _ => add(),
        }
    }

    /// All the models, in the order of their ids. None is opened.
    pub fn list(&self) -> Vec<Entry> {
        let labels: Vec<_> =
            self.paths(LABEL_SUFFIX).filter_map(|path| read_label(&path)).collect();
        let entries = self.paths(MODEL_SUFFIX).filter_map(|path| {
            let id = parse_id(path.file_stem()?.to_str()?)?;
            let own = labels.iter().filter(|label| label.id == id.to_string());
            // Files that differ only in what we ignore give one model. The soundest speak for it.
            let warnings = own.clone().map(|label| label.warnings.clone().unwrap_or_default());
            let warnings = warnings.min_by_key(Vec::len).unwrap_or_default();
            let mut names: Vec<_> = own.map(|label| &label.origin).collect();
            names.sort();
            names.dedup();
            let origins = names.into_iter().map(|name| Origin::parse(name)).collect();
            Some(Entry { id, origins, bytes: path.metadata().ok()?.len(), path, warnings })
        });
        let mut entries: Vec<_> = entries.collect();
        entries.sort_by_key(|entry| entry.id);
        entries
    }

    /// The model with this id or origin, or that was pulled under this name.
    pub fn entry(&self, name: &str) -> Result<Entry> {
        let origin = Origin::parse(name);
        let label = read_label(&self.label_path(&origin.to_string()));
        let id = parse_id(label.as_ref().map_or(name, |label| &label.id));
        let mut entries = self.list();
        entries.retain(|entry| {
            id.map_or_else(|| entry.origins.contains(&origin), |id| entry.id == id)
        });
        let name = name.to_owned();
        match entries.len() {
            0 if origin.on_hub().is_some() => Err(Error::NotPulled { name }),
            0 => Err(Error::NotFound { name }),
            1 => Ok(entries.remove(0)),
            _ => {
                Err(Error::Ambiguous { name, ids: entries.iter().map(|entry| entry.id).collect() })
            }
        }
    }

    /// Deletes a prepared model. Archives that were made with it need it back to open.
    pub fn remove(&self, entry: &Entry) -> Result<()> {
        let is_own =
            |path: &PathBuf| read_label(path).is_some_and(|label| label.id == entry.id.to_string());
        let mut paths =
            [entry.path.clone()].into_iter().chain(self.paths(LABEL_SUFFIX).filter(is_own));
        paths.try_for_each(fs::remove_file).map_err(|error| self.unwritable(error))
    }

    fn paths(&self, suffix: &str) -> impl Iterator<Item = PathBuf> {
        let paths =
            fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.path());
        paths.filter(move |path| path.extension().is_some_and(|found| found == suffix))
    }

    fn model_path(&self, id: ModelId) -> PathBuf {
        self.folder.join(format!("{id}.{MODEL_SUFFIX}"))
    }

    fn label_path(&self, key: &str) -> PathBuf {
        self.folder.join(format!("{}.{LABEL_SUFFIX}", &blake3::hash(key.as_bytes()).to_hex()[..32]))
    }

    /// The model that was added under `key`.
    fn labelled(&self, key: &str) -> Option<Result<Model>> {
        let label = read_label(&self.label_path(key))?;
        let id = parse_id(&label.id)?;
        let path = self.model_path(id);
        let (origin, warnings) = (Origin::parse(&label.origin), label.warnings.unwrap_or_default());
        path.exists().then(|| open_prepared(&path, id, origin, warnings))
    }

    /// Prepares a model, and labels it with each of `keys`.
    fn add(&self, published: &Published, origin: Origin, keys: &[&str]) -> Result<Model> {
        let file = self.temporary().map_err(|error| self.unwritable(error))?;
        let warnings = published.prepare(file.as_file(), &self.folder)?;
        // Windows can neither rename nor replace a file that is mapped. So this mapping ends first,
        // and a sound copy that is there already stays.
        let id = Model::mapped(file.path(), origin.clone(), Vec::new())?.id();
        let path = self.model_path(id);
        let model = open_prepared(&path, id, origin.clone(), warnings.clone()).or_else(|_| {
            file.persist(&path).map_err(|error| self.unwritable(error.error))?;
            open_prepared(&path, id, origin, warnings)
        })?;
        keys.iter().try_for_each(|key| self.label(key, &model)).map(|()| model)
    }

    fn label(&self, key: &str, model: &Model) -> Result<()> {
        let label = Label {
            id: model.id().to_string(),
            origin: model.origin().to_string(),
            warnings: Some(model.warnings().to_vec()),
        };
        let write = || -> io::Result<File> {
            let file = self.temporary()?;
            serde_json::to_writer(&file, &label)?;
            Ok(file.persist(self.label_path(key))?)
        };
        write().map(drop).map_err(|error| self.unwritable(error))
    }

    fn temporary(&self) -> io::Result<NamedTempFile> {
        fs::create_dir_all(&self.folder)?;
        // Made as any other file is, so that it gets the usual permissions.
        let create =
            |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        tempfile::Builder::new().make_in(&self.folder, create)
    }

    fn unwritable(&self, error: io::Error) -> Error {
        Fault::Unwritable(error).at(&self.folder)
    }
}

impl Entry {
    /// Opens the model, and checks it against its id.
    pub fn open(&self) -> Result<Model> {
        let origin = self.origins.first().cloned().unwrap_or_else(|| files::origin_of(&self.path));
        open_prepared(&self.path, self.id, origin, self.warnings.clone())
    }
}

fn open_prepared(path: &Path, id: ModelId, origin: Origin, warnings: Vec<String>) -> Result<Model> {
    match Model::mapped(path, origin, warnings)? {
        model if model.id() == id => Ok(model),
        model => Err(Fault::damaged(format!("it holds model {}", model.id())).at(path)),
    }
}

/// A name is a path if something is there, unless it is a preset's: for that, write `./gpt2`.
fn is_path(name: &Path) -> bool {
    name.exists() && !matches!(Origin::parse(&name.to_string_lossy()), Origin::Preset(_))
}

fn read_label(path: &Path) -> Option<Label> {
    serde_json::from_slice(&files::read(path).ok()?).ok()
}

fn parse_id(text: &str) -> Option<ModelId> {
    let [_, _, bytes @ ..] = u64::from_str_radix(text, 16).ok()?.to_be_bytes();
    Some(ModelId::from_bytes(bytes)).filter(|id| id.to_string() == text)
}
