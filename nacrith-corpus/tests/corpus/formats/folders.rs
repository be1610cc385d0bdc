//! What else is in a folder, and what the report says of it.

use std::sync::Arc;

use nacrith_corpus::{Reason, Shard};
use parquet::data_type::{ByteArrayType, Int32Type};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use super::support::*;

const LOG: &str = "{\"path\": \"/\", \"code\": \"OK\"}\n{\"path\": \"/a\", \"code\": 404}\n";

#[test]
fn a_rotated_or_truncated_log_is_read_as_the_log_was() {
    for name in ["app.log", "app.log.1", "app.log-20260101", "app.log.2.gz"] {
        let bytes = if name.ends_with("gz") { gzip(LOG.as_bytes()) } else { LOG.into() };
        assert_eq!(read_folder(&[(name, &bytes)]).clean(), [LOG], "{name}");
    }
    for zeros in [4, 5000, 300_000] {
        let truncated = [&vec![0; zeros][..], LOG.as_bytes()].concat();
        assert_eq!(read_folder(&[("app.log", &truncated)]).clean(), [LOG]);
    }
    let crashed = format!("{LOG}{}{LOG}", "\0".repeat(500));
    let pass = read_folder(&[("app.log", crashed.as_bytes()), ("swap", &[0; 300])]);
    assert_eq!((pass.summary.files, pass.skipped()), (1, vec![("swap", Reason::Binary)]));
}

/// A shard as pyarrow writes it when it saw no text: the column has the null type.
fn null_shard() -> Vec<u8> {
    let schema = "message m { required binary id (UTF8); optional int32 text (UNKNOWN); }";
    let schema = Arc::new(parse_message_type(schema).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Arc::default()).unwrap();
    let mut group = file.next_row_group().unwrap();
    let mut ids = group.next_column().unwrap().unwrap();
    ids.typed::<ByteArrayType>().write_batch(&["an id".into()], None, None).unwrap();
    ids.close().unwrap();
    let mut texts = group.next_column().unwrap().unwrap();
    texts.typed::<Int32Type>().write_batch(&[], Some(&[0]), None).unwrap();
    texts.close().unwrap();
    group.close().unwrap();
    file.into_inner().unwrap()
}

#[test]
fn stray_files_are_left_out_by_name() {
    let rows = rows("r", 9);
    let (data, other) =
        (parquet(&[("text", &rows)], 5), parquet(&[("a", &rows[..1]), ("b", &rows[..1])], 1));
    let no_column = |problem: &str| Reason::Unreadable(problem.to_owned());
    for (path, bytes, name, reason) in [
        ("_metadata", &data[data.len() - 900..], "_metadata", Reason::Bookkeeping),
        ("_delta_log/0.checkpoint.parquet", &other, "_delta_log", Reason::Bookkeeping),
        ("part-1.parquet", &null_shard(), "part-1.parquet", Reason::Nulls),
        (
            "tests/events.jsonl",
            b"{\"n\": 1}\n",
            "events.jsonl",
            no_column("can't tell which column holds the text"),
        ),
        ("a.7z", b"7z\xbc\xaf", "a.7z", no_column("7z files can't be read; unpack it first")),
        ("part-0.parquet.nac", b"\xc1N\x01", "part-0.parquet.nac", Reason::Derived),
    ] {
        let files = [("part-0.parquet", &data[..]), (path, bytes)];
        let pass = read_folder(&files);
        assert_eq!((pass.documents(), pass.skipped()), (rows.clone(), vec![(name, reason)]));
        assert_eq!(read_folder_with(&files, &column("text")).unwrap().documents(), rows);
    }
    assert_eq!(read_folder(&[("_posts/__init__.py", b"kept")]).clean(), ["kept"]);
}

#[test]
fn what_is_wrong_with_every_file_is_an_error() {
    let files: [(&str, &[u8]); 2] = [("a.jsonl", b"{\"said\": \"a\"}"), ("README", b"about")];
    assert_fails(read_folder_with(&files[..1], &options(|_| {})), &["a.jsonl", "said"]);
    assert_fails(read_folder_with(&files, &column("sad")), &["a.jsonl", "'sad'", "said"]);
    read_folder_with(&files, &column("said")).unwrap().assert_warns(&["README", "no columns"]);
}

#[test]
fn a_bad_record_in_a_folder_costs_only_itself() {
    let pass =
        read_folder(&[("a.jsonl", b"{\"text\": \"a\"}\n{\"text\": \"cut\n{\"text\": \"b\"}")]);
    assert_eq!(pass.documents(), ["a", "b"]);
    pass.assert_warns(&["a.jsonl, line 2", "skipped"]);
}

#[test]
fn gitignore_is_honoured_unless_it_is_turned_off_or_leaves_nothing() {
    let files: [(&str, &[u8]); 9] = [
        (".git/HEAD", b""),
        (".gitignore", b"node_modules/\r\n*.log\r\n/data\r\n"),
        ("data/a.log", b"data"),
        ("data/b.txt", b"more"),
        ("logs/a.log", b"log"),
        ("web/.gitignore", b"!kept.log"),
        ("web/kept.log", b"kept"),
        ("web/node_modules/x/index.js", b"a dependency of some size"),
        ("z.txt", b"z"),
    ];
    let folder = folder(&files);
    let read = |inner, no_ignore| {
        let corpus = open(&folder.path().join(inner), &options(|o| o.no_ignore = no_ignore));
        Pass::of(&corpus.unwrap(), Shard::WHOLE).unwrap()
    };
    assert_eq!(read("", false).documents(), ["kept", "z"]);
    read("", false).assert_warns(&["most of", "node_modules", ".gitignore"]);
    assert_eq!(read("", true).clean().len(), 6);
    assert_eq!(read("web", false).documents(), ["kept"]);
    assert_eq!(read("data", false).clean(), ["data", "more"]);
    assert_eq!(read("logs", false).documents(), ["log"]);
    read("logs", false).assert_warns(&["although .gitignore lists them all"]);
}

#[test]
fn patterns_exclude_files_and_folders() {
    let folder =
        folder(&[("a.txt", b"a"), ("b.md", b"b"), ("sub/a.txt", b"c"), ("sub/deep/d", b"d")]);
    let whole_path = format!("{}/sub/*", folder.path().display());
    let read = |inner, patterns: &[&str]| {
        let options = options(|options| options.exclude = strings(patterns));
        Pass::of(&open(&folder.path().join(inner), &options)?, Shard::WHOLE)
    };
    for (patterns, kept) in [
        (&["*.txt"][..], "bd"),
        (&["./a.txt"], "bcd"),
        (&["deep", "*.md"], "ac"),
        (&["sub/"], "ab"),
        (&["sub/**/d"], "abc"),
        (&[&whole_path], "ab"),
    ] {
        assert_eq!(read("", patterns).unwrap().clean().concat(), kept, "{patterns:?}");
    }
    read("a.txt", &["*.txt"]).unwrap().assert_warns(&["all that could hold text", "excluded"]);
    read("", &["*.rs"]).unwrap().assert_warns(&["'*.rs' excludes no local file"]);
    for pattern in ["", "!a", "[a"] {
        assert_fails(read("", &[pattern]), &["not a pattern"]);
    }
}

#[test]
fn the_report_has_each_kind_and_the_largest_skipped_files_first() {
    let wide: Vec<u8> =
        "\u{feff}id;text\n1;from a sheet".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files: [(&str, &[u8]); 6] = [
        ("a.bin", &[1; 100]),
        ("b.bin", &[1; 900]),
        ("c.csv", &wide),
        ("d.jsonl", b"{\"text\": \"one\"}\n{\"text\": \"two\"}"),
        ("e.jsonl", b"{\"text\": \"3\"}"),
        (".hidden", &[b'x'; 500]),
    ];
    let pass = read_folder_with(&files, &column("text")).unwrap();
    assert_eq!(pass.kinds(), ["UTF-16LE CSV separated by ';' [text] 1", "JSON Lines [text] 2"]);
    let lines = &pass.summary.report.kinds[1];
    assert!(
        lines.text_bytes == 7
            && lines.excerpt == "one\ntwo\n"
            && lines.example.ends_with("d.jsonl")
    );
    assert_eq!(
        pass.skipped(),
        [("b.bin", Reason::Binary), (".hidden", Reason::Hidden), ("a.bin", Reason::Binary)]
    );
    pass.assert_warns(&["most of the corpus's bytes (91%)", "b.bin: binary"]);
    assert_eq!(read_folder_with(&files[3..], &column("text")).unwrap().clean().len(), 3);
}

#[test]
fn an_option_that_cannot_apply_is_a_warning() {
    let encoding = options(|options| options.encoding = Some("latin1".into()));
    read_with("a", "\u{feff}é", &encoding).unwrap().assert_warns(&["read as UTF-8", "mark"]);
    read_with("a", "café", &encoding).unwrap().assert_warns(&["looks like UTF-8"]);
    let file = parquet(&[("text", &strings(&["a"]))], 1);
    read_with("a.parquet", file, &column("-"))
        .unwrap()
        .assert_warns(&["only text can be learned whole"]);
    read("a.db", b"SQLite format 3\0\x01\x01").unwrap().assert_warns(&["looks binary"]);
}

#[test]
fn a_hole_of_zeros_is_passed_over_or_named() {
    let (line, hole) = ("{\"text\": \"one\"}\n".repeat(600), "\0".repeat(300));
    let crashed = format!("{line}{hole}{line}");
    assert_eq!(read("a.jsonl", &crashed).unwrap().clean(), ["one"; 1200]);
    read("a.log", &crashed).unwrap().assert_warns(&["a.log", "zero bytes"]);
}

#[test]
#[cfg(unix)]
fn a_broken_link_does_not_stop_a_folder() {
    let folder = folder(&[("a.txt", b"one\n")]);
    std::os::unix::fs::symlink("loop", folder.path().join("loop")).unwrap();
    std::os::unix::fs::symlink("a.txt/inside", folder.path().join("through")).unwrap();
    let corpus = open(folder.path(), &options(|_| {})).unwrap();
    let pass = Pass::of(&corpus, Shard::WHOLE).unwrap();
    assert_eq!((pass.summary.files, pass.skipped().len()), (1, 2));
}

#[test]
fn an_option_with_nothing_to_apply_to_gets_a_warning() {
    let warns =
        |options, phrase| read_with("a.txt", "one\n", &options).unwrap().assert_warns(phrase);
    warns(options(|options| options.no_ignore = true), &["no source is a folder"]);
    warns(options(|options| options.hub_cache_size = Some(0)), &["no data set"]);
}
