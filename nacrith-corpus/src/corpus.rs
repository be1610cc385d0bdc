//! A corpus: sources that have been checked and listed, and can be read any number of times.

use std::path::Path;

use super::clean::Style;
use super::input::{Collection, Input, Place};
use super::output::Output;
use super::passage::{self, Packer};
use super::reader::Reader;
use super::remote::Hub;
use super::settings::Settings;
use super::tally::Tally;
use super::{
    MAX_RECORD, Passage, ReadOptions, ReadSummary, Setting, Shard, Skipped, Source, SourceError,
    Warning, spread, walk,
};

/// Sources that are ready to be read.
pub struct Corpus {
    collections: Vec<Collection>,
    /// What listing the folders left out, and had to say.
    skipped: Vec<Skipped>,
    warnings: Vec<Warning>,
    settings: Settings,
    max_bytes: Option<u64>,
}

impl Corpus {
    /// Checks the options and paths, lists folders and data sets, and pins revisions.
    pub fn open(sources: &[Source], options: &ReadOptions) -> Result<Self, SourceError> {
        if sources.iter().any(|source| matches!(source, Source::Hub(_))) {
            Self::open_with(sources, options, Some(&Hub::from_env()?))
        } else {
            Self::open_with(sources, options, None)
        }
    }

    /// As [`open`](Self::open), with a Hub that is not the one that the environment describes.
    pub fn open_on(
        hub: &Hub,
        sources: &[Source],
        options: &ReadOptions,
    ) -> Result<Self, SourceError> {
        Self::open_with(sources, options, Some(hub))
    }

    fn open_with(
        sources: &[Source],
        options: &ReadOptions,
        hub: Option<&Hub>,
    ) -> Result<Self, SourceError> {
        check(sources, options)?;
        let hub = hub.map(|hub| hub.datasets(options)).transpose()?;
        let hub = hub.as_ref();
        let settings = Settings::new(options)?;
        let (mut skipped, mut warnings) = (Vec::new(), Vec::new());
        let local = |inputs| Collection { inputs, dataset: None, provenance: "local".to_owned() };
        let list = |source: &Source| match source {
            Source::Path(path) => walk::list(path, &settings).map(|listing| {
                skipped.extend(listing.skipped);
                warnings.extend(listing.warnings.into_iter().map(Warning::from));
                local(listing.inputs)
            }),
            Source::Stdin => {
                let (name, pipe) = ("standard input".to_owned(), Box::new(std::io::stdin()));
                Ok(local(vec![Input::pipe(name, pipe, &settings.temp_dir)?]))
            }
            Source::Hub(dataset) => {
                let split = hub.expect("given whenever a source needs it").find_split(dataset)?;
                let inputs = split.files.into_iter().map(Input::remote).collect();
                Ok(Collection {
                    inputs,
                    dataset: Some(dataset.clone()),
                    provenance: split.provenance,
                })
            }
        };
        let collections = sources.iter().map(list).collect::<Result<_, SourceError>>()?;
        if options.hub_cache_size.is_some() && hub.is_none() {
            warnings
                .push("no data set is read from the Hub, so the cache's size does nothing".into());
        }
        let is_folder = |source: &Source| matches!(source, Source::Path(path) if path.is_dir());
        if options.no_ignore && !sources.iter().any(is_folder) {
            warnings.push("no source is a folder, so there is no .gitignore to turn off".into());
        }
        Ok(Self { collections, skipped, warnings, settings, max_bytes: options.max_bytes })
    }

    /// What to record in a table: `hf:REPO/CONFIG/SPLIT@COMMIT` for each data set, and one `local`
    /// for everything else, since tables are shared and paths are private.
    pub fn provenance(&self) -> Vec<String> {
        let mut entries = Vec::new();
        for collection in &self.collections {
            if !entries.contains(&collection.provenance) {
                entries.push(collection.provenance.clone());
            }
        }
        entries
    }

    /// Roughly how many bytes of text there are, from the files' sizes and names. It is only good
    /// for showing progress: it differs between copies of a corpus that give the same text.
    pub fn size_hint(&self) -> Option<u64> {
        let estimate = |input: &Input| {
            let ratio = match input.name.rsplit('.').next() {
                Some("gz" | "tgz" | "zip" | "zst") => 3,
                Some("bz2" | "nac" | "xz") => 4,
                Some("parquet") => 2,
                _ => 1,
            };
            Some(input.size?.saturating_mul(ratio))
        };
        let total = if self.collections.iter().any(|source| source.max_samples().is_some()) {
            None
        } else {
            self.inputs()
                .try_fold(0u64, |total, input| Some(total.saturating_add(estimate(input)?)))
        };
        total.into_iter().chain(self.max_bytes).min()
    }

    /// The local files, in the order of the sources.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.inputs().filter_map(|input| match &input.place {
            Place::File(path) => Some(path.as_path()),
            _ => None,
        })
    }

    fn inputs(&self) -> impl Iterator<Item = &Input> {
        self.collections.iter().flat_map(|collection| &collection.inputs)
    }

    /// Calls `each` with the passages of `shard`, in the same order every time.
    ///
    /// For any count, the shards together give the same passages as [`Shard::WHOLE`].
    pub fn read_passages<E: From<SourceError>>(
        &self,
        shard: Shard,
        warn: &dyn Fn(&str),
        each: &mut dyn FnMut(Passage) -> Result<(), E>,
    ) -> Result<ReadSummary, E> {
        self.read_passages_up_to(u64::MAX, shard, warn, each)
    }

    /// As [`read_passages`](Self::read_passages), with `max_bytes` lowered for this pass: an even
    /// sample of the sources that costs no more than its size to read.
    pub fn read_passages_up_to<E: From<SourceError>>(
        &self,
        max_bytes: u64,
        shard: Shard,
        warn: &dyn Fn(&str),
        each: &mut dyn FnMut(Passage) -> Result<(), E>,
    ) -> Result<ReadSummary, E> {
        self.passages(max_bytes, shard, &|warning| warn(&warning.message), each)
    }

    /// As [`read_passages_up_to`](Self::read_passages_up_to), with typed warnings.
    pub fn passages<E: From<SourceError>>(
        &self,
        max_bytes: u64,
        shard: Shard,
        warn: &dyn Fn(&Warning),
        each: &mut dyn FnMut(Passage) -> Result<(), E>,
    ) -> Result<ReadSummary, E> {
        self.placed_passages(max_bytes, shard, warn, &mut |_, passage| each(passage))
    }

    /// As [`passages`](Self::passages), with the place of each.
    pub fn placed_passages<E: From<SourceError>>(
        &self,
        max_bytes: u64,
        shard: Shard,
        warn: &dyn Fn(&Warning),
        each: &mut dyn FnMut(passage::Place, Passage) -> Result<(), E>,
    ) -> Result<ReadSummary, E> {
        let shard = Shard::new(shard.index, shard.count)?;
        let max_bytes = max_bytes.min(self.max_bytes.unwrap_or(u64::MAX));
        self.read(Style::Passages, shard, max_bytes, warn, each, |reader| match max_bytes {
            u64::MAX => spread::deal(reader, &self.collections, shard),
            _ => spread::sample(reader, &self.collections, shard, max_bytes),
        })
    }

    /// Calls `each` with every line of a text file and every row of other files, in order, as the
    /// Python program reads them. Empty rows are left out, and a line over 64 MiB comes in pieces.
    pub fn read_rows<E: From<SourceError>>(
        &self,
        warn: &dyn Fn(&str),
        each: &mut dyn FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<ReadSummary, E> {
        self.rows(&|warning| warn(&warning.message), each)
    }

    /// As [`read_rows`](Self::read_rows), with typed warnings.
    pub fn rows<E: From<SourceError>>(
        &self,
        warn: &dyn Fn(&Warning),
        each: &mut dyn FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<ReadSummary, E> {
        let max_bytes = self.max_bytes.unwrap_or(u64::MAX);
        self.read(
            Style::Rows,
            Shard::WHOLE,
            max_bytes,
            warn,
            &mut |_, row| each(&row.text),
            |reader| spread::head(reader, &self.collections, max_bytes),
        )
    }

    fn read<E: From<SourceError>>(
        &self,
        style: Style,
        shard: Shard,
        max_bytes: u64,
        warn: &dyn Fn(&Warning),
        each: &mut dyn FnMut(passage::Place, Passage) -> Result<(), E>,
        plan: impl FnOnce(&mut Reader<'_>) -> Result<(), SourceError>,
    ) -> Result<ReadSummary, E> {
        let packer = match style {
            Style::Passages => Packer::new(Passage::ENOUGH, Passage::MAX),
            Style::Rows => Packer::new(0, MAX_RECORD),
        };
        let mut consumed = Ok(());
        let mut consumer = |place, passage| {
            consumed = each(place, passage);
            consumed.is_ok()
        };
        let mut tally = Tally::new(&self.settings, self.inputs(), warn);
        self.warnings.iter().for_each(|warning| _ = tally.warn(warning.clone()));
        self.skipped.iter().for_each(|skipped| tally.skip(skipped.clone()));
        let mut reader =
            Reader::new(&self.settings, style, tally, Output::new(packer, &mut consumer));
        let summary = plan(&mut reader).and_then(|()| reader.finish(shard, max_bytes));
        consumed?;
        Ok(summary?)
    }
}

fn check(sources: &[Source], options: &ReadOptions) -> Result<(), SourceError> {
    let no_samples =
        |source: &Source| matches!(source, Source::Hub(set) if set.max_samples == Some(0));
    Err(if sources.is_empty() {
        SourceError::InvalidOption("no source of text was given".into())
    } else if sources.iter().filter(|&source| *source == Source::Stdin).count() > 1 {
        SourceError::InvalidOption("standard input can be given only once".into())
    } else if options.max_bytes == Some(0) {
        options.refuse(Setting::MaxBytes, "--max-bytes must be more than 0")
    } else if sources.iter().any(no_samples) {
        options.refuse(Setting::MaxSamples, "the limit on samples must be more than 0")
    } else {
        return Ok(());
    })
}
