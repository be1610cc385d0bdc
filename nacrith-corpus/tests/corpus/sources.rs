//! Reading local corpora: formats, encodings, passages, shards and limits.

use std::fs;
use std::path::Path;

use crate::sources_support::*;
use nacrith_corpus::{Corpus, Passage, ReadOptions, Shard, Source, SourceError};
use parquet::basic::{Compression, Encoding};
use parquet::file::properties::{WriterProperties, WriterVersion};
use tempfile::TempDir;

fn compressed(bytes: &[u8]) -> [Vec<u8>; 3] {
    [gzip(bytes), liblzma::encode_all(bytes, 0).unwrap(), zstd::encode_all(bytes, 1).unwrap()]
}

#[test]
fn marks_wide_encodings_and_crlf_give_the_clean_passages() {
    let samples = [("a.txt", prose(1, 300_000)), ("a.jsonl", json_lines(&rows("r", 150)))];
    for (name, clean) in samples {
        let windows = clean.replace('\n', "\r\n");
        let marked = format!("\u{feff}{windows}");
        let twins: [Vec<u8>; 7] = [
            windows.clone().into(),
            marked.clone().into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            clean.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
        ];
        for max_bytes in [None, Some(100_001)] {
            let options = options(|options| options.max_bytes = max_bytes);
            let expected = read_with(name, &clean, &options).unwrap();
            assert!(expected.warnings.is_empty() && expected.summary.bytes > 99_990);
            for (index, twin) in twins.iter().enumerate() {
                assert!(
                    read_with(name, twin, &options).unwrap() == expected,
                    "{name}, twin {index}"
                );
            }
        }
    }
}

#[test]
fn a_crlf_across_two_reads_is_one_line_end() {
    for length in 65_530..65_540 {
        let line = "x".repeat(length);
        assert!(
            read("a", format!("{line}\r\né\r")).unwrap().documents() == [format!("{line}\né\r")]
        );
    }
}

#[test]
fn legacy_bytes_are_learned_raw_with_a_warning_or_decoded_on_request() {
    let raw = read("old.txt", b"caf\xe9\n").unwrap();
    assert_eq!(raw.passages[0].text, b"caf\xe9\n");
    assert!(matches!(&raw.warnings[..], [w] if w.contains("old.txt") && w.contains("--encoding")));

    let encoding = |name: &str| options(|options| options.encoding = Some(name.into()));
    let decoded = read_with("a", b"caf\xe9\n", &encoding("latin-1")).unwrap();
    assert_eq!((decoded.documents(), decoded.warnings), (strings(&["café\n"]), vec![]));
    assert_eq!(read_with("a", "\u{feff}café", &encoding("cp1251")).unwrap().documents(), ["café"]);
    assert_eq!(read_with("a", b"ok \x81", &encoding("shift_jis")).unwrap().warnings.len(), 1);
    assert_fails(read_with("a", "", &encoding("klingon")), &["unknown encoding 'klingon'"]);
}

#[test]
fn formats_and_compression_are_told_by_content() {
    let rows = rows("r", 20);
    let files = [json_lines(&rows).into_bytes(), parquet(&[("text", &rows)], 7)];
    for file in &files {
        assert_eq!(read("nameless", file).unwrap().documents(), rows);
        for packed in compressed(file) {
            assert_eq!(read("nameless", &packed).unwrap().documents(), rows);
            assert_fails(read("cut", &packed[..packed.len() - 5]), &["cut:", "cut short"]);
        }
    }
    for packed in compressed(b"twice\n") {
        assert_eq!(read("a.gz", packed.repeat(2)).unwrap().documents(), ["twice\ntwice\n"]);
    }
    assert_eq!(read("a.gz", "PAR1 is a gene").unwrap().documents(), ["PAR1 is a gene"]);
    assert_eq!(read("a.log", r#"{"text":"a"}"#).unwrap().documents(), [r#"{"text":"a"}"#]);
    assert_fails(read("a.zip", b"PK\x03\x04\0\0"), &["a.zip", "zip data is damaged"]);
    assert_fails(read("a.7z", b"7z\xbc\xaf\x27\x1c"), &["a.7z", "unpack it"]);
    assert_fails(read("a.parquet", "version https://git-lfs.github.com/spec/v1"), &["Git LFS"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_pipe_can_be_read_twice_and_only_as_far_as_needed() {
    use std::os::fd::AsRawFd;
    let through_pipe = |bytes: Vec<u8>, times: usize, options: &ReadOptions| {
        let (reader, mut writer) = std::io::pipe().unwrap();
        std::thread::spawn(move || {
            (0..times).try_for_each(|_| std::io::Write::write_all(&mut writer, &bytes))
        });
        let corpus = open(Path::new(&format!("/dev/fd/{}", reader.as_raw_fd())), options).unwrap();
        let first = Pass::of(&corpus, Shard::WHOLE).unwrap();
        assert!(Pass::of(&corpus, Shard::WHOLE).unwrap() == first);
        first
    };
    let rows = rows("r", 400);
    assert!(through_pipe(parquet(&[("text", &rows)], 90), 1, &options(|_| {})).documents() == rows);
    let endless =
        through_pipe(b"y\n".repeat(999), usize::MAX, &options(|o| o.max_bytes = Some(500)));
    assert_eq!(endless.documents(), ["y\n".repeat(250)]);
}

#[test]
fn folders_are_sorted_and_skip_hidden_and_binary_files() {
    let noise: Vec<u8> = (0..=255).collect();
    let files: [(&str, &[u8]); 6] = [
        ("b.txt", b"b"),
        ("a/z.txt.gz", &gzip(b"z")),
        (".git/config", b"hidden"),
        ("c.bin", &noise),
        ("d.txt", b"\xff\xfed\0"),
        ("empty", b""),
    ];
    let folder = folder(&files);
    #[cfg(unix)]
    for (target, link) in [(".", "loop"), ("nowhere", "broken")] {
        std::os::unix::fs::symlink(target, folder.path().join(link)).unwrap();
    }
    let corpus = open(folder.path(), &ReadOptions::default()).unwrap();
    let pass = Pass::of(&corpus, Shard::WHOLE).unwrap();
    assert_eq!(pass.documents(), ["z", "b", "d"]);
    assert_eq!((pass.summary.files, pass.summary.skipped_binary_files), (4, 1));
    assert_eq!((corpus.files().count(), corpus.provenance()), (5, strings(&["local"])));
}

#[test]
fn bad_sources_and_options_fail_on_opening() {
    let (empty, plain) = (folder(&[]), ReadOptions::default());
    assert_fails(open(empty.path(), &plain), &["no files"]);
    assert_fails(open(&empty.path().join("gone\n"), &plain), &["gone\\n"]);
    assert_fails(open(empty.path(), &options(|o| o.max_bytes = Some(0))), &["--max-bytes"]);
    assert_fails(Corpus::open(&[], &plain), &["no source"]);
    assert_fails(Corpus::open(&[Source::Stdin, Source::Stdin], &plain), &["only once"]);
    for shard in ["2/2", "0/0", "1", "-1/2", "a/b"] {
        assert_fails(shard.parse::<Shard>(), &["I/N"]);
    }
    assert_eq!("3/8".parse::<Shard>().unwrap().to_string(), "3/8");
}

#[test]
fn the_text_field_is_found_or_the_fields_are_listed() {
    let lines =
        "{\"code\":7,\"Body\":\"a\\r\\nb\"}\n\n{\"Body\":null}\n{}\n{\"Body\":[\"c\",\"d\"]}";
    let pass = read("a.jsonl", lines).unwrap();
    assert_eq!(pass.documents(), ["a\nb", "c\nd"]);
    assert!(pass.warnings[0].contains("line 4"));

    let late = read("a.jsonl", "{\"id\":1}\n{\"text\":\"a\"}").unwrap();
    assert!(late.documents() == ["a"] && late.warnings[0].contains("line 1"));

    let chat = "{\"id\":1,\"turns\":[{\"say\":\"hi\"},{\"say\":\"bye\"}]}\n";
    assert_fails(read("a.jsonl", chat), &["a.jsonl", "id, turns", "--column NAME", "--column -"]);
    assert_fails(read_with("a.jsonl", chat, &column("txt")), &["'txt'", "id, turns"]);
    assert_eq!(read_with("a.jsonl", chat, &column("turns.say")).unwrap().documents(), ["hi\nbye"]);
    assert_eq!(read_with("a.jsonl", chat, &column("-")).unwrap().documents(), [chat]);

    let broken = read("a.jsonl", b"{\"text\":\"\xe9 \\ud83d\"}").unwrap();
    assert_eq!((&broken.passages[0].text[..2], broken.warnings.len()), (&b"\xe9 "[..], 1));
}

#[test]
fn a_bad_record_is_reported_with_its_line() {
    let deep = format!("{{\"text\":\"a\",\"b\":{}", "[".repeat(100_000));
    let long = format!("{{\"text\":\"{}\"}}", "a".repeat(64 << 20));
    for (record, problem) in [
        ("{\"text\":\"cut", "invalid JSON"),
        ("{\"text\":\"a\"} junk", "invalid JSON"),
        ("{\"text\":5}", "expected a string"),
        ("[1]", "expected an object on each line, but this starts with '[1]'"),
        ("{}\r{}", "CR alone"),
        (&deep, "limit of 100"),
        (&long, "limit of 64 MiB"),
    ] {
        let lines = format!("{{\"text\":\"{}\"}}\n\n{record}\n", "[".repeat(200));
        assert_fails(read("bad.jsonl", lines), &["bad.jsonl, line 3: ", problem]);
    }
    assert_fails(read("shift-jis.jsonl", b"{\"text\":\"\x95\x5cx\"}"), &["line 1", "--encoding"]);
}

#[test]
fn short_documents_are_joined_and_long_ones_cut() {
    let sizes = [40_000, 20_000, 10_000, 5, 65_536, 7, (2 << 20) + 9, 3];
    let pass = read("a.jsonl", json_lines(&sizes.map(|size| "x".repeat(size)))).unwrap();
    let ends: Vec<&[u32]> = pass.passages.iter().map(|passage| &passage.ends[..]).collect();
    assert_eq!(
        ends,
        [&[40_000, 60_000, 70_000][..], &[5], &[65_536], &[7], &[2 << 20], &[9], &[3]]
    );
    assert_eq!(pass.summary.documents, 8);

    for (unit, before_cut) in [("a b\ncc", "\n"), ("abc de", "c"), ("海", "海")] {
        let text = unit.repeat(Passage::MAX * 5 / 2 / unit.len());
        let pieces = read("a.txt", &text).unwrap().documents();
        assert!(pieces.len() == 3 && pieces.concat() == text);
        assert!(pieces[..2].iter().all(|piece| piece.ends_with(before_cut)), "{unit:?}");
    }
}

/// Every kind of part, in very unequal sizes.
fn mixed_folder() -> TempDir {
    folder(&[
        ("big.txt", prose(1, 2_500_000).as_bytes()),
        ("groups.parquet", &parquet(&[("text", &rows("groups", 600))], 50)),
        ("records.jsonl.gz", &gzip(json_lines(&rows("records", 400)).as_bytes())),
        ("single.parquet", &parquet(&[("text", &rows("single", 300))], 300)),
        ("tiny.txt", b"tiny"),
    ])
}

#[test]
fn shards_add_up_to_the_whole() {
    let folder = mixed_folder();
    for max_bytes in [None, Some(10), Some(700_001)] {
        let options = options(|options| options.max_bytes = max_bytes);
        assert_shards_add_up(&open(folder.path(), &options).unwrap(), &[2, 3, 7]);
        let one_file = open(&folder.path().join("groups.parquet"), &options).unwrap();
        assert_shards_add_up(&one_file, &[5, 13]);
    }
}

#[test]
fn max_bytes_is_met_and_spread_and_repeats_nothing() {
    let folder = mixed_folder();
    let up_to = |max_bytes| {
        let corpus = open(folder.path(), &options(|options| options.max_bytes = max_bytes));
        Pass::of(&corpus.unwrap(), Shard::WHOLE).unwrap()
    };
    let whole = up_to(None);
    for limit in [5, 100_000, 2_000_000, whole.summary.bytes - 10] {
        assert!((limit - 3..=limit).contains(&up_to(Some(limit)).summary.bytes), "{limit}");
    }
    let text = up_to(Some(1_200_000)).documents().concat();
    for mark in ["tiny", "groups-", "records-", "single-"] {
        assert!(text.contains(mark), "{mark}");
    }
    assert!((400..600).any(|row| text.contains(&format!("groups-{row}:"))));
    assert!((0..200).any(|row| text.contains(&format!("groups-{row}:"))));

    // A limit that is just enough takes several rounds, each resuming where the last stopped.
    let in_rounds = up_to(Some(whole.summary.bytes));
    let histogram = |pass: &Pass| {
        let mut counts = [0; 256];
        pass.passages.iter().flat_map(|p| &p.text).for_each(|&byte| counts[usize::from(byte)] += 1);
        counts
    };
    assert_eq!(histogram(&in_rounds), histogram(&whole));
    assert_eq!(in_rounds.summary, whole.summary);
}

#[test]
fn the_consumers_error_stops_the_pass() {
    let folder = mixed_folder();
    for max_bytes in [None, Some(3_000_000)] {
        let corpus = open(folder.path(), &options(|o| o.max_bytes = max_bytes)).unwrap();
        let mut calls = 0;
        let outcome = corpus.read_passages(Shard::WHOLE, &|_| {}, &mut |_| {
            calls += 1;
            Err(SourceError::InvalidOption("mine".into()))
        });
        assert_fails(outcome, &["mine"]);
        assert_eq!(calls, 1);
    }
}

#[test]
fn classic_rows_are_lines_and_records_in_order() {
    let folder = folder(&[("a.txt", b"one\r\n\ntwo\rthree"), ("b.jsonl", br#"{"text":"x\r\ny"}"#)]);
    let up_to = |max| classic_rows(&open(folder.path(), &options(|o| o.max_bytes = max)).unwrap());
    assert_eq!(up_to(None), ["one\n", "\n", "two\n", "three", "x\r\ny"]);
    assert_eq!(up_to(Some(7)), ["one\n", "\n", "tw"]);
}

const STRING_ENCODINGS: [Option<Encoding>; 4] = [
    None,
    Some(Encoding::PLAIN),
    Some(Encoding::DELTA_LENGTH_BYTE_ARRAY),
    Some(Encoding::DELTA_BYTE_ARRAY),
];

/// A column `text` in the given encoding, or with a dictionary.
fn encoded(cells: &[String], codec: Compression, encoding: Option<Encoding>) -> Vec<u8> {
    let mut properties = WriterProperties::builder().set_compression(codec);
    if let Some(encoding) = encoding {
        properties = properties.set_dictionary_enabled(false).set_encoding(encoding);
    }
    if encoding == Some(Encoding::DELTA_BYTE_ARRAY) {
        properties = properties.set_writer_version(WriterVersion::PARQUET_2_0);
    }
    parquet_with(
        &[("text", cells)],
        4,
        properties.set_write_batch_size(2).set_data_page_row_count_limit(2),
    )
}

#[test]
fn parquet_is_read_in_every_codec_and_encoding() {
    let cells = strings(&["one", "null", "", "two", "three", "one"]);
    for codec in [
        Compression::UNCOMPRESSED,
        Compression::SNAPPY,
        Compression::GZIP(Default::default()),
        Compression::BROTLI(Default::default()),
        Compression::LZ4,
        Compression::LZ4_RAW,
        Compression::ZSTD(Default::default()),
    ] {
        for encoding in STRING_ENCODINGS {
            let pass = read("a.parquet", encoded(&cells, codec, encoding)).unwrap();
            assert_eq!(pass.documents(), ["one", "two", "three", "one"], "{codec} {encoding:?}");
        }
    }
    let file = parquet(&[("title", &cells[..1]), ("story", &cells[3..4])], 9);
    assert_fails(read("a.parquet", &file), &["a.parquet", "title, story", "--column"]);
    assert_eq!(read_with("a.parquet", &file, &column("story")).unwrap().documents(), ["two"]);
}

#[test]
fn damaged_parquet_gives_an_error_or_text_and_never_a_panic() {
    let cells = strings(&["one", "null", "", "two", "three", "one"]);
    let folder = folder(&[]);
    let path = folder.path().join("a.parquet");
    let read = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        Pass::of(&open(&path, &ReadOptions::default())?, Shard::WHOLE)
    };
    for encoding in STRING_ENCODINGS {
        let file = encoded(&cells, Compression::UNCOMPRESSED, encoding);
        let mut errors = 0;
        for at in 0..file.len() {
            assert_fails(read(&file[..at]), &["a.parquet"]);
            for flip in [0x01, 0x7e, 0x80] {
                let mut damaged = file.clone();
                damaged[at] ^= flip;
                if let Err(error) = read(&damaged) {
                    assert_fails(Err::<(), _>(error), &["a.parquet"]);
                    errors += 1;
                }
            }
        }
        assert!(errors > 100);
    }
}

#[test]
fn a_page_that_claims_a_huge_count_is_refused_before_room_is_made() {
    let cells = strings(&["one two three", "one two four five six"]);
    // How a list of two lengths starts: blocks of 128 in 4 parts, and the count.
    let start = [0x80, 1, 4, 2];
    for (encoding, lists) in
        [(Encoding::DELTA_LENGTH_BYTE_ARRAY, 1), (Encoding::DELTA_BYTE_ARRAY, 2)]
    {
        let file = encoded(&cells, Compression::UNCOMPRESSED, Some(encoding));
        let places: Vec<_> = (0..file.len()).filter(|&at| file[at..].starts_with(&start)).collect();
        assert_eq!(places.len(), lists);
        for at in places {
            let mut damaged = file.clone();
            damaged[at + 3..at + 10].copy_from_slice(&[0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x7F, 0]);
            assert_fails(read("a.parquet", damaged), &["a.parquet", "less than it claims"]);
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn parquet_from_other_writers_is_read() {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/parquet");
    let read = |name: &str, column: Option<&str>| {
        let options = options(|options| options.column = column.map(str::to_owned));
        Pass::of(&open(&data.join(format!("{name}.parquet")), &options).unwrap(), Shard::WHOLE)
            .unwrap()
    };
    for (name, column, documents) in [
        ("alltypes_plain.snappy", Some("string_col"), 2),
        ("binary", None, 12),
        ("data_index_bloom_encoding_stats", None, 14),
        ("datapage_v2.snappy", None, 4),
        ("delta_byte_array", Some("c_customer_id"), 1000),
        ("delta_encoding_optional_column", Some("c_customer_id"), 100),
        ("delta_encoding_required_column", Some("c_customer_id:"), 100),
        ("delta_length_byte_array", None, 1000),
        ("hadoop_lz4_compressed", None, 4),
        ("lz4_raw_compressed", None, 4),
        ("lz4_raw_compressed_larger", None, 10_000),
        ("nested_lists.snappy", None, 3),
        ("non_hadoop_lz4_compressed", None, 4),
        ("nullable.impala", Some("int_map.key"), 3),
        ("rle-dict-snappy-checksum", None, 1000),
        ("tos_dataset-train", None, 5378),
    ] {
        assert_eq!(read(name, column).summary.documents, documents, "{name}");
    }
    assert_eq!(read("nested_lists.snappy", None).documents()[0], "a\nb\nc\nd");
}
