//! Runs the templates, which interleave the columns' values with literals.

use super::column::{Column, Entry};
use super::last::Lasts;
use super::loader::Loader;
use super::output::{Output, SLACK};
use super::templates::Templates;
use crate::columns::format::{Budget, Kind, Lookup, Place, Register, Span, max_steps};

pub struct Machine {
    columns: Vec<Column>,
    templates: Templates,
    mark: u8,
    /// How much of the heap is in use.
    top: usize,
    budget: Budget,
}

impl Machine {
    pub fn load(count: usize, loader: &mut Loader<'_>) -> Option<Self> {
        loader.terminator = loader.head.byte()?;
        let (mark, literals, links) = (loader.head.byte()?, loader.strings()?, loader.stream(1)?);
        let columns =
            (0..count).map(|column| Column::load(Place { column, columns: count }, loader));
        let columns: Vec<Column> = columns.collect::<Option<_>>()?;
        let is_branch: Vec<bool> =
            columns.iter().map(|column| column.kind == Kind::Template).collect();
        let is_sound = loader.head.0.is_empty() && loader.pool.len == 0 && is_branch[0];
        let templates = Templates::new(literals, links, is_branch);
        is_sound.then(|| Self {
            columns,
            templates,
            mark,
            top: loader.top,
            budget: loader.budget.clone(),
        })
    }

    /// Fills `bytes`, but for their slack.
    #[inline(never)]
    pub fn run(&mut self, heap: &mut [u8], lasts: &mut Lasts, bytes: &mut [u8]) -> Option<()> {
        let Self { columns, templates, mark, top, budget } = self;
        let (len, mut next, mut steps_left) =
            (bytes.len() - SLACK, 0, max_steps(bytes.len() - SLACK));
        let (mut out, columns) = (Output { bytes, at: 0 }, &mut columns[..]);
        lasts.clear(columns.len());
        loop {
            let step = *templates.steps.get(next)?;
            (next, steps_left) = (next + 1, steps_left.checked_sub(1)?);
            out.copy(heap, step.literal)?;
            let (id, start) = (step.column as usize, out.at);
            let column = columns.get_mut(id)?;
            if start >= len && column.kind == Kind::Template {
                return (start == len
                    && templates.is_spent()
                    && columns.iter().all(Column::is_spent))
                .then_some(());
            }
            let known = match column.lookup {
                Lookup::None => None,
                lookup => column.dictionary.choose(id, lookup, heap, lasts)?,
            };
            let entry = match known {
                Some(entry) => entry,
                None if column.kind == Kind::Number => {
                    let (shape, number) =
                        column.numbers.next(id, heap, lasts, &mut column.strings, budget)?;
                    shape.print(number, heap, &mut out)?;
                    let printed = Span::new(start, out.at);
                    let mut entry = Entry::spanning(Span { start: *top as u32, ..printed }, number);
                    if column.lookup != Lookup::None || !column.sources.is_empty() {
                        budget.spend_bytes(printed.len as usize)?;
                        if printed.len <= Entry::MAX_INLINE && column.sources.is_empty() {
                            entry = Entry::inline(out.bytes, printed, number);
                        } else {
                            Output { bytes: heap, at: *top }.copy(out.bytes, printed)?;
                            *top += printed.len as usize;
                        }
                        if column.lookup != Lookup::None {
                            column.dictionary.add(entry, budget)?;
                        }
                    }
                    if column.sources.is_empty() {
                        lasts.set(id, Register::Number, number);
                        *lasts.written(id) = printed;
                        continue;
                    }
                    // What was printed is a pattern, and its expansion takes its place.
                    out.at = start;
                    entry
                }
                None => spell(column, heap, templates, budget)?,
            };
            if column.kind == Kind::Template {
                next = entry.span().start as usize;
            } else if column.sources.is_empty() {
                entry.write(heap, &mut out)?;
            } else {
                out.at = Output { bytes: out.bytes, at: start }.expand(
                    heap,
                    entry.span(),
                    *mark,
                    &column.sources,
                    lasts,
                )?;
            }
            lasts.set(id, Register::Number, entry.number);
            *lasts.written(id) = Span::new(start, out.at);
        }
    }
}

/// Reads a string or a template, and adds it to its column's dictionary if there is one.
#[inline(never)]
fn spell(
    column: &mut Column,
    heap: &[u8],
    templates: &mut Templates,
    budget: &mut Budget,
) -> Option<Entry> {
    let entry = if column.kind == Kind::Template {
        Entry::spanning(Span { start: templates.read(heap, budget)?, len: 0 }, column.spelled)
    } else {
        let span = column.strings.next(heap)?;
        let is_short = span.len <= Entry::MAX_INLINE && column.sources.is_empty();
        if is_short {
            Entry::inline(heap, span, column.spelled)
        } else {
            Entry::spanning(span, column.spelled)
        }
    };
    column.spelled += 1;
    if column.lookup != Lookup::None {
        column.dictionary.add(entry, budget)?;
    }
    Some(entry)
}
