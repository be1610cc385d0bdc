//! Resolves the ids in archives to models. This is the one place that lists every kind of model.

use std::sync::{Arc, OnceLock};

use crate::method::{Block, Columns, Lzma, Mixing, Ppmd, Primed, Stored, TurboModel, Zstd};
use crate::model::BlockModel;
use crate::ngram::TableModel;
use crate::pretrained::read_origin;
use crate::{Damage, Error, Level, Method, ModelId, PretrainedModel, Result, Table, TableId};

type TableFinder = dyn Fn(TableId) -> Option<Table> + Send + Sync;
type TableLister = dyn Fn() -> Vec<Table> + Send + Sync;
type ModelFinder = dyn Fn(ModelId) -> Result<Option<PretrainedModel>> + Send + Sync;

/// The models that a caller has given, and the ways to look for others.
#[derive(Clone, Default)]
pub struct Store {
    /// In order of id, so that neither the caller's order nor repeats change an archive.
    tables: Vec<Table>,
    pretrained: Option<PretrainedModel>,
    table_finder: Option<Arc<TableFinder>>,
    /// Gives all that `table_finder` could find, for the error that says what it couldn't.
    table_lister: Option<Arc<TableLister>>,
    model_finder: Option<Arc<ModelFinder>>,
    // What the finders have given so far. Clones share these.
    found_tables: Arc<Found<Table>>,
    found_models: Arc<Found<PretrainedModel>>,
}

impl Store {
    pub fn set_tables(&mut self, tables: impl IntoIterator<Item = Table>) {
        self.tables = tables.into_iter().collect();
        self.tables.sort_by_key(Table::id);
        self.tables.dedup_by_key(|table| table.id());
    }

    pub fn set_pretrained(&mut self, model: PretrainedModel) {
        self.pretrained = Some(model);
    }

    pub fn set_table_finder(&mut self, finder: Arc<TableFinder>) {
        (self.table_finder, self.found_tables) = (Some(finder), Arc::default());
        self.table_lister = None;
    }

    pub fn set_table_lister(&mut self, lister: Arc<TableLister>) {
        self.table_lister = Some(lister);
    }

    pub fn set_model_finder(&mut self, finder: Arc<ModelFinder>) {
        (self.model_finder, self.found_models) = (Some(finder), Arc::default());
    }

    /// The models that compete for each block at `level`.
    pub fn candidates(&self, level: Level) -> Vec<Candidate> {
        let candidate = |role, model| Candidate { role, model };
        let table = |table: &Table| candidate(Role::Trained, table_model(table.clone(), level));
        let mut all: Vec<_> = self.tables.iter().map(table).collect();
        all.push(candidate(Role::Structured, Box::new(Columns(level))));
        if level == Level::Turbo {
            all.push(candidate(Role::Adaptive, Box::new(Zstd)));
        } else {
            all.push(candidate(Role::Structured, Box::new(Columns(Level::Turbo))));
            let primed =
                |table: &Table| candidate(Role::Adaptive, Box::new(Primed(table.clone(), level)));
            all.extend(self.tables.iter().filter(|table| table.is_primed()).map(primed));
            all.push(candidate(Role::Adaptive, Box::new(Mixing(level))));
            all.push(candidate(Role::Bytewise, Box::new(Ppmd)));
            all.push(candidate(Role::General, Box::new(Lzma)));
        }
        all.extend(self.pretrained.as_ref().map(|model| candidate(Role::Slow, model.at(level))));
        all
    }

    /// Checks that archives made with the given models could be opened by their ids.
    pub fn verify(&self) -> Result<()> {
        self.tables.iter().try_for_each(|table| table.verified_model().map(drop))?;
        self.pretrained.iter().try_for_each(|model| model.at(Level::Default).verify())
    }

    /// The model that decodes `block`. Nothing is looked for or loaded until this is called.
    pub fn model(&self, block: &Block) -> Result<Box<dyn BlockModel>> {
        Ok(match block.method {
            Method::Stored => Box::new(Stored),
            Method::Lzma => Box::new(Lzma),
            Method::Ppmd => Box::new(Ppmd),
            Method::Columns => Box::new(Columns(Level::Turbo)),
            Method::Zstd => Box::new(Zstd),
            Method::Mixing { level } => Box::new(Mixing(level)),
            Method::Table { id, level, is_primed: true } => {
                let table = self.table(id)?;
                if !table.is_primed() {
                    // If the table is sound, it is the block's method that is wrong.
                    table.verify()?;
                    return Err(Damage::Block.into());
                }
                Box::new(Primed(table, level))
            }
            Method::Table { id, level, is_primed: false } => {
                let table = self.table(id)?;
                table.model()?;
                table_model(table, level)
            }
            Method::LanguageModel { id, level } => self.pretrained(id, &block.payload)?.at(level),
        })
    }

    fn table(&self, wanted: TableId) -> Result<Table> {
        let at_hand = || Table::embedded().iter().chain(&self.tables);
        if let Some(table) = at_hand().chain(self.found_tables.iter()).find(|t| t.id() == wanted) {
            return Ok(table.clone());
        }
        let answer = self.table_finder.as_ref().and_then(|find| find(wanted));
        if let Some(table) = answer.filter(|table| table.id() == wanted) {
            self.found_tables.push(table.clone());
            return Ok(table);
        }
        let listed = self.table_lister.as_ref().map_or_else(Vec::new, |list| list());
        let mut tables: Vec<_> = at_hand().chain(&listed).collect();
        tables.sort_by_key(|table| table.id());
        tables.dedup_by_key(|table| table.id());
        let (found, names) = tables.iter().map(|table| (table.id(), table.name().into())).unzip();
        Err(Error::MissingTable { wanted, found, names })
    }

    fn pretrained(&self, wanted: ModelId, mut payload: &[u8]) -> Result<PretrainedModel> {
        let mut at_hand = self.pretrained.iter().chain(self.found_models.iter());
        if let Some(model) = at_hand.find(|model| model.id() == wanted) {
            return Ok(model.clone());
        }
        let answer = self.model_finder.as_ref().map_or(Ok(None), |find| find(wanted))?;
        if let Some(model) = answer.filter(|model| model.id() == wanted) {
            self.found_models.push(model.clone());
            return Ok(model);
        }
        Err(Error::MissingModel { wanted, origin: read_origin(&mut payload)? })
    }
}

fn table_model(table: Table, level: Level) -> Box<dyn BlockModel> {
    match level {
        Level::Turbo => Box::new(TurboModel(table)),
        _ => Box::new(TableModel::new(table, level)),
    }
}

impl std::fmt::Debug for Store {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(&self.tables).entries(&self.pretrained).finish()
    }
}

/// A model that the planner may choose.
pub struct Candidate {
    pub role: Role,
    pub model: Box<dyn BlockModel>,
}

/// How the planner must judge a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Trained beforehand, so a short sample shows how it will do.
    Trained,
    /// Learns from the block, so it does better on that than on a sample. It can follow repeats at
    /// any distance. Those that a table primes come first, and the one that needs none is last.
    Adaptive,
    /// Takes records apart, and needs many of them before it shows how it will do. The last
    /// one in this role is the quickest.
    Structured,
    /// Takes no view of characters, and so suits text that isn't UTF-8.
    Bytewise,
    /// Takes any data, and is quick to decode. It wins where no model of text gets far.
    General,
    /// So slow that the others cost nothing beside it. It is tried after them.
    Slow,
}

/// A list that only grows. Reading it takes no lock, which a forked child might find held.
struct Found<T>(OnceLock<Box<(T, Found<T>)>>);

impl<T> Default for Found<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> Found<T> {
    fn iter(&self) -> impl Iterator<Item = &T> {
        std::iter::successors(self.0.get(), |link| link.1.0.get()).map(|link| &link.0)
    }

    fn push(&self, item: T) {
        let (mut end, mut link) = (self, Box::new((item, Found::default())));
        while let Err(refused) = end.0.set(link) {
            (end, link) = (&end.0.get().expect("it was set already").1, refused);
        }
    }
}
