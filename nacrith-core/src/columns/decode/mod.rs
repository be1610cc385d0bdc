//! Decodes a segment: unpacks its streams, and then runs its templates, which interleave them.

mod column;
mod last;
mod numbers;
mod output;
mod streams;

use column::{Column, Entry};
use last::Last;
use output::{Output, SLACK};
use streams::{Loader, Strings, unpack};

use super::codec::{Codec, Zstd};
use super::format::{Budget, Fields, Kind, Lookup, MAX_COLUMNS};
use super::format::{Place, REFERENCE_BASE, Span, max_steps};
use super::scratch::Scratch;
use super::shape::MAX_DIGITS;
use crate::model::Job;
use crate::{Damage, Error, Result};

/// Some fixed text, and the column whose value follows it.
#[derive(Clone, Copy)]
struct Step {
    literal: Span,
    column: u32,
}

/// Appends the next segment of `payload`, which holds `len` bytes, to `out`.
pub fn segment(
    payload: &mut Fields<'_>,
    len: usize,
    out: &mut Vec<u8>,
    scratch: &mut Scratch,
    job: &Job<'_>,
) -> Result<()> {
    let Scratch { zstd, tans, heap, head, .. } = scratch;
    let (columns, start) =
        (payload.size(MAX_COLUMNS.min(len + 1)).ok_or(Damage::Block)?, out.len());
    if columns == 0 {
        read_blob(payload, len, out, zstd, job)?;
        return if out.len() == start + len { Ok(()) } else { Err(Damage::Block.into()) };
    }
    let mut budget = Budget::new(len);
    head.clear();
    heap.clear();
    heap.try_reserve_exact(budget.bytes() + SLACK).map_err(|_| Error::OutOfMemory)?;
    for blob in [&mut *head, &mut *heap] {
        read_blob(payload, budget.bytes(), blob, zstd, job)?;
        budget.spend_bytes(blob.len()).ok_or(Damage::Block)?;
    }
    let (head, bodies, pool) = (Fields(head), Fields(payload.0), Span::new(0, heap.len()));
    let mut loader =
        Loader { head, bodies, heap, pool, budget: &mut budget, zstd, tans, job, error: None };
    let Some((templates, mut columns)) = load(columns, &mut loader) else {
        return Err(loader.error.unwrap_or(Damage::Block.into()));
    };
    payload.0 = &payload.0[payload.0.len() - loader.bodies.0.len()..];
    heap.extend([0; SLACK]);
    out.try_reserve_exact(len + SLACK).map_err(|_| Error::OutOfMemory)?;
    out.resize(start + len + SLACK, 0);
    let mut machine = Machine { templates, heap, budget, printed: Vec::new() };
    let done = machine.run(&mut columns, &mut out[start..]);
    out.truncate(start + len);
    done.ok_or(Damage::Block.into())
}

/// Appends a stream that describes itself, and holds at most `limit` bytes.
fn read_blob(
    payload: &mut Fields<'_>,
    limit: usize,
    bytes: &mut Vec<u8>,
    zstd: &mut Zstd,
    job: &Job<'_>,
) -> Result<()> {
    let mut describe = || {
        let (len, codec) = (payload.size(limit)?, *Codec::ALL.get(usize::from(payload.byte()?))?);
        let size = payload.size(payload.0.len())?;
        Some((len, codec, payload.bytes(size)?))
    };
    let ((len, codec, body), start) = (describe().ok_or(Damage::Block)?, bytes.len());
    bytes.try_reserve_exact(len).map_err(|_| Error::OutOfMemory)?;
    bytes.resize(start + len, 0);
    unpack(codec, body, &mut bytes[start..], zstd, job)
}

fn load(count: usize, loader: &mut Loader<'_>) -> Option<(Templates, Vec<Column>)> {
    let (terminator, mark) = (loader.head.byte()?, loader.head.byte()?);
    let (literals, links) = (loader.strings()?, loader.stream(1)?);
    let columns = (0..count).map(|column| Column::load(Place { column, columns: count }, loader));
    let columns: Vec<Column> = columns.collect::<Option<_>>()?;
    let is_branch = columns.iter().map(|column| column.kind == Kind::Template).collect();
    let steps = vec![Step { literal: Span::default(), column: 0 }];
    let is_sound = loader.head.0.is_empty()
        && loader.pool.len == 0
        && terminator.max(mark) < REFERENCE_BASE
        && columns[0].kind == Kind::Template;
    is_sound.then_some((
        Templates { terminator, mark, literals, links, is_branch, named: 1, steps },
        columns,
    ))
}

/// The templates that have been read, and the streams that hold the others.
struct Templates {
    terminator: u8,
    mark: u8,
    literals: Strings,
    links: Span,
    is_branch: Vec<bool>,
    /// How many columns the links have brought in.
    named: usize,
    steps: Vec<Step>,
}

impl Templates {
    /// Reads a new template, and gives its first step.
    fn read(&mut self, heap: &[u8], budget: &mut Budget) -> Option<u32> {
        let (first, mut links) = (self.steps.len(), Fields(self.links.of(heap)));
        loop {
            budget.spend_items(1)?;
            let link = links.size(self.named)?;
            let column = link.checked_sub(1).unwrap_or(self.named);
            self.named += usize::from(link == 0);
            let literal = self.literals.next(heap, self.terminator)?;
            self.steps.push(Step { literal, column: column as u32 });
            if *self.is_branch.get(column)? {
                self.links = Span::new(self.links.end() - links.0.len(), self.links.end());
                return Some(first as u32);
            }
        }
    }
}

struct Machine<'a> {
    templates: Templates,
    heap: &'a mut Vec<u8>,
    budget: Budget,
    /// A number on its way to the heap.
    printed: Vec<u8>,
}

impl Machine<'_> {
    /// Fills `bytes`, but for their slack.
    fn run(&mut self, columns: &mut [Column], bytes: &mut [u8]) -> Option<()> {
        let (len, mut next) = (bytes.len() - SLACK, 0);
        let (mut out, lasts) =
            (Output { bytes, at: 0 }, &mut vec![Last::default(); columns.len() + 1][..]);
        for _ in 0..max_steps(len) {
            let step = *self.templates.steps.get(next)?;
            next += 1;
            out.copy(self.heap, step.literal)?;
            let (id, start) = (step.column as usize, out.at);
            let column = columns.get_mut(id)?;
            if column.kind == Kind::Template && start >= len {
                let is_spent = self.templates.literals.is_spent() && self.templates.links.len == 0;
                return (start == len && is_spent && columns.iter().all(Column::is_spent))
                    .then_some(());
            }
            let entry = if column.lookup != Lookup::None {
                let index = column.dictionary.choose(id, column.lookup, self.heap, lasts)?;
                match column.dictionary.entries.get(index) {
                    Some(&entry) => entry,
                    None => self.spell(id, column, lasts)?,
                }
            } else if column.kind == Kind::Number && column.sources.is_empty() {
                // Nothing needs the value again, so it goes straight to the output.
                let new_shape = || column.strings.next(self.heap, self.templates.terminator);
                let (shape, number) =
                    column.numbers.next(id, self.heap, lasts, &mut self.budget, new_shape)?;
                column.numbers.print(&shape, number, self.heap, &mut out)?;
                lasts.get_mut(id)?.set(number, Span::new(start, out.at));
                continue;
            } else {
                self.spell(id, column, lasts)?
            };
            if column.kind == Kind::Template {
                next = entry.span.start as usize;
            } else if column.sources.is_empty() {
                out.copy(self.heap, entry.span)?;
            } else {
                out.expand(self.heap, entry.span, self.templates.mark, &column.sources, lasts)?;
            }
            lasts.get_mut(id)?.set(entry.number, Span::new(start, out.at));
        }
        None
    }

    /// Reads a value that is not in its column's dictionary, and adds it if there is one.
    #[inline(never)]
    fn spell(&mut self, id: usize, column: &mut Column, lasts: &mut [Last]) -> Option<Entry> {
        let (terminator, mut number) = (self.templates.terminator, column.spelled.into());
        column.spelled += 1;
        let span = match column.kind {
            Kind::Text => column.strings.next(self.heap, terminator)?,
            Kind::Template => {
                Span { start: self.templates.read(self.heap, &mut self.budget)?, len: 0 }
            }
            Kind::Number => {
                let new_shape = || column.strings.next(self.heap, terminator);
                let shape;
                (shape, number) =
                    column.numbers.next(id, self.heap, lasts, &mut self.budget, new_shape)?;
                let room = shape.len as usize + MAX_DIGITS + SLACK;
                self.printed.resize(self.printed.len().max(room), 0);
                let mut printed = Output { bytes: &mut self.printed, at: 0 };
                column.numbers.print(&shape, number, self.heap, &mut printed)?;
                let (start, len) = (self.heap.len() - SLACK, printed.at);
                self.budget.spend_bytes(len)?;
                self.heap.truncate(start);
                self.heap.extend_from_slice(&self.printed[..len + SLACK]);
                Span::new(start, start + len)
            }
        };
        if column.lookup != Lookup::None {
            self.budget.spend_items(1)?;
            column.dictionary.entries.push(Entry { span, number });
        }
        Some(Entry { span, number })
    }
}
