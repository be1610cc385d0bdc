//! Choosing the contexts and tokens that a classic table keeps. Ties go to the lowest ids.
//!
//! Nothing is held: each member of the table is written in a pass of its own over the counts.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io;

use nacrith_classic::internal::{Estimates, Order};
use nacrith_core::internal::vocabulary::{NO_TOKEN, Token};

use super::count::trigram;
use crate::count::Counts;

pub struct Selection<'a> {
    counts: &'a Counts,
    order: Order,
    width: usize,
    /// The number of contexts that are kept.
    pub len: usize,
    /// The lowest total among them, and how many of those that have it are kept.
    lowest: (u64, usize),
}

impl<'a> Selection<'a> {
    /// Keeps the `limit` most frequent contexts, and the `width` most frequent tokens of each.
    pub fn new(counts: &'a Counts, order: Order, limit: usize, width: usize) -> io::Result<Self> {
        let mut selection = Self { counts, order, width, len: 0, lowest: (u64::MAX, 0) };
        let mut contexts_by_total = BTreeMap::<u64, usize>::new();
        selection.for_each_context(|_, _, total| {
            *contexts_by_total.entry(total).or_default() += 1;
            Ok(())
        })?;
        for (total, contexts) in contexts_by_total.into_iter().rev() {
            let kept = contexts.min(limit - selection.len);
            if kept > 0 {
                (selection.len, selection.lowest) = (selection.len + kept, (total, kept));
            }
        }
        Ok(selection)
    }

    /// Goes through the rows that are kept, by ascending key.
    pub fn for_each(
        &self,
        each: &mut dyn FnMut(Estimates<'_>) -> io::Result<()>,
    ) -> io::Result<()> {
        let (lowest, mut places) = self.lowest;
        self.for_each_context(|key, row, total| {
            if total < lowest || (total == lowest && places == 0) {
                return Ok(());
            }
            places -= usize::from(total == lowest);
            row.sort_by_key(|&(_, count)| Reverse(count));
            each(Estimates { key, counts: &row[..row.len().min(self.width)], total })
        })
    }

    /// Calls `each` with every context's key, its counts by ascending token, and their total.
    fn for_each_context(
        &self,
        mut each: impl FnMut(u32, &mut [(Token, u64)], u64) -> io::Result<()>,
    ) -> io::Result<()> {
        let (mut open, mut row, mut total) = (0, Vec::<(Token, u64)>::new(), 0);
        for entry in self.counts.all() {
            let (key, count) = entry.map_err(io::Error::other)?;
            let (context, token) = match (self.order, trigram(key)) {
                (Order::Bigram, [first, second, _]) => (first.into(), second),
                (Order::Trigram, [_, _, NO_TOKEN]) => continue,
                (Order::Trigram, [older, newer, next]) => {
                    (u32::from(older) << 16 | u32::from(newer), next)
                }
            };
            if context != open && total > 0 {
                each(open, &mut row, std::mem::take(&mut total))?;
                row.clear();
            }
            (open, total) = (context, total + count);
            match row.last_mut() {
                Some(last) if last.0 == token => last.1 += count,
                _ => row.push((token, count)),
            }
        }
        if total > 0 { each(open, &mut row, total) } else { Ok(()) }
    }
}
