//! Turns a splitter's cuts into templates and columns.
//!
//! Each value has a *time*, which orders it among those of all columns: twice its cut's number, and
//! one more unless it is the choice of a template.

use crate::columns::coding::Kind;
use crate::columns::format::{MAX_COLUMNS, MAX_ENTRIES, Span};
use crate::columns::index::{Index, mix};
use crate::columns::split::Cuts;
use crate::varint;

/// Fields with fewer values share a column, as describing their own would cost more than it gains.
const MIN_VALUES: u32 = 8;
/// In place of a column: for a step whose value is part of the literal, and for one not met yet.
const FOLDED: u16 = u16::MAX;
const UNMET: u16 = u16::MAX - 1;

#[derive(Default)]
pub struct Cells {
    pub kind: Kind,
    pub times: Vec<u32>,
    /// The values, or else the templates' indexes.
    pub spans: Vec<Span>,
    pub templates: Vec<u16>,
    template_count: usize,
}

pub struct Table<'a> {
    pub cuts: Cuts<'a>,
    pub columns: Vec<Cells>,
    pub literals: Vec<u8>,
    pub links: Vec<u8>,
    pub step_count: usize,
    /// For each step, its value's column, and that of the branch after it.
    routes: Vec<[u16; 2]>,
    named: u16,
}

/// Gives groups of values their columns, in the order in which they are met.
struct Groups {
    /// For each field's values, and then for the branches after them: the group that they join.
    homes: Vec<usize>,
    counts: Vec<u32>,
    columns: Vec<u16>,
}

impl Groups {
    const BRANCHES: usize = 0;
    const STRAYS: usize = 1;

    fn new(cuts: &Cuts<'_>) -> Self {
        let mut counts: Vec<u32> = vec![0; 2 * cuts.fields.len()];
        for step in &cuts.steps {
            counts[2 * step.field as usize] += step.count;
            counts[2 * step.field as usize + 1] += if step.forks { step.count } else { 0 };
        }
        for (field, _) in
            cuts.fields.iter().enumerate().skip(1).filter(|(_, field)| field.is_constant)
        {
            counts[2 * field] = 0;
        }
        let mut least = MIN_VALUES;
        while counts.iter().filter(|&&count| count >= least).count() > MAX_COLUMNS - 2 {
            least *= 2;
        }
        let mut homes: Vec<usize> = (0..counts.len()).collect();
        for group in 2..counts.len() {
            if counts[group] < least {
                homes[group] = [Self::STRAYS, Self::BRANCHES][group % 2];
                counts[homes[group]] += counts[group];
            }
        }
        Self { homes, columns: vec![UNMET; counts.len()], counts }
    }

    fn column(&mut self, group: usize, columns: &mut Vec<Cells>) -> u16 {
        let home = self.homes[group];
        if self.columns[home] == UNMET {
            self.columns[home] = columns.len() as u16;
            let count = self.counts[home] as usize;
            let mut cells = Cells { times: Vec::with_capacity(count), ..Cells::default() };
            if home == Self::BRANCHES || (home != Self::STRAYS && home % 2 == 1) {
                (cells.kind, cells.templates) = (Kind::Template, Vec::with_capacity(count));
            } else {
                cells.spans = Vec::with_capacity(count);
            }
            columns.push(cells);
        }
        self.columns[home]
    }

    #[cold]
    fn route(&mut self, cuts: &Cuts<'_>, step: usize, columns: &mut Vec<Cells>) -> [u16; 2] {
        let (field, forks) = (cuts.steps[step].field as usize, cuts.steps[step].forks);
        if field == 0 {
            return [FOLDED, 0];
        }
        let value =
            if cuts.fields[field].is_constant { FOLDED } else { self.column(2 * field, columns) };
        [value, if forks { UNMET } else { FOLDED }]
    }
}

/// A template: the column that chooses it, its index there, and the cuts that first used it.
struct Template {
    column: u16,
    index: u16,
    cuts: Span,
}

impl<'a> Table<'a> {
    /// Gives `None` if a column has too many templates.
    pub fn new(cuts: Cuts<'a>, terminator: u8) -> Option<Self> {
        let (mut groups, routes) = (Groups::new(&cuts), vec![[UNMET; 2]; cuts.steps.len()]);
        let mut table = Self {
            cuts,
            columns: Vec::new(),
            literals: Vec::new(),
            links: Vec::new(),
            step_count: 0,
            routes,
            named: 1,
        };
        let (mut index, mut templates) = (Index::default(), Vec::<Template>::new());
        let mut branch = groups.column(Groups::BRANCHES, &mut table.columns);
        let (mut at, mut first, mut record_start, mut hash) = (0, 0, 0, 0);
        for number in 0..table.cuts.cuts.len() {
            let cut = table.cuts.cuts[number];
            let step = cut.step as usize;
            if table.routes[step][0] == UNMET {
                table.routes[step] = groups.route(&table.cuts, step, &mut table.columns);
            }
            let [column, mut next] = table.routes[step];
            let start = at + table.cuts.steps[step].literal.len;
            (at, hash) = (start + cut.len, mix(hash, cut.step.into()));
            if let Some(cells) = table.columns.get_mut(usize::from(column)) {
                cells.times.push(2 * number as u32 + 1);
                cells.spans.push(Span { start, len: cut.len });
            }
            // The decoder stops at the first branch that finds the text complete.
            if next == FOLDED
                || (at as usize == table.cuts.at && number + 1 < table.cuts.cuts.len())
            {
                continue;
            }
            if next == UNMET {
                next = groups
                    .column(2 * table.cuts.steps[step].field as usize + 1, &mut table.columns);
                table.routes[step][1] = next;
            }
            let record = Span::new(first, number + 1);
            let steps = |span: Span| {
                table.cuts.cuts[span.start as usize..span.end()].iter().map(|cut| cut.step)
            };
            let is_it = |known: usize| {
                templates[known].column == branch && steps(templates[known].cuts).eq(steps(record))
            };
            let known = index.number(mix(hash, branch.into()), is_it);
            if known == templates.len() {
                let count = &mut table.columns[usize::from(branch)].template_count;
                templates.push(Template { column: branch, index: *count as u16, cuts: record });
                *count += 1;
                if *count > MAX_ENTRIES {
                    return None;
                }
                table.write_template(record, record_start, next, terminator);
            }
            let cells = &mut table.columns[usize::from(branch)];
            cells.times.push(2 * first as u32);
            cells.templates.push(templates[known].index);
            (branch, first, record_start, hash) = (next, number + 1, at as usize, 0);
        }
        Some(table)
    }

    #[cold]
    fn write_template(&mut self, record: Span, mut at: usize, branch: u16, terminator: u8) {
        for number in record.start as usize..record.end() {
            let cut = self.cuts.cuts[number];
            let (literal, column) =
                (self.cuts.steps[cut.step as usize].literal, self.routes[cut.step as usize][0]);
            let len = literal.len + if column == FOLDED { cut.len } else { 0 };
            self.literals.extend(&self.cuts.text[at..][..len as usize]);
            at += (literal.len + cut.len) as usize;
            if column != FOLDED {
                self.link(column, terminator);
            }
        }
        self.link(branch, terminator);
    }

    fn link(&mut self, column: u16, terminator: u8) {
        let is_new = column == self.named;
        varint::write(&mut self.links, if is_new { 0 } else { usize::from(column) + 1 });
        self.literals.push(terminator);
        self.named += u16::from(is_new);
        self.step_count += 1;
    }

    /// The values before the one at `time` that starts at `start`, the nearest first, each with its
    /// column. Branches have empty spans.
    pub fn before(&self, time: u32, start: u32) -> impl Iterator<Item = (usize, Span)> {
        let (cuts, steps) = (&self.cuts.cuts, &self.cuts.steps);
        let number = time as usize / 2;
        let end = start.wrapping_sub(steps[cuts[number].step as usize].literal.len);
        let values = cuts[..number].iter().rev().scan(end, move |end, cut| {
            let span = Span { start: end.wrapping_sub(cut.len), len: cut.len };
            *end = span.start.wrapping_sub(steps[cut.step as usize].literal.len);
            let [value, branch] = self.routes[cut.step as usize];
            Some([(branch, Span::default()), (value, span)])
        });
        values
            .flatten()
            .filter(|&(column, _)| column < UNMET)
            .map(|(column, span)| (column.into(), span))
    }

    /// The other columns that most often come shortly before `column`, the best first.
    pub fn neighbours(&self, column: usize, count: usize) -> Vec<usize> {
        const PROBES: usize = 12;
        let times = &self.columns[column].times;
        let mut scores: Vec<(usize, usize)> = Vec::new();
        for &time in times.iter().rev().step_by(times.len() / PROBES + 1) {
            let mut seen = vec![column];
            for (other, _) in self.before(time, 0).take(4 * count) {
                if !seen.contains(&other) {
                    seen.push(other);
                    let score = 5 * count + 2 - seen.len();
                    match scores.iter_mut().find(|(known, _)| *known == other) {
                        Some((_, total)) => *total += score,
                        None => scores.push((other, score)),
                    }
                }
            }
        }
        scores.sort_by_key(|&(_, score)| std::cmp::Reverse(score));
        scores.iter().take(count).map(|&(other, _)| other).collect()
    }
}
