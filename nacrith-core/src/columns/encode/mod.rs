//! Encodes a segment.
//!
//! | step | file | what it does |
//! |---|---|---|
//! | split | [`table`] | Sorts the splitter's values into columns, and its literals into templates. |
//! | study | [`study`](mod@study) | Finds each column's references, distinct values, shapes and numbers. |
//! | choose | [`candidate`] | Chooses its dictionary, context and prediction on samples. |
//! | plan | [`plan`] | Makes its tokens. |
//! | write | [`writer`] | Chooses the tokens' selectors and codecs, and lays out the streams. |

mod align;
mod buckets;
mod candidate;
mod cost;
mod effort;
mod lookup;
mod matcher;
mod packer;
mod patterns;
mod plan;
mod prediction;
mod scene;
mod selector;
mod sources;
mod spelling;
mod study;
mod table;
mod values;
mod writer;

use effort::Effort;
use packer::Packer;
use plan::Plan;
use scene::Scene;
use study::{Spares, study};
use table::Table;
use writer::Writer;

use super::coding::{Kind, Lookup, Register};
use super::format::{MAX_SEGMENT_LEN, Place, REFERENCE_BASE, SHAPE_ITEMS};
use super::split::{Cut, Syntax, trial_text};
use super::tans::Tans;
use crate::model::Job;
use crate::zstd_frame::Contexts;
use crate::{Level, Result, varint};

/// Shorter text is not split. Up to the second length, it is also tried whole.
const MIN_SPLIT_LEN: usize = 256;
const SHORT_LEN: usize = 16 << 10;
/// How much text syntaxes are tried on, in each round.
const TRIAL_LENS: [usize; 2] = [16 << 10, 80 << 10];
/// The slots that a segment's contexts share. None gets more than its column has values.
const SLOTS: u64 = 1 << 18;

/// What is kept from one segment to the next.
#[derive(Default)]
pub struct Encoder {
    zstd: Contexts,
    tans: Tans,
    cuts: Vec<Cut>,
}

/// Two control bytes that `text` lacks, if it does.
fn spare_bytes(text: &[u8]) -> Option<Spares> {
    if memchr::memchr2(0, 1, text).is_none() {
        return Some(Spares { terminator: 0, mark: 1 });
    }
    let mut spares = (0..REFERENCE_BASE).filter(|&byte| memchr::memchr(byte, text).is_none());
    Some(Spares { terminator: spares.next()?, mark: spares.next()? })
}

impl Encoder {
    /// Appends a segment for the start of `text` to `payload`, and says how long that start is.
    pub fn segment(
        &mut self,
        level: Level,
        text: &[u8],
        payload: &mut Vec<u8>,
        job: &Job<'_>,
    ) -> Result<usize> {
        let mut text = &text[..text.len().min(MAX_SEGMENT_LEN)];
        let mut split = None;
        if let Some(spares) = spare_bytes(text).filter(|_| text.len() >= MIN_SPLIT_LEN) {
            split = Some((self.choose_syntax(text, spares, job)?, spares));
        }
        let (mut best, whole_text) = (Vec::new(), text);
        // Codings are chosen on samples, so only trying turbo's makes sure that more effort does no worse.
        for effort in [&Effort::TURBO].into_iter().chain(Effort::beyond_turbo(level)) {
            let mut segment = None;
            if let Some((syntax, spares)) = split {
                let len;
                (len, segment) = self.split(whole_text, syntax, spares, effort, job)?;
                text = &text[..len];
            }
            let mut whole = None;
            if segment.is_none() || text.len() <= SHORT_LEN {
                whole = Some(
                    Writer::new(
                        Packer::new(text.len(), 0, &mut self.zstd, effort, job),
                        &mut self.tans,
                    )
                    .whole(text)?,
                );
            }
            for segment in [whole, segment].into_iter().flatten() {
                if best.is_empty() || segment.len() < best.len() {
                    best = segment;
                }
            }
        }
        varint::write(payload, text.len());
        payload.extend(best);
        Ok(text.len())
    }

    /// Tries the likely syntaxes on a little of `text`, and those that come close on more.
    fn choose_syntax(&mut self, text: &[u8], spares: Spares, job: &Job<'_>) -> Result<Syntax> {
        let mut candidates = Syntax::candidates(text);
        for len in
            TRIAL_LENS.into_iter().filter(|&len| len == TRIAL_LENS[0] || 2 * len < text.len())
        {
            if candidates.len() == 1 {
                break;
            }
            let (trial, mut sizes) = (trial_text(text, len), Vec::new());
            for (place, &syntax) in candidates.iter().enumerate() {
                let size = self
                    .split(&trial, syntax, spares, &Effort::TRIAL, job)?
                    .1
                    .map_or(len, |segment| segment.len());
                // So little text can't overrule the likeliest syntax by a hair.
                sizes.push((if place == 0 { size } else { size + size / 32 }, syntax));
            }
            sizes.sort_by_key(|&(size, _)| size);
            let close = sizes.iter().filter(|&&(size, _)| size <= sizes[0].0 + sizes[0].0 / 6);
            candidates = close.map(|&(_, syntax)| syntax).collect();
        }
        Ok(candidates[0])
    }

    /// Says how much of `text` a segment holds, and gives that segment unless it breaks a limit.
    fn split(
        &mut self,
        text: &[u8],
        syntax: Syntax,
        spares: Spares,
        effort: &Effort,
        job: &Job<'_>,
    ) -> Result<(usize, Option<Vec<u8>>)> {
        let cuts = syntax.split(text, &mut self.cuts);
        let len = cuts.at;
        let Some(mut table) = Table::new(cuts, spares.terminator) else { return Ok((len, None)) };
        let count = table.columns.len();
        let neighbours: Vec<_> =
            (0..count).map(|column| table.neighbours(column, effort.neighbours)).collect();
        let columns = study(&mut table, spares, job)?;
        let rows: u64 = columns.iter().map(|values| values.times.len() as u64).sum();
        let scenes =
            columns.iter().zip(&neighbours).enumerate().map(|(column, (values, neighbours))| {
                let max_slots = values.times.len() as u64 * SLOTS.min(rows) / rows;
                Scene { columns: &columns, column, neighbours, max_slots, effort }
            });
        let plans = scenes.clone().map(|scene| job.advance(0).map(|()| Plan::new(&scene)));
        let plans: Vec<Plan> = plans.collect::<Result<_>>()?;
        let mut writer =
            Writer::new(Packer::new(len, rows, &mut self.zstd, effort, job), &mut self.tans);
        writer.head.extend([spares.terminator, spares.mark]);
        writer.strings(&table.literals)?;
        writer.links(&table.links)?;
        writer.items += table.step_count;
        for scene in scenes {
            job.advance(0)?;
            write_column(&scene, &plans, &mut writer)?;
        }
        Ok((len, writer.finish(count, len)?))
    }
}

fn write_column(scene: &Scene<'_>, plans: &[Plan], writer: &mut Writer<'_>) -> Result<()> {
    let (plan, values) = (&plans[scene.column], scene.values());
    let (place, coding) = (Place { column: scene.column, columns: plans.len() }, &plan.coding);
    let tokens = |writer: &mut Writer<'_>, kind: Register| {
        writer.tokens(&plan.tokens(kind).tokens, place, |counts| {
            selector::choose(scene, plans, kind, counts)
        })
    };
    coding.write(&mut writer.head, place);
    if coding.lookup != Lookup::None {
        tokens(writer, Register::Choice)?;
        writer.extra_bits(&plan.index_bits);
        writer.items += plan.spelled + (1 << coding.context.bits);
    }
    if coding.kind == Kind::Number {
        tokens(writer, Register::Shape)?;
        tokens(writer, Register::Residual)?;
        writer.extra_bits(&plan.residual_bits);
        writer.items +=
            SHAPE_ITEMS * values.parsed.has_digits.len() + (1 << coding.prediction.context.bits);
        if coding.lookup != Lookup::None || !coding.sources.is_empty() {
            writer.bytes += values.total_len.min(values.longest.saturating_mul(plan.spelled));
        }
    }
    if coding.kind != Kind::Template {
        writer.strings(&values.strings)?;
    }
    Ok(())
}
