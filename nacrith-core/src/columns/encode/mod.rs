//! Encodes a segment: splits it, studies each column, chooses its coding, and packs the streams.

mod align;
mod cost;
mod effort;
mod lookup;
mod plan;
mod prediction;
mod references;
mod selector;
mod streams;
mod table;
mod values;

pub use effort::Effort;
use lookup::Scene;
use plan::Plan;
use references::{Patterns, find_sources, rough_cost};
use streams::Writer;
use table::Table;
use values::{Distinct, Values};

use super::format::{Budget, Kind, Lookup, MAX_SEGMENT_LEN, Place, REFERENCE_BASE, Register};
use super::scratch::Scratch;
use super::split::Syntax;
use crate::model::Job;
use crate::{Result, varint};

/// Shorter text is not split. Up to the second length, it is also tried whole.
const MIN_SPLIT_LEN: usize = 256;
const SHORT_LEN: usize = 8 << 10;
/// Syntaxes are compared on this much text.
const TRIAL_LEN: usize = 24 << 10;
/// The slots that a segment's contexts share.
const SLOTS: usize = 1 << 18;

/// Appends a segment for the start of `text` to `payload`, and says how long that start is.
pub fn segment(
    text: &[u8],
    effort: &Effort,
    payload: &mut Vec<u8>,
    scratch: &mut Scratch,
    job: &Job<'_>,
) -> Result<usize> {
    let text = &text[..text.len().min(MAX_SEGMENT_LEN)];
    let (mut len, mut best) = (text.len(), None);
    if let Some(spares) = spare_bytes(text).filter(|_| text.len() >= MIN_SPLIT_LEN) {
        let syntax = choose_syntax(text, spares, scratch, job)?;
        (len, best) = split(text, syntax, spares, effort, scratch, job)?;
    }
    if best.is_none() || len <= SHORT_LEN {
        let mut whole = vec![0];
        writer(&mut scratch.zstd, &mut scratch.tans, effort, job).blob(&text[..len], &mut whole)?;
        best = best.filter(|best| best.len() < whole.len()).or(Some(whole));
    }
    varint::write(payload, len);
    payload.extend(best.unwrap_or_default());
    Ok(len)
}

/// Two control bytes that `text` lacks: one to end strings, and one to mark references.
fn spare_bytes(text: &[u8]) -> Option<[u8; 2]> {
    let mut spares = (0..REFERENCE_BASE).filter(|&byte| memchr::memchr(byte, text).is_none());
    Some([spares.next()?, spares.next()?])
}

fn choose_syntax(
    text: &[u8],
    spares: [u8; 2],
    scratch: &mut Scratch,
    job: &Job<'_>,
) -> Result<Syntax> {
    let candidates = Syntax::candidates(text);
    let mut best = (usize::MAX, candidates[0]);
    if candidates.len() > 1 {
        let rest = &text[text.len().saturating_sub(TRIAL_LEN) / 2..];
        let trial = &rest[..rest.len().min(TRIAL_LEN)];
        for syntax in candidates {
            let size = split(trial, syntax, spares, Effort::of(crate::Level::Fast), scratch, job)?
                .1
                .map_or(usize::MAX, |bytes| bytes.len());
            if size + size / 8 < best.0 {
                best = (size + size / 16, syntax);
            }
        }
    }
    Ok(best.1)
}

fn writer<'a>(
    zstd: &'a mut super::codec::Zstd,
    tans: &'a mut super::tans::Tans,
    effort: &'a Effort,
    job: &'a Job<'a>,
) -> Writer<'a> {
    Writer {
        head: Vec::new(),
        pool: Vec::new(),
        bodies: Vec::new(),
        bytes: 0,
        items: 0,
        zstd,
        tans,
        effort,
        job,
    }
}

/// Says how much of `text` a segment holds, and gives that segment unless it breaks a limit.
fn split(
    text: &[u8],
    syntax: Syntax,
    [terminator, mark]: [u8; 2],
    effort: &Effort,
    scratch: &mut Scratch,
    job: &Job<'_>,
) -> Result<(usize, Option<Vec<u8>>)> {
    let cuts = syntax.split(text, &mut scratch.cuts);
    let len = cuts.at;
    let Some(mut table) = Table::new(cuts, terminator) else { return Ok((len, None)) };
    let count = table.columns.len();
    let neighbours: Vec<Vec<usize>> =
        (0..count).map(|column| table.neighbours(column, effort.neighbours)).collect();
    let mut columns = Vec::with_capacity(count);
    for column in 0..count {
        job.advance(0)?;
        columns.push(study(&mut table, column, terminator, mark));
    }
    for (values, cells) in columns.iter_mut().zip(std::mem::take(&mut table.columns)) {
        values.times = cells.times;
    }
    let rows: usize = columns.iter().map(|values| values.times.len()).sum();
    let scene = |column: usize| {
        let len = columns[column].times.len();
        let max_slots =
            (len.min(1 << 15) * 2).min((SLOTS as u64 * len as u64 / rows as u64) as usize);
        Scene { columns: &columns, column, neighbours: &neighbours[column], max_slots, effort }
    };
    let plans: Vec<Plan> = (0..count)
        .map(|column| job.advance(0).map(|()| Plan::new(&scene(column))))
        .collect::<Result<_>>()?;
    let mut writer = writer(&mut scratch.zstd, &mut scratch.tans, effort, job);
    writer.head.extend([terminator, mark]);
    writer.strings(&table.literals)?;
    writer.links(&table.links)?;
    writer.items += table.step_count;
    for (column, (plan, values)) in plans.iter().zip(&columns).enumerate() {
        job.advance(0)?;
        let (place, coding) = (Place { column, columns: count }, &plan.coding);
        let tokens = |writer: &mut Writer<'_>, kind: Register| {
            writer.tokens(&plan.tokens(kind).tokens, place, |counts| {
                selector::choose(&scene(column), &plans, kind, counts)
            })
        };
        coding.write(&mut writer.head, place);
        if coding.lookup != Lookup::None {
            tokens(&mut writer, Register::Choice)?;
            writer.extra_bits(&plan.index_bits);
            writer.items += plan.spelled + (1 << coding.context.bits);
        }
        if coding.kind == Kind::Number {
            tokens(&mut writer, Register::Shape)?;
            tokens(&mut writer, Register::Residual)?;
            writer.extra_bits(&plan.residual_bits);
            writer.items += values.parsed.piece_count + (1 << coding.prediction.context.bits);
            if coding.lookup != Lookup::None || !coding.sources.is_empty() {
                writer.bytes += values.total_len.min(values.longest.saturating_mul(plan.spelled));
            }
        }
        if coding.kind != Kind::Template {
            writer.strings(&values.strings)?;
        }
    }
    let (head, pool) = (std::mem::take(&mut writer.head), std::mem::take(&mut writer.pool));
    let mut budget = Budget::new(len);
    if budget
        .spend_bytes(writer.bytes + head.len() + pool.len())
        .and(budget.spend_items(writer.items))
        .is_none()
        || count > len + 1
    {
        return Ok((len, None));
    }
    let mut payload = Vec::new();
    varint::write(&mut payload, count);
    writer.blob(&head, &mut payload)?;
    writer.blob(&pool, &mut payload)?;
    payload.extend(writer.bodies);
    Ok((len, Some(payload)))
}

/// Works out what a column holds, with references in its values if they make it simpler.
fn study(table: &mut Table<'_>, column: usize, terminator: u8, mark: u8) -> Values {
    if table.columns[column].kind == Kind::Template {
        return Values::of_templates(std::mem::take(&mut table.columns[column].templates));
    }
    let (text, spans) = (table.cuts.text, &table.columns[column].spans);
    let distinct = Distinct::new(text, spans);
    let sources = find_sources(table, column, distinct.as_ref());
    if sources.is_empty() {
        return Values::new(text, spans, distinct, terminator);
    }
    let cost = rough_cost(text, spans, distinct.as_ref());
    let plain = Values::new(text, spans, distinct, terminator);
    let patterns = Patterns::new(table, column, &sources, mark);
    let distinct = Distinct::new(&patterns.bytes, &patterns.spans);
    // Numbers that are merely close share digits, and differences serve them better.
    let limit = if plain.kind == Kind::Number { cost / 3 } else { cost - cost / 4 };
    if rough_cost(&patterns.bytes, &patterns.spans, distinct.as_ref()) >= limit {
        return plain;
    }
    Values { sources, ..Values::new(&patterns.bytes, &patterns.spans, distinct, terminator) }
}
