//! Compression, tar and zip.

use nacrith_build::{BuildOptions, build_table};
use nacrith_core::{Options, compress};
use nacrith_corpus::{Reason, Shard, Source};

use super::support::*;

fn nac(bytes: &[u8]) -> Vec<u8> {
    compress(bytes, &Options::new()).unwrap()
}

#[test]
fn a_folder_of_any_archive_is_read() {
    let rows = rows("r", 5);
    let lines = json_lines(&rows).into_bytes();
    let member = [("data/a.jsonl", &lines[..])];
    for (name, bytes, kind) in [
        ("a.jsonl.bz2", bzip2(&lines), "JSON Lines in bzip2 [text] 1"),
        ("a.jsonl.nac", nac(&lines), "JSON Lines in Nacrith [text] 1"),
        ("a.zip", zip(&member), "JSON Lines in zip [text] 1"),
        ("a.tar.gz", gzip(&tar(&member)), "JSON Lines in tar in gzip [text] 1"),
        ("nameless", tar(&[("b.zip", &zip(&member))]), "JSON Lines in zip in tar [text] 1"),
        (
            "a.zip",
            zip(&[("a.parquet", &parquet(&[("text", &rows)], 2))]),
            "Parquet in zip [text] 1",
        ),
    ] {
        let pass = read_folder(&[(name, &bytes)]);
        assert_eq!((pass.clean(), pass.kinds()), (rows.clone(), strings(&[kind])));
    }
    assert_eq!(read("a.txt", b"\xc1NGEL").unwrap().summary.bytes, 5);
}

#[test]
fn zeros_after_a_stream_are_padding_and_anything_else_is_damage() {
    for packed in [gzip(b"one\n"), bzip2(b"one\n")] {
        for zeros in [1, 511, 100_000] {
            let padded = [&packed[..], &vec![0; zeros]].concat();
            assert_eq!(read("a", padded.repeat(2)).unwrap().clean(), ["one\none\n"]);
        }
        assert_fails(read("a", [&packed[..], b"\0\0 and then some junk"].concat()), &["damaged"]);
    }
}

#[test]
fn a_container_gives_the_passages_of_the_folder_that_it_holds() {
    let (long_name, text) = ("deep/".repeat(30) + "c.txt", prose(1, 100_000));
    let files: [(&str, &[u8]); 7] = [
        (".git/config", b"hidden"),
        ("__MACOSX/a.txt", b"forks"),
        ("a.txt", text.as_bytes()),
        ("b.log.1.gz", &gzip(b"{\"text\": \"a log\"}\n")),
        (&long_name, b"c"),
        ("e.bin", &[1, 2, 3, 4]),
        ("f.min.js", b"excluded"),
    ];
    let options = options(|options| options.exclude = strings(&["*.min.js"]));
    let expected = read_folder_with(&files, &options).unwrap();
    assert_eq!((expected.clean().len(), expected.summary.report.skipped_count), (3, 4));
    let reversed: Vec<_> = files.into_iter().rev().collect();
    for container in [tar(&files), zip(&reversed), [tar(&files[..3]), tar(&files[3..])].concat()] {
        let pass = read_with("all", container, &options).unwrap();
        assert!(pass == expected && pass.summary.report.skipped_count == 4);
    }
}

#[test]
fn containers_are_shared_among_shards_and_sampled_without_repeats() {
    let texts: Vec<_> = (0..9).map(|n| (format!("{n}.txt"), prose(n, 300 << n))).collect();
    let mut files: Vec<_> = texts.iter().map(|(name, text)| (&name[..], text.as_bytes())).collect();
    files.insert(1, ("blob", &[1, 2, 3]));
    let folder = folder(&[("a.tar", &tar(&files)), ("b.zip", &zip(&files)), ("c.txt", b"tiny")]);
    let up_to = |max_bytes| open(folder.path(), &options(|o| o.max_bytes = max_bytes)).unwrap();
    assert_shards_add_up(&up_to(None), &[2, 5]);
    assert_shards_add_up(&up_to(Some(100_000)), &[3]);
    assert_shards_add_up(&open(&folder.path().join("b.zip"), &options(|_| {})).unwrap(), &[4]);
    let whole = Pass::of(&up_to(None), Shard::WHOLE).unwrap();
    let in_rounds = Pass::of(&up_to(Some(whole.summary.bytes)), Shard::WHOLE).unwrap();
    let read = &whole.summary;
    assert_eq!(in_rounds.summary, *read);
    assert_eq!((read.documents, read.files, read.skipped_binary_files), (19, 19, 2));
}

#[test]
fn a_damaged_container_is_an_error_if_named_and_a_warning_in_a_folder() {
    let text = prose(1, 400_000);
    let files = [("a.txt", text.as_bytes())];
    let cut = |bytes: Vec<u8>| bytes[..bytes.len() * 9 / 10].to_vec();
    let mut flipped = zip(&files);
    flipped[60_000] ^= 1;
    for (name, bytes) in [
        ("x.tar", cut(tar(&files))),
        ("x.tgz", cut(gzip(&tar(&files)))),
        ("x.zip", cut(zip(&files))),
        ("x.zip", flipped),
        ("x.bz2", cut(bzip2(text.as_bytes()))),
        ("x.nac", cut(nac(&text.as_bytes()[..5000]))),
    ] {
        assert_fails(read(name, &bytes), &[name, "damaged"]);
        let pass = read_folder(&[("good.txt", b"good"), (name, &bytes)]);
        pass.assert_warns(&[name, "damaged", "skipped"]);
        assert!(pass.passages[0].text == b"good" && !pass.skipped().is_empty());
    }
}

#[test]
fn no_damage_to_a_container_makes_it_panic() {
    let files: [(&str, &[u8]); 2] = [("a.txt", b"one two three"), ("b/c.txt", b"four")];
    let mut random = fastrand::Rng::with_seed(1);
    for container in [tar(&files), zip(&files)] {
        let mut errors = 0;
        for _ in 0..300 {
            let mut damaged = container.clone();
            damaged[random.usize(..container.len())] = random.u8(..);
            errors += usize::from(read("x", damaged).is_err());
        }
        assert!(errors > 10);
    }
}

#[test]
fn nesting_and_expansion_have_limits() {
    let mut nested = b"text".to_vec();
    for _ in 0..4 {
        nested = tar(&[("inner", &nested)]);
    }
    assert_eq!(read("a.tar", &nested).unwrap().clean(), ["text"]);
    assert_fails(read("a.tar", tar(&[("inner", &nested)])), &["nested", "limit of 4"]);

    // Two layers make 64 GiB of a few kilobytes.
    let zstd = |bytes: &[u8]| zstd::encode_all(bytes, 1).unwrap();
    let bomb = zstd(&zstd(&vec![0; 16 << 20]).repeat(4096));
    let limit = ["bomb.zst", "unpacks to more than the limit of 128 MiB plus 5000 times"];
    assert_fails(
        read_folder_with(&[("a.txt", b"a"), ("bomb.zst", &bomb)], &options(|_| {})),
        &limit,
    );

    let long_name = tar(&[(&"n".repeat(17 << 20), b"text")]);
    assert_fails(read("a.tar", long_name), &["headers are over the limit of 16 MiB"]);
}

#[test]
fn a_sound_file_that_cannot_be_read_is_not_called_damaged() {
    // A frame that names dictionary 7, and has one stored byte.
    let with_dictionary = b"\x28\xb5\x2f\xfd\x21\x07\x01\x09\x00\x00x";
    for (name, bytes, cause) in [
        ("a.zst", &with_dictionary[..], "need a dictionary"),
        ("a.parquet", b"PARE\x01\x02\x02\0\0\0PARE", "encrypted Parquet"),
    ] {
        let message = read(name, bytes).unwrap_err().to_string();
        assert!(message.contains(cause) && !message.contains("damaged"), "{message}");
    }
}

#[test]
fn zip_files_that_are_documents_or_tables_are_not_corpora() {
    let sheet = zip(&[("[Content_Types].xml", b"<Types/>"), ("xl/sheet1.xml", b"<row/>")]);
    assert_fails(read("a.xlsx", &sheet), &["a.xlsx", "save it as CSV"]);
    let jar = zip(&[("META-INF/MANIFEST.MF", b"Manifest-Version: 1.0")]);
    let pass = read_folder(&[("a.txt", b"a"), ("a.xlsx", &sheet), ("b.jar", &jar)]);
    assert_eq!(pass.documents(), ["a"]);
    assert_eq!(pass.skipped(), [("a.xlsx", Reason::Binary), ("b.jar", Reason::Binary)]);
}

#[test]
fn an_archive_is_read_with_the_table_that_it_needs() {
    let (learned, text) = (prose(1, 30_000), prose(2, 300));
    let folder = folder(&[("learned.txt", learned.as_bytes())]);
    let mut build = BuildOptions::default();
    build.vocabulary_size = Some(300);
    let built = build_table(&[Source::Path(folder.path().to_owned())], &build, &|_| {}).unwrap();
    let archive =
        compress(text.as_bytes(), &Options::new().tables([built.table().unwrap()])).unwrap();
    assert_fails(read("a.nac", &archive), &["a.nac", "needs table", "install"]);

    let table = folder.path().join("t.npz");
    built.save(&table).unwrap();
    let options = options(|options| options.archive_tables = vec![table]);
    assert_eq!(read_with("a.nac", &archive, &options).unwrap().clean(), [text]);
}
