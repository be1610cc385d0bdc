//! JSON arrays, and what Python and chat servers write in JSON Lines.

use super::support::*;

#[test]
fn arrays_and_objects_of_any_shape_give_their_column() {
    let (one, two) = (r#"{"text": "a \"}\" \\", "n": [{}]}"#, "{\n \"text\": \"two\"\n}");
    for (name, file) in [
        ("a.json", format!("[{one},null,{two}]")),
        ("a.json", format!("\n[\n{two_first},\n{two},\n]\n", two_first = one.replace(", ", ",\n"))),
        ("a.jsonl", format!("[{one}]\n[{two}]\n")),
        ("nameless", format!("[ {one}, {two} ]")),
        ("a.json", format!("{one}{two}")),
    ] {
        let pass = read_with(name, &file, &column("text")).unwrap();
        assert_eq!(pass.clean(), ["a \"}\" \\", "two"], "{file}");
    }
    let wrapped = format!("{{\n\"data\": [{one}, {two}]}}");
    assert_fails(read_with("a.json", &wrapped, &column("text")), &["'text'", "data.text"]);
    assert_eq!(
        read_with("a.json", &wrapped, &column("data.text")).unwrap().clean(),
        ["a \"}\" \\\ntwo"]
    );
}

#[test]
fn an_array_is_streamed_so_only_its_records_have_a_limit() {
    let record = format!("{{\"text\": \"a\", \"pad\": \"{}\"}},", "x".repeat(1 << 20));
    let array = format!("[{}]", record.repeat(65));
    assert_eq!(read_with("a.json", array, &column("text")).unwrap().summary.documents, 65);

    let long = format!("{{\"text\": \"{}\"}}]", "x".repeat(64 << 20));
    let deep = format!("{{\"text\": \"a\", \"b\": {}}}]", "[".repeat(200));
    for (rest, problem) in [
        (&long[..], "limit of 64 MiB"),
        (&deep, "limit of 100"),
        ("{\"text\": \"cut", "cut short"),
        ("{\"text\": \"b\"}", "cut short"),
        ("\"b\"]", "expected an object"),
    ] {
        let file = format!("[{{\"text\": \"a\"}},\n{rest}");
        assert_fails(read_with("a.json", file, &column("text")), &["a.json, line 2", problem]);
    }
}

#[test]
fn pythons_non_finite_numbers_are_nulls() {
    let lines = "{\"a\": NaN, \"text\": \"NaN \\\" Infinity\"}\n{\"text\": NaN}\n\
                 {\"b\": [-Infinity, Infinity], \"text\": \"two\"}\n";
    for name in ["a.jsonl", "a.json"] {
        assert_eq!(read(name, lines).unwrap().documents(), ["NaN \" Infinity", "two"]);
    }
}

#[test]
fn chat_content_may_be_a_list_of_parts() {
    let lines = r#"{"messages": [{"role": "user", "content": [{"type": "text", "text": "look"}, {"type": "image_url", "image_url": {"url": "x"}}, "here"]}, {"role": "bot", "content": "a cat"}]}
{"Messages": [{"Content": null}, {"Content": "in capitals"}]}"#;
    let pass = read_with("a.jsonl", lines, &column("messages.content")).unwrap();
    assert_eq!(pass.clean(), ["look\nhere\na cat", "in capitals"]);
    let nested = ["messages.content", "messages.role"];
    assert_fails(read("a.jsonl", lines), &nested);
    assert_fails(read_with("a.jsonl", lines, &column("messages")), &nested);
    assert_fails(read_with("a.jsonl", r#"{"a": {"b": "c"}}"#, &column("a")), &["a string", "a.b"]);

    let broken = read("a.jsonl", r#"{"text": ["half \ud83d", "b"]}"#).unwrap();
    assert!(broken.passages[0].text.ends_with(b"\nb"));
}

#[test]
fn several_columns_are_joined_in_the_order_given() {
    let (questions, answers) = (strings(&["q1", "q2", ""]), strings(&["a1", "null", "a3"]));
    let lines = "{\"a\": \"a1\", \"q\": \"q1\"}\n{\"q\": \"q2\"}\n{\"a\": \"a3\", \"q\": \"\"}";
    for (name, file) in [
        ("a.jsonl", lines.into()),
        ("a.csv", b"a,q\na1,q1\n,q2\na3,\n".to_vec()),
        ("a.parquet", parquet(&[("a", &answers), ("q", &questions)], 2)),
    ] {
        let pass = read_with(name, &file, &columns(&["q", "a"])).unwrap();
        assert_eq!(pass.clean(), ["q1\na1", "q2", "a3"], "{name}");
        assert_eq!(pass.summary.report.kinds[0].columns, ["q", "a"]);
        assert_fails(read_with(name, &file, &columns(&["q", "typo"])), &[name, "'typo'", "a, q"]);
    }
    assert_fails(read_with("a.jsonl", lines, &columns(&["q", "-"])), &["no other"]);

    let files: [(&str, &[u8]); 2] = [("a.csv", b"id,q\n1,one"), ("b.jsonl", b"{\"a\": \"two\"}")];
    let pass = read_folder_with(&files, &columns(&["q", "a"])).unwrap();
    assert_eq!(pass.documents(), ["one", "two"]);
    pass.assert_warns(&["a.csv", "no text column called 'a'"]);
}
