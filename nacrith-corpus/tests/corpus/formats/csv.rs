//! CSV and TSV.

use super::support::*;

fn texts(name: &str, file: &str) -> Vec<String> {
    read_with(name, file, &column("text")).unwrap().clean()
}

#[test]
fn a_column_is_read_as_spreadsheets_and_databases_write_it() {
    let expected = ["say \"hi\", twice", "two\nlines"];
    for file in [
        "id,text\n1,\"say \"\"hi\"\", twice\"\n2,\"two\nlines\"",
        "sep=;\r\nid;Text\r\n1;\"say \"\"hi\"\", twice\"\r\n;\r\n2;\"two\r\nlines\"\r\n\x1a",
        "text\n\nReport,,\n,,\nid,text,\n1,\"say \"\"hi\"\", twice\",\n2,\"two\nlines\",\n",
        "# made by, someone\nid, text\n1, \"say \"\"hi\"\", twice\" \n3, \n2, \"two\nlines\"\n",
        "id,text\n1,\"say \\\"hi\\\", twice\"\n3,NULL\n2,\"two\nlines\"\n",
        "id\ttext\n1\tsay \"hi\", twice\n3\t\\N\n2\ttwo\\nlines\n",
        "'id'|'text'\n1|'say \"hi\", twice'\n2|'two\nlines'\n",
        "text\n\"say \"\"hi\"\", twice\"\n\"two\nlines\"\n",
        "id,text\n1,\"say \"\"hi\"\", twice\"\n\u{feff}id,text\n2,\"two\nlines\"\n",
    ] {
        assert_eq!(texts("a.csv", file), expected, "{file:?}");
    }
    assert_eq!(texts("a.csv", "text\none, two\nthree; four\n"), ["one, two", "three; four"]);
}

#[test]
fn quotes_and_backslashes_are_text_in_a_tsv_that_has_no_quoting() {
    let cells = ["\"No,\" she said", "\"Yes\"", "a 5\" nail in C:\\data\\new", "\"never closed"];
    let file: String = cells.iter().map(|cell| format!("{cell}\t1\n")).collect();
    let pass = read_with("a.tsv", format!("text\tlabel\n{file}"), &column("text")).unwrap();
    assert_eq!(
        (pass.clean(), pass.kinds()),
        (strings(&cells), strings(&["TSV without quoting [text] 1"]))
    );
}

#[test]
fn a_table_is_known_by_its_content_if_its_name_is_vague() {
    let file = "id\ttext\n1\tone\n2\ttwo\n3\tthree\n";
    assert_eq!(texts("export.txt", file), ["one", "two", "three"]);
    assert_fails(read_with("export", file, &column("txet")), &["'txet'", "id, text"]);

    let prose = "A title\n\ntext\nand more, with a comma\n";
    let pass = read_with("a.txt", prose, &column("text")).unwrap();
    assert_eq!(pass.documents(), [prose]);
    pass.assert_warns(&["a.txt", "no columns"]);
}

#[test]
fn without_a_column_it_is_learned_whole_and_the_report_says_so() {
    for (name, file) in [("a.csv", "id,text\n1,one\n"), ("a.json", "[{\"text\": \"one\"}]")] {
        let pass = read(name, file).unwrap();
        assert!(pass.clean() == [file] && pass.summary.report.kinds[0].is_learned_whole);
    }
}

#[test]
fn what_is_malformed_is_named_with_its_line() {
    let fails =
        |file: &str, phrases| assert_fails(read_with("a.csv", file, &column("text")), phrases);
    fails("id,body\n1,one\n2,text\n3,three\n", &["'text'", "id, body"]);
    fails("id,text\n1,\"a\nb\"\n2,\"cut, short\n", &["line 4", "never closed"]);
    fails("id,text\n1,\"a, b\"\n2,\"c\" d\n", &["line 3", "after its closing quote"]);
    fails("id,text\n1,one\n2,two, three\n", &["line 3", "3 cells", "header has 2"]);
    fails(&format!("id,text\n1,a\n2,\"{}", "a".repeat(65 << 20)), &["line 3", "limit of 64 MiB"]);
    fails(&format!("id,text\n1,a\n{}", ",".repeat(2 << 20)), &["line 3", "limit of 1048576 cells"]);

    let warns =
        |file, phrases| read_with("a.csv", file, &column("text")).unwrap().assert_warns(phrases);
    warns("text,id\none,1\ntwo\nlines,2\n", &["fewer cells", "line 3"]);
    warns("id,text\n1,\n", &["a.csv: no row has any text in 'text'"]);
    warns("text,text\none,two\n", &["several columns are called 'text'"]);
}

#[test]
fn a_title_that_is_a_columns_name_is_not_the_header() {
    for title in ["Text,,\n,,\n", ",,Text\n", "Text\n"] {
        let file = format!("{title}id,date,text\n1,May,one\n2,June,two\n");
        assert_eq!(texts("a.csv", &file), ["one", "two"], "{title:?}");
    }
}

#[test]
fn joined_files_need_their_columns_in_one_order() {
    assert_eq!(texts("a.csv", "ID,Text\n1,one\nid,text\n2,two\n"), ["one", "two"]);
    let swapped = read_with("a.csv", "id,text\n1,one\ntext,id\ntwo,2\n", &column("text"));
    assert_fails(swapped, &["line 3", "another order"]);
}

#[test]
fn quotes_that_first_come_late_in_a_tsv_are_text() {
    let file = format!("id\ttext\n{}2\t\"Hi,\" he said\n", "1\tplain\n".repeat(1100));
    assert!(texts("a.tsv", &file).iter().any(|text| text == "\"Hi,\" he said"));
}

#[test]
fn a_row_that_may_be_misread_gets_a_warning() {
    let plain = "1\tplain\n".repeat(1100);
    for (name, file, phrase) in [
        ("a.csv", "id,text,note\n1,one,\n2,well, two,\n".to_owned(), "more cells"),
        ("a.tsv", format!("id\ttext\n{plain}2\t\"one\n3\ttwo\n4\t24\"\n"), "stray quote"),
        ("a.tsv", "text\none\\ntwo\n".to_owned(), "backslash escapes"),
        ("a.tsv", "id\ttext\n1\tone\\ntwo\n2\tpage\\f\n".to_owned(), "backslash escapes"),
    ] {
        read_with(name, file, &column("text")).unwrap().assert_warns(&[name, phrase]);
    }
}
