//! Works out what each column holds, with references in its values where they make it simpler.

use super::patterns::{Patterns, rough_cost};
use super::sources::find_sources;
use super::table::Table;
use super::values::{Distinct, Values};
use crate::Result;
use crate::columns::coding::Kind;
use crate::model::Job;

/// The two control bytes that the text lacks.
#[derive(Clone, Copy)]
pub struct Spares {
    pub terminator: u8,
    pub mark: u8,
}

/// Takes the columns out of `table`.
pub fn study(table: &mut Table<'_>, spares: Spares, job: &Job<'_>) -> Result<Vec<Values>> {
    let studied = (0..table.columns.len())
        .map(|column| job.advance(0).map(|()| study_column(table, column, spares)));
    let mut columns: Vec<Values> = studied.collect::<Result<_>>()?;
    for (values, cells) in columns.iter_mut().zip(std::mem::take(&mut table.columns)) {
        values.times = cells.times.into();
    }
    Ok(columns)
}

fn study_column(
    table: &mut Table<'_>,
    column: usize,
    Spares { terminator, mark }: Spares,
) -> Values {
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
    // Numbers that are merely close share digits, and differences serve them better.
    let limit = if plain.kind == Kind::Number { cost / 3 } else { cost - cost / 4 };
    let Some(patterns) = Patterns::new(table, column, &sources, mark) else { return plain };
    let distinct = Distinct::new(&patterns.bytes, &patterns.spans);
    if rough_cost(&patterns.bytes, &patterns.spans, distinct.as_ref()) >= limit {
        return plain;
    }
    drop(plain);
    Values { sources, ..Values::new(&patterns.bytes, &patterns.spans, distinct, terminator) }
}
