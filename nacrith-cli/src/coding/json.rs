//! `nacrith -l --json`: one object for each archive, on a line of its own.

use nacrith::{Contents, Method, Summary};
use serde_json::{Value, json};

use crate::args::Chosen;
use crate::extras::{classic_contents, has_model};

/// `None` if the format can't be listed.
pub fn describe(contents: &Contents, name: &str, tables: &Chosen) -> Option<String> {
    let value = match contents {
        Contents::Native(summary) => Some(native(summary, name, tables)),
        other => classic_contents(other).map(|it| {
            json!({"file": name, "format": it.format, "compressed": it.compressed, "original": it.original, "lines": null, "classic_tables": it.tables})
        }),
    };
    value.map(|value| format!("{value}\n"))
}

fn native(summary: &Summary, name: &str, tables: &Chosen) -> Value {
    let methods = summary.parts.iter().map(|part| {
        let (table, model) = match part.method {
            Method::LanguageModel { id, .. } => (None, Some(id.to_string())),
            other => (other.table().map(|id| id.to_string()), None),
        };
        json!({"method": part.method.to_string(), "table": table, "model": model, "blocks": part.blocks, "compressed": part.compressed, "original": part.original})
    });
    let needed = summary.tables().into_iter().map(|id| {
        let table = tables.find(id);
        json!({"id": id.to_string(), "name": table.as_ref().map(|table| table.name()), "found": table.is_some()})
    });
    let models = summary.models().into_iter().map(|(id, origin)| json!({"id": id.to_string(), "origin": origin, "found": has_model(id, &tables.catalog)}));
    json!({
        "file": name,
        "format": "nac",
        "compressed": summary.compressed,
        "original": summary.original,
        "lines": summary.lines(),
        "archives": summary.archives,
        "pieces": summary.pieces,
        "methods": methods.collect::<Vec<_>>(),
        "tables": needed.collect::<Vec<_>>(),
        "models": models.collect::<Vec<_>>(),
    })
}
