//! Writing containers, and asking what a pass made of a folder.

use std::io::{Cursor, Write};

use nacrith_corpus::{ReadOptions, Reason, Shard, SourceError};

pub use crate::sources_support::*;

pub type Files<'a> = [(&'a str, &'a [u8])];

pub fn columns(names: &[&str]) -> ReadOptions {
    let mut options = column(names[0]);
    options.more_columns = strings(&names[1..]);
    options
}

pub fn read_folder_with(files: &Files<'_>, options: &ReadOptions) -> Result<Pass, SourceError> {
    Pass::of(&open(folder(files).path(), options)?, Shard::WHOLE)
}

pub fn read_folder(files: &Files<'_>) -> Pass {
    read_folder_with(files, &ReadOptions::default()).unwrap()
}

pub fn tar(files: &Files<'_>) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, bytes) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        builder.append_data(&mut header, name, *bytes).unwrap();
    }
    builder.into_inner().unwrap()
}

pub fn zip(files: &Files<'_>) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

pub fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

impl Pass {
    /// The last part of the name of each thing that was skipped, largest first.
    pub fn skipped(&self) -> Vec<(&str, Reason)> {
        let skipped = self.summary.report.skipped.iter();
        skipped
            .map(|one| {
                (
                    one.name.rsplit(['/', '\\']).find(|part| !part.is_empty()).unwrap(),
                    one.reason.clone(),
                )
            })
            .collect()
    }

    /// Each kind of file as `format [columns] files`.
    pub fn kinds(&self) -> Vec<String> {
        let kinds = self.summary.report.kinds.iter();
        kinds
            .map(|kind| format!("{} [{}] {}", kind.format, kind.columns.join(" "), kind.files))
            .collect()
    }

    #[track_caller]
    pub fn assert_warns(&self, phrases: &[&str]) {
        let has_all = |warning: &String| phrases.iter().all(|phrase| warning.contains(phrase));
        assert!(self.warnings.iter().any(has_all), "{:?}", self.warnings);
    }

    /// The documents of a pass that had nothing to warn of.
    #[track_caller]
    pub fn clean(&self) -> Vec<String> {
        assert_eq!(self.warnings, [""; 0]);
        self.documents()
    }
}
