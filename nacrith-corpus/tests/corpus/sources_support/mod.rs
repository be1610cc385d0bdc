//! Made-up corpora, and ways to read them back.
#![allow(dead_code, reason = "each test program uses only some of these")]

use std::cell::RefCell;
use std::fs;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use nacrith_corpus::{Corpus, Passage, ReadOptions, ReadSummary, Shard, Source, SourceError};
use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use tempfile::TempDir;

pub fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

pub fn open(path: &Path, options: &ReadOptions) -> Result<Corpus, SourceError> {
    Corpus::open(&[Source::Path(path.to_owned())], options)
}

pub fn read_with(
    name: &str,
    bytes: impl AsRef<[u8]>,
    options: &ReadOptions,
) -> Result<Pass, SourceError> {
    let folder = folder(&[(name, bytes.as_ref())]);
    Pass::of(&open(&folder.path().join(name), options)?, Shard::WHOLE)
}

pub fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<Pass, SourceError> {
    read_with(name, bytes, &ReadOptions::default())
}

pub fn column(name: &str) -> ReadOptions {
    options(|options| options.column = Some(name.into()))
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// At least `size` bytes of short lines, with characters of every UTF-8 length.
pub fn prose(seed: u64, size: usize) -> String {
    const WORDS: [&str; 8] = ["the", "river", "naïve", "слово", "海", "🦀", "and,", "runs.\n"];
    let mut random = fastrand::Rng::with_seed(seed);
    let mut text = String::new();
    while text.len() < size {
        text += WORDS[random.usize(..WORDS.len())];
        text += &format!("{} ", random.u16(..));
    }
    text
}

/// Rows of about 1 KB that start with `{tag}-{number}:`.
pub fn rows(tag: &str, count: usize) -> Vec<String> {
    (0..count).map(|row| format!("{tag}-{row}: {}", prose(row as u64, 1000))).collect()
}

pub fn json_lines(rows: &[String]) -> String {
    rows.iter().map(|row| format!("{}\n", serde_json::json!({"id": 1, "text": row}))).collect()
}

/// A Parquet file of optional strings, in which `"null"` stands for a null.
pub fn parquet_with(
    columns: &[(&str, &[String])],
    group_rows: usize,
    properties: WriterPropertiesBuilder,
) -> Vec<u8> {
    let fields: String =
        columns.iter().map(|c| format!("optional binary {} (UTF8);", c.0)).collect();
    let schema = Arc::new(parse_message_type(&format!("message m {{ {fields} }}")).unwrap());
    let mut file =
        SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties.build())).unwrap();
    for start in (0..columns[0].1.len()).step_by(group_rows) {
        let mut group = file.next_row_group().unwrap();
        for (_, cells) in columns {
            let cells = &cells[start..cells.len().min(start + group_rows)];
            let levels: Vec<i16> = cells.iter().map(|cell| i16::from(cell != "null")).collect();
            let present = cells.iter().filter(|cell| *cell != "null");
            let values: Vec<ByteArray> = present.map(|cell| cell.as_str().into()).collect();
            let mut column = group.next_column().unwrap().unwrap();
            column.typed::<ByteArrayType>().write_batch(&values, Some(&levels), None).unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

pub fn parquet(columns: &[(&str, &[String])], group_rows: usize) -> Vec<u8> {
    parquet_with(columns, group_rows, WriterProperties::builder())
}

pub fn strings(items: &[&str]) -> Vec<String> {
    items.iter().map(|&item| item.to_owned()).collect()
}

pub fn options(change: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    change(&mut options);
    options
}

/// All that one pass gave.
#[derive(Debug, PartialEq)]
pub struct Pass {
    pub passages: Vec<Passage>,
    pub warnings: Vec<String>,
    pub summary: ReadSummary,
}

impl Pass {
    pub fn of(corpus: &Corpus, shard: Shard) -> Result<Self, SourceError> {
        let (mut passages, warnings) = (Vec::new(), RefCell::new(Vec::new()));
        let warn = |warning: &str| warnings.borrow_mut().push(warning.to_owned());
        let summary = corpus.read_passages::<SourceError>(shard, &warn, &mut |passage| {
            assert!(passage.text.len() <= Passage::MAX);
            assert_eq!(passage.ends.last(), Some(&(passage.text.len() as u32)));
            assert!(passage.documents().all(|document| !document.is_empty()));
            passages.push(passage);
            Ok(())
        })?;
        Ok(Self { passages, warnings: warnings.into_inner(), summary })
    }

    pub fn documents(&self) -> Vec<String> {
        let documents = self.passages.iter().flat_map(Passage::documents);
        documents.map(|document| String::from_utf8(document.to_vec()).unwrap()).collect()
    }
}

pub fn classic_rows(corpus: &Corpus) -> Vec<String> {
    let mut rows = Vec::new();
    let mut keep = |row: &[u8]| {
        rows.push(String::from_utf8(row.to_vec()).unwrap());
        Ok::<_, SourceError>(())
    };
    corpus.read_rows(&|_| {}, &mut keep).unwrap();
    rows
}

pub fn assert_shards_add_up(corpus: &Corpus, counts: &[u32]) {
    let mut whole = Pass::of(corpus, Shard::WHOLE).unwrap();
    whole.passages.sort();
    for &count in counts {
        let (mut passages, mut documents) = (Vec::new(), 0);
        for index in 0..count {
            let pass = Pass::of(corpus, Shard::new(index, count).unwrap()).unwrap();
            documents += pass.summary.documents;
            passages.extend(pass.passages);
        }
        passages.sort();
        assert!(passages == whole.passages, "{count} shards differ from the whole");
        assert_eq!(documents, whole.summary.documents);
    }
}

#[track_caller]
pub fn assert_fails<T>(outcome: Result<T, SourceError>, phrases: &[&str]) {
    let message = outcome.err().expect("it should fail").to_string();
    assert!(!message.contains(char::is_control), "{message:?}");
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{message}");
}
