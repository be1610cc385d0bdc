//! Tar files in the forms that GNU tar writes and reads.

use ::tar::{Builder, EntryType, Header};

use super::support::*;

const FILES: [(&str, &[u8]); 2] = [("a.txt", b"one"), ("b.txt", b"two")];

/// A header with only a name and a type, as GNU tar writes for a volume.
fn bare_header(name: &str, kind: u8) -> Header {
    let mut header = Header::from_byte_slice(&[0; 512]).clone();
    header.set_path(name).unwrap();
    header.set_entry_type(EntryType::new(kind));
    header.set_cksum();
    header
}

/// A member with these `GNU.sparse` records, and then [`FILES`].
fn sparse(name: &str, records: &[(&str, &str)], stored: &[u8]) -> Vec<u8> {
    let keys = Vec::from_iter(records.iter().map(|(key, _)| format!("GNU.sparse.{key}")));
    let mut builder = Builder::new(Vec::new());
    let records = keys.iter().zip(records).map(|(key, (_, value))| (&**key, value.as_bytes()));
    builder.append_pax_extensions(records).unwrap();
    let mut header = Header::new_ustar();
    header.set_size(stored.len() as u64);
    builder.append_data(&mut header, name, stored).unwrap();
    [&builder.get_ref()[..], &tar(&FILES)].concat()
}

#[test]
fn a_volume_label_is_passed_over() {
    let (label, first) = (bare_header("Monday", b'V'), tar(&FILES[..1]));
    let labelled = [label.as_bytes(), &first[..1024], label.as_bytes(), &tar(&FILES[1..])].concat();
    assert_eq!(read("a.tar", labelled).unwrap().clean(), ["one", "two"]);
}

#[test]
fn a_file_from_an_earlier_volume_is_skipped_by_name() {
    let mut header = bare_header("long.txt", b'M');
    header.set_size(512);
    header.set_cksum();
    let pass = read("2.tar", [header.as_bytes(), &[b'x'; 512], &tar(&FILES)[..]].concat()).unwrap();
    assert_eq!(pass.documents(), ["one", "two"]);
    pass.assert_warns(&["long.txt", "volumes"]);
}

#[test]
fn data_after_the_end_is_ignored_and_data_before_it_is_damage() {
    let (whole, junk) = (tar(&FILES), prose(1, 2000).into_bytes());
    for junk in [&junk[..9], &junk] {
        for end in [&whole[..], &whole[..whole.len() - 512]] {
            let pass = read("a.tgz", gzip(&[end, junk].concat())).unwrap();
            assert_eq!(pass.documents(), ["one", "two"]);
            pass.assert_warns(&["a.tgz", "ignored"]);
        }
        assert_fails(read("a.tar", [&whole[..2048], junk].concat()), &["damaged"]);
    }
    assert_eq!(read("a.tar", &whole[..2100]).unwrap().clean(), ["one", "two"]);
    for length in [512, 514, 600, 1030] {
        assert_fails(read("a.tar", &whole[..length]), &["cut short"]);
    }
}

#[test]
fn a_checksum_may_be_a_sum_of_signed_bytes() {
    let mut file = tar(&[("é.txt", b"one")]);
    let signed = Header::from_byte_slice(&file[..512]).cksum().unwrap() - 2 * 256;
    file[148..156].copy_from_slice(format!("{signed:06o}\0 ").as_bytes());
    assert_eq!(read("a.tar", file).unwrap().clean(), ["one"]);
}

#[test]
fn sparse_files_of_every_pax_version_get_their_names_and_holes() {
    // The first is long enough to show that the file is text.
    let first = json_lines(&["x".repeat(9000)]).into_bytes();
    let second = json_lines(&["y".into()]).into_bytes();
    assert_eq!((first.len(), second.len()), (9019, 20));
    let (data, mut map) = ([&first[..], &second].concat(), b"2\n4096\n9019\n65536\n20\n".to_vec());
    map.resize(512, 0);
    let (size, name, made_up) = (("size", "65556"), ("name", "s.jsonl"), "GNUSparseFile.1/s");
    let pairs = [("offset", "4096"), ("numbytes", "9019"), ("offset", "65536"), ("numbytes", "20")];
    let newest = [("major", "1"), ("minor", "0"), name, ("realsize", size.1)];
    let whole = [&[0; 4096][..], &first, &[0; 65536 - 4096 - 9019], &second].concat();
    let expected = read("a.tar", tar(&[("s.jsonl", &whole), FILES[0], FILES[1]])).unwrap();
    assert_eq!(expected.clean()[1..], ["y", "one", "two"]);
    for file in [
        sparse("s.jsonl", &[&[size], &pairs[..]].concat(), &data),
        sparse(made_up, &[size, name, ("map", "4096,9019,65536,20")], &data),
        sparse(made_up, &newest, &[map, data.clone()].concat()),
    ] {
        let pass = read("a.tar", file).unwrap();
        assert_eq!((pass.kinds(), pass.documents()), (expected.kinds(), expected.documents()));
    }
}

#[test]
fn a_sparse_map_that_does_not_fit_is_damage() {
    for map in ["0,3", "0,5", "0", "8,4", "4,2,0,2", "18446744073709551615,4", "x,4"] {
        assert_fails(
            read("a.tar", sparse("s", &[("size", "9"), ("map", map)], b"text")),
            &["damaged"],
        );
    }
    let endless = b"99999999999999\n".repeat(512);
    assert_fails(read("a.tar", sparse("s", &[("major", "1")], &endless)), &["damaged"]);
    assert_fails(read("a.tar", sparse("s", &[("major", "2")], b"")), &["version 2"]);
}
