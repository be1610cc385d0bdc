//! Collects a splitter's cuts. Each cut is a step, which is a literal and a field, and a value.

use crate::columns::format::Span;
use crate::columns::index::{Index, hash, is_equal, mix};

/// A segment ends at this many cuts, or this many distinct steps. They bound the encoder's memory.
const MAX_CUTS: usize = 900_000;
const MAX_STEPS: usize = 1 << 16;
/// The name of the field that ends a record.
const RECORD_END: u64 = 0;

#[derive(Clone, Copy)]
pub struct Cut {
    pub step: u32,
    pub len: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Step {
    pub literal: Span,
    pub field: u32,
    pub count: u32,
    name: u64,
    /// The step that last came after this one, or 0.
    next: u32,
    /// Whether different steps have come after it.
    pub forks: bool,
}

/// The values that a splitter gave one name.
#[derive(Clone, Copy)]
pub struct Field {
    pub first: Span,
    pub count: u32,
    pub is_constant: bool,
}

pub struct Cuts<'a> {
    pub text: &'a [u8],
    /// Where the last value ended.
    pub at: usize,
    pub cuts: &'a mut Vec<Cut>,
    /// The first is not used, and stands before the text.
    pub steps: Vec<Step>,
    /// The first ends records.
    pub fields: Vec<Field>,
    /// Whether the splitter marks the ends of records. If not, templates end where steps fork.
    pub has_records: bool,
    last: usize,
    /// What is left of [`MAX_CUTS`]. A fork counts too, as it becomes a value.
    room: usize,
    step_index: Index,
    field_index: Index,
}

impl<'a> Cuts<'a> {
    pub fn new(text: &'a [u8], cuts: &'a mut Vec<Cut>, has_records: bool) -> Self {
        cuts.clear();
        cuts.reserve_exact(MAX_CUTS.min(2 * text.len()) + 1);
        let (mut step_index, mut field_index) = (Index::default(), Index::default());
        step_index.number(0, |_| false);
        field_index.number(RECORD_END, |_| false);
        let fields = vec![Field { first: Span::default(), count: 0, is_constant: true }];
        let steps = vec![Step { name: u64::MAX, ..Step::default() }];
        Self {
            text,
            at: 0,
            cuts,
            steps,
            fields,
            has_records,
            last: 0,
            room: MAX_CUTS,
            step_index,
            field_index,
        }
    }

    /// Takes `start..end` as a value of the field `name`. Gives `None` once the segment is full.
    #[inline(always)]
    pub fn value(&mut self, start: usize, end: usize, name: u64) -> Option<()> {
        self.cut(start, end, name << 2 | 1);
        (self.room > 0).then_some(())
    }

    /// Ends a record before `end`.
    #[inline(always)]
    pub fn end_record(&mut self, end: usize) -> Option<()> {
        self.cut(end, end, RECORD_END);
        (self.room > 0).then_some(())
    }

    #[inline(always)]
    fn cut(&mut self, start: usize, end: usize, name: u64) {
        let (literal, value) = (Span::new(self.at, start), Span::new(start, end));
        let Step { next, forks, .. } = self.steps[self.last];
        let (mut step, expected) = (next as usize, &self.steps[next as usize]);
        if expected.name != name || !is_equal(self.text, literal, expected.literal) {
            step = self.find_step(literal, name, value);
        }
        let field = &mut self.fields[self.steps[step].field as usize];
        field.count += 1;
        self.steps[step].count += 1;
        if field.is_constant {
            field.is_constant = is_equal(self.text, value, field.first);
        }
        self.cuts.push(Cut { step: step as u32, len: value.len });
        self.room = self.room.saturating_sub(1 + usize::from(forks & !self.has_records));
        (self.at, self.last) = (end, step);
    }

    #[inline(never)]
    fn find_step(&mut self, literal: Span, name: u64, value: Span) -> usize {
        let (text, steps) = (self.text, &self.steps);
        let is_it =
            |step: usize| steps[step].name == name && is_equal(text, literal, steps[step].literal);
        let step = self.step_index.number(mix(hash(text, literal), name), is_it);
        if step == self.steps.len() {
            let field = self.field_index.number(mix(0, name), |_| true);
            if field == self.fields.len() {
                self.fields.push(Field { first: value, count: 0, is_constant: true });
            }
            self.steps.push(Step {
                literal,
                field: field as u32,
                name,
                count: 0,
                next: 0,
                forks: false,
            });
            if self.steps.len() >= MAX_STEPS {
                self.room = 0;
            }
        }
        let last = &mut self.steps[self.last];
        last.forks |= last.next != 0;
        last.next = step as u32;
        step
    }
}
