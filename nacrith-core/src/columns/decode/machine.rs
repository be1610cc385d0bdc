//! Runs the templates, which interleave the columns' values with literals.

use super::column::{Column, Entry};
use super::last::Lasts;
use super::loader::Loader;
use super::output::{Output, SLACK};
use super::templates::Templates;
use crate::columns::coding::{Kind, Lookup, Register};
use crate::columns::format::{Budget, Place, Span, max_steps};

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
        let (len, mut steps_left) = (bytes.len() - SLACK, max_steps(bytes.len() - SLACK));
        let (columns, mut id) = (&mut columns[..], 0);
        lasts.clear(columns.len());
        let mut values =
            Values { heap, top: *top, lasts, out: Output { bytes, at: 0 }, budget, mark: *mark };
        while values.out.at < len {
            let column = columns.get_mut(id)?;
            let entry = match values.look_up(id, column)? {
                Some(entry) => entry,
                None => column.keep(
                    Entry::spanning(templates.read(values.heap, values.budget)?, column.spelled),
                    values.budget,
                )?,
            };
            values.lasts.set(id, Register::Number, entry.number);
            let (branch, steps) = templates.get(entry.span())?.split_last()?;
            steps_left = steps_left.checked_sub(steps.len() + 1)?;
            for step in steps {
                values.out.copy(values.heap, step.literal)?;
                values.write(step.column as usize, columns.get_mut(step.column as usize)?)?;
            }
            values.out.copy(values.heap, branch.literal)?;
            id = branch.column as usize;
        }
        (values.out.at == len && templates.is_spent() && columns.iter().all(Column::is_spent))
            .then_some(())
    }
}

/// What writing a value needs.
struct Values<'a> {
    heap: &'a mut [u8],
    top: usize,
    lasts: &'a mut Lasts,
    out: Output<'a>,
    budget: &'a mut Budget,
    mark: u8,
}

impl Values<'_> {
    /// The entry of the column's next value, or `Some(None)` if the value is spelled out.
    #[inline(always)]
    fn look_up(&mut self, id: usize, column: &mut Column) -> Option<Option<Entry>> {
        match column.lookup {
            Lookup::None => Some(None),
            lookup => column.dictionary.choose(id, lookup, self.heap, self.lasts),
        }
    }

    /// Writes the next value of a column of text or numbers.
    #[inline(always)]
    fn write(&mut self, id: usize, column: &mut Column) -> Option<()> {
        let start = self.out.at;
        let number = match self.look_up(id, column)? {
            Some(entry) => self.write_entry(entry, column)?,
            None if column.kind == Kind::Number => self.spell_number(id, column)?,
            None => {
                let entry = spell_text(column, self.heap, self.budget)?;
                self.write_entry(entry, column)?
            }
        };
        self.lasts.set(id, Register::Number, number);
        *self.lasts.written(id) = Span::new(start, self.out.at);
        Some(())
    }

    /// Gives the entry's number.
    #[inline(always)]
    fn write_entry(&mut self, entry: Entry, column: &Column) -> Option<i64> {
        if column.sources.is_empty() {
            entry.write(self.heap, &mut self.out)?;
        } else {
            let out = Output { bytes: self.out.bytes, at: self.out.at };
            self.out.at =
                out.expand(self.heap, entry.span(), self.mark, &column.sources, self.lasts)?;
        }
        Some(entry.number)
    }

    /// Prints straight to the output, and copies from there if the value is needed again.
    #[inline(always)]
    fn spell_number(&mut self, id: usize, column: &mut Column) -> Option<i64> {
        let (start, is_pattern) = (self.out.at, !column.sources.is_empty());
        let (shape, number) =
            column.numbers.next(id, self.heap, self.lasts, &mut column.strings, self.budget)?;
        shape.print(number, self.heap, &mut self.out)?;
        if column.lookup == Lookup::None && !is_pattern {
            return Some(number);
        }
        let printed = Span::new(start, self.out.at);
        self.budget.spend_bytes(printed.len as usize)?;
        let entry = if printed.len <= Entry::MAX_INLINE && !is_pattern {
            Entry::inline(self.out.bytes, printed, number)
        } else {
            let kept = Span { start: self.top as u32, ..printed };
            Output { bytes: self.heap, at: self.top }.copy(self.out.bytes, printed)?;
            self.top = kept.end();
            Entry::spanning(kept, number)
        };
        column.keep(entry, self.budget)?;
        if is_pattern {
            self.out.at = start;
            self.write_entry(entry, column)?;
        }
        Some(number)
    }
}

#[inline(never)]
fn spell_text(column: &mut Column, heap: &[u8], budget: &mut Budget) -> Option<Entry> {
    let (span, number) = (column.strings.next(heap)?, column.spelled);
    let is_short = span.len <= Entry::MAX_INLINE && column.sources.is_empty();
    column.keep(
        if is_short { Entry::inline(heap, span, number) } else { Entry::spanning(span, number) },
        budget,
    )
}
