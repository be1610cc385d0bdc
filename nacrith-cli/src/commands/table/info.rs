//! `nacrith table info`, for a native table.

use std::path::Path;

use anyhow::Result;
use indicatif::{HumanBytes, HumanCount};
use nacrith::{Catalog, Table};
use serde_json::{Value, json};

use crate::commands::summary;
use crate::ui::{self, place};

/// Each cap's key in a table's settings, its row's label, and what it counts.
const CAPS: [(&str, &str, &str); 4] = [
    ("bigram_top_k", "bigram cap", "tokens after each context"),
    ("max_bigram_contexts", "bigram cap", "contexts"),
    ("trigram_top_k", "trigram cap", "tokens after each context"),
    ("max_trigram_contexts", "trigram cap", "contexts"),
];

pub fn run(wanted: &Path, as_json: bool) -> Result<()> {
    let table = Catalog::from_env().find_table(wanted)?;
    // The id and settings of a damaged table would mislead.
    table.verify()?;
    let settings = serde_json::from_str(&table.settings()).unwrap_or_default();
    if as_json {
        let facts = json!({
            "name": table.name(), "format": "native", "id": table.id().to_string(),
            "size": table.size(), "place": place(&table),
            "has_embeddings": table.has_embeddings(), "settings": settings,
            "is_primed": table.is_primed(), "primer_size": table.primer_len(),
        });
        return ui::print(format!("{facts:#}\n"));
    }
    ui::print(ui::columns(&rows(&table, &settings), &[]))
}

/// Another builder may have written any settings, so a row is left out if its value is not there.
fn rows(table: &Table, settings: &Value) -> Vec<[String; 2]> {
    let mut rows = Vec::new();
    let mut add = |label: &str, value: Option<String>| {
        rows.extend(value.map(|value| [label.to_owned(), value]));
    };
    let count = |value: &Value| value.as_u64().map(|count| HumanCount(count).to_string());
    let size = |value: &Value| value.as_u64().map(|bytes| HumanBytes(bytes).to_string());
    let corpus = &settings["corpus"];

    add("name", Some(table.name().to_owned()));
    add("id", Some(table.id().to_string()));
    add("size", Some(HumanBytes(table.size()).to_string()));
    add("place", Some(place(table)));
    add("tokens", count(&settings["tokens"]));
    add("tokenizer", settings["tokenizer"].as_str().map(str::to_owned));
    add("embeddings", Some(embeddings(table, settings).to_owned()));
    let primer = table.is_primed().then(|| summary::primer(table.primer_len() as u64));
    add("primed", Some(primer.map_or("no".to_owned(), |primer| format!("yes, {primer}"))));
    add("text learned", size(&corpus["bytes"]));
    add("documents", count(&corpus["documents"]));
    for source in corpus["sources"].as_array().into_iter().flatten().filter_map(Value::as_str) {
        add("source", Some(if source == "local" { "local files" } else { source }.to_owned()));
    }
    add("source", settings.get("converted").map(|_| "a classic table".to_owned()));
    add("size limit", size(&settings["max_size"]));
    for (key, label, unit) in CAPS {
        add(label, count(&settings["caps"][key]).map(|cap| format!("{cap} {unit}")));
    }
    add("left out", count(&corpus["min_count"]).map(|n| format!("trigrams seen under {n} times")));
    rows
}

fn embeddings(table: &Table, settings: &Value) -> &'static str {
    match (table.has_embeddings(), settings["embeddings"].as_bool()) {
        (true, _) => "yes",
        (false, Some(true)) => "no: too little text or room, or too little gain",
        (false, _) => "no",
    }
}
