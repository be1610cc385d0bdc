//! Reads each template when it is first chosen.

use super::readers::Strings;
use crate::columns::format::{Budget, Fields, Span};

/// Some fixed text, and the column whose value follows it.
#[derive(Clone, Copy)]
pub struct Step {
    pub literal: Span,
    pub column: u32,
}

pub struct Templates {
    steps: Vec<Step>,
    literals: Strings,
    links: Span,
    is_branch: Vec<bool>,
    /// How many columns the links have brought in.
    named: usize,
}

impl Templates {
    pub fn new(literals: Strings, links: Span, is_branch: Vec<bool>) -> Self {
        Self { steps: Vec::new(), literals, links, is_branch, named: 1 }
    }

    /// Reads a new template, and gives the span of its steps.
    #[inline(never)]
    pub fn read(&mut self, heap: &[u8], budget: &mut Budget) -> Option<Span> {
        let (first, mut links) = (self.steps.len(), Fields(self.links.of(heap)));
        loop {
            budget.spend_items(1)?;
            let link = links.size(self.named)?;
            let column = link.checked_sub(1).unwrap_or(self.named);
            self.named += usize::from(link == 0);
            self.steps.push(Step { literal: self.literals.next(heap)?, column: column as u32 });
            if *self.is_branch.get(column)? {
                self.links = Span::new(self.links.end() - links.0.len(), self.links.end());
                return Some(Span::new(first, self.steps.len()));
            }
        }
    }

    #[inline(always)]
    pub fn get(&self, template: Span) -> Option<&[Step]> {
        self.steps.get(template.start as usize..template.end())
    }

    pub fn is_spent(&self) -> bool {
        self.literals.is_spent() && self.links.len == 0
    }
}
