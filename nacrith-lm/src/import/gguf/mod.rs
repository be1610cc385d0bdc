//! A model as llama.cpp holds it: one GGUF file, or several.

mod container;
mod tokenizer;

use std::path::{Path, PathBuf};

pub use container::MAGIC;
use container::{Container, Settings, TOKENS};

use super::names::Dialect;
use super::{Checkpoint, DEFAULT_ROPE_THETA, Source, Warnings};
use crate::Fault;
use crate::shape::{Family, HEAD, Shape};

impl<'a> Checkpoint<'a> {
    /// Reads a `.gguf` file. `later` has those of its [`later_splits`] that were found.
    pub fn from_gguf(first: &'a Source, later: &'a [Source]) -> Result<Self, Fault> {
        let Container { settings, tensors } = Container::read(first)?;
        let splits = settings.count("split.count").unwrap_or(1);
        let family = family(&settings, splits)?;
        let mut warnings = Warnings::default();
        let listing = tokenizer::listing(&settings, family, &mut warnings)?;
        let shape = shape(&settings, family)?;
        let tokens = listing.resolve(shape.vocabulary)?;
        let oddity = oddity(&settings, family);
        let mut model = Self { shape, tokens, warnings, oddity, dialect: Dialect::Gguf, tensors };

        // A first split that makes a model by itself has been given an id, which must not change.
        // The others can then add only an output matrix, and biases.
        if splits > 1 && model.is_complete() {
            model.warnings.ignore("every split but the first");
        } else if splits > 1 {
            model.join(later, splits)?;
        }
        if model.tensors.is_empty() {
            return Err(Fault::Unsupported("it is a vocabulary, with no weights".into()));
        }
        if model.tensors.contains_key("rope_freqs.weight") {
            return Err(Fault::Unsupported("it scales its rotary positions".into()));
        }
        if family == Family::Llama {
            model.warn_of_rope_scaling(&settings);
        }
        Ok(model)
    }

    /// Adds the tensors of the later splits.
    fn join(&mut self, later: &'a [Source], splits: usize) -> Result<(), Fault> {
        for index in 1..splits {
            let source = later.get(index - 1).ok_or_else(|| {
                let (number, first) = (index + 1, split_suffix(1, splits));
                Fault::Unsupported(format!(
                    "split {number} of its {splits} is missing: they must be in one folder, \
                     named NAME{first} and so on"
                ))
            })?;
            let damaged = |problem: &str| Fault::damaged(format!("{}: {problem}", source.name()));
            let split = Container::read(source).map_err(|fault| match fault {
                Fault::Damaged(problem) => damaged(&problem),
                Fault::NotAModel => damaged("it is not a GGUF file"),
                other => other,
            })?;
            let place = ["split.no", "split.count"].map(|key| split.settings.count(key).ok());
            if place != [Some(index), Some(splits)] {
                return Err(damaged(&format!("it is not split {} of {splits}", index + 1)));
            }
            for (name, tensor) in split.tensors {
                if self.tensors.insert(name, tensor).is_some() {
                    return Err(damaged("it repeats a tensor of an earlier split"));
                }
            }
        }
        Ok(())
    }

    fn warn_of_rope_scaling(&mut self, settings: &Settings) {
        let factor = |name| settings.float(&format!("llama.rope.{name}")).ok();
        // With no type given, llama.cpp scales linearly. A factor of 0 stands for none.
        let linear = factor("scaling.factor").or(factor("scale_linear"));
        let linear = linear.filter(|_| settings.text("llama.rope.scaling.type").is_err());
        if let Some(factor) = linear.filter(|factor| ![0.0, 1.0].contains(factor)) {
            self.warnings.ignore(format_args!("its RoPE scaling by {factor}"));
        }
        if let Some(factor) = factor("scaling.attn_factor").filter(|&factor| factor != 1.0) {
            self.warnings.ignore(format_args!("its RoPE attention factor of {factor}"));
        }
        if self.tensors.contains_key("rope_factors_short.weight") {
            self.warnings.ignore("its LongRoPE scaling");
        }
    }
}

/// The paths that follow `NAME-00001-of-0000N.gguf`. There are none for any other name.
pub fn later_splits(first: &Path) -> impl Iterator<Item = PathBuf> {
    let parse = || {
        let name = first.file_name()?.to_str()?;
        let splits = name.strip_suffix(".gguf")?.rsplit('-').next()?.parse().ok()?;
        Some((name.strip_suffix(&split_suffix(1, splits))?, splits))
    };
    let (stem, splits) = parse().unwrap_or_default();
    (2..=splits).map(move |n| first.with_file_name(stem.to_owned() + &split_suffix(n, splits)))
}

fn split_suffix(number: usize, splits: usize) -> String {
    format!("-{number:05}-of-{splits:05}.gguf")
}

/// The kind of model, or else what the file is.
fn family(settings: &Settings, splits: usize) -> Result<Family, Fault> {
    if settings.texts(TOKENS).is_err() {
        if let Ok(index @ 1..) = settings.count("split.no") {
            let number = index.saturating_add(1);
            let problem = format!("it is split {number} of {splits}, so give the first");
            return Err(Fault::Unsupported(problem));
        }
        if let Some(kind) = settings.text("general.type").ok().filter(|&kind| kind != "model") {
            return Err(Fault::Unsupported(format!("its type is '{kind}', not 'model'")));
        }
    }
    Family::from_name(settings.text("general.architecture")?)
}

fn shape(settings: &Settings, family: Family) -> Result<Shape, Fault> {
    let key = |name| format!("{}.{name}", family.name());
    let count = |name| settings.count(&key(name));
    let heads = count("attention.head_count")?;
    let shape = Shape {
        family,
        layers: count("block_count")?,
        width: count("embedding_length")?,
        mlp: count("feed_forward_length")?,
        heads,
        kv_heads: count("attention.head_count_kv").unwrap_or(heads),
        vocabulary: settings.texts(TOKENS)?.len(),
        positions: count("context_length")?,
        epsilon: settings.float(&key(match family {
            Family::Llama => "attention.layer_norm_rms_epsilon",
            Family::Gpt2 => "attention.layer_norm_epsilon",
        }))?,
        rope_theta: settings.float(&key("rope.freq_base")).unwrap_or(DEFAULT_ROPE_THETA),
    };
    shape.check()?;
    let problem = match (settings.text(&key("rope.scaling.type")), count("rope.dimension_count")) {
        (Ok(kind), _) if kind != "none" => format!("it scales its rotary positions, by '{kind}'"),
        (_, Ok(turned)) if turned != HEAD => {
            format!("its RoPE turns {turned} dimensions of a head, not {HEAD}")
        }
        _ => return Ok(shape),
    };
    Err(Fault::Unsupported(problem))
}

fn oddity(settings: &Settings, family: Family) -> Option<String> {
    let count = |name| settings.count(&format!("{}.{name}", family.name()));
    if let Ok(experts @ 1..) = count("expert_count") {
        return Some(format!("it is a mixture of {experts} experts"));
    }
    if let Err(Fault::Unsupported(problem)) = count("attention.head_count_kv") {
        return Some(problem);
    }
    let sizes = ["attention.key_length", "attention.value_length"].map(count);
    let size = sizes.into_iter().flatten().find(|&size| size != HEAD)?;
    Some(format!("its heads have {size} dimensions, not {HEAD}"))
}
