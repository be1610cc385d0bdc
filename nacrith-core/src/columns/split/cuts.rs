//! Collects a splitter's cuts. Each cut is a step, which is a literal and a field, and a value.

use crate::columns::format::Span;
use crate::columns::index::{EXACT_LEN, Index, hash, is_equal, mix, prefix};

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
    /// The literal's first seven bytes.
    prefix: u64,
    /// Whether its field is known to have different values.
    varies: bool,
    /// The step that last came after this one, or 0.
    next: u32,
    /// Whether a template ends after it, as different steps have come there.
    pub forks: bool,
}

/// The values that a splitter gave one name.
#[derive(Clone, Copy)]
pub struct Field {
    pub first: Span,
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
    has_records: bool,
    /// The last step, and the one that came after it before.
    last: usize,
    expected: usize,
    /// What is left of [`MAX_CUTS`]. A fork counts too, as it becomes a value.
    room: isize,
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
        let fields = vec![Field { first: Span::default(), is_constant: true }];
        let steps = vec![Step { name: u64::MAX, ..Step::default() }];
        Self {
            text,
            at: 0,
            cuts,
            steps,
            fields,
            has_records,
            last: 0,
            expected: 0,
            room: MAX_CUTS as isize,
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
        let mut number = self.expected;
        let expected = &self.steps[number];
        let is_alike = (expected.name == name)
            & (expected.literal.len == literal.len)
            & (expected.prefix == prefix(self.text, literal));
        if !is_alike
            || (literal.len > EXACT_LEN && literal.of(self.text) != expected.literal.of(self.text))
        {
            number = self.find_step(literal, name, value);
        }
        let step = &mut self.steps[number];
        if !step.varies {
            let field = &mut self.fields[step.field as usize];
            field.is_constant &= is_equal(self.text, value, field.first);
            step.varies = !field.is_constant;
        }
        step.count += 1;
        self.cuts.push(Cut { step: number as u32, len: value.len });
        self.room -= 1 + isize::from(step.forks);
        (self.at, self.last, self.expected) = (end, number, step.next as usize);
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
                self.fields.push(Field { first: value, is_constant: true });
            }
            self.steps.push(Step {
                literal,
                field: field as u32,
                name,
                prefix: prefix(text, literal),
                ..Step::default()
            });
            if self.steps.len() >= MAX_STEPS {
                self.room = 0;
            }
        }
        let last = &mut self.steps[self.last];
        last.forks |= last.next != 0 && !self.has_records;
        last.next = step as u32;
        step
    }
}
