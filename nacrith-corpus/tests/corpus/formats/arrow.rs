//! Arrow IPC, Feather, and the folders of `datasets`.

use std::sync::Arc;

use arrow_array::types::{Int8Type, Int16Type, Int64Type};
use arrow_array::{
    Array, ArrayRef, BinaryArray, DictionaryArray, Int32Array, Int64Array, LargeListViewArray,
    LargeStringArray, ListArray, ListViewArray, NullArray, RecordBatch, RunArray, StringArray,
    StringViewArray, StructArray, UnionArray,
};
use arrow_buffer::OffsetBuffer;
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use arrow_schema::{DataType, Field};
use nacrith_corpus::Reason;

use super::support::*;

const CELLS: [Option<&str>; 3] =
    [Some("one"), None, Some("two, and long enough to be no inline view")];

fn cells() -> ArrayRef {
    Arc::new(StringArray::from(CELLS.to_vec()))
}

/// A file and a stream, with the `columns` in two batches.
fn both(columns: Vec<(&str, ArrayRef)>, codec: Option<CompressionType>) -> [Vec<u8>; 2] {
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let options = || IpcWriteOptions::default().try_with_compression(codec).unwrap();
    let mut file =
        FileWriter::try_new_with_options(Vec::new(), &batch.schema(), options()).unwrap();
    let mut stream =
        StreamWriter::try_new_with_options(Vec::new(), &batch.schema(), options()).unwrap();
    for part in [batch.slice(0, 1), batch.slice(1, batch.num_rows() - 1)] {
        file.write(&part).unwrap();
        stream.write(&part).unwrap();
    }
    [file.into_inner().unwrap(), stream.into_inner().unwrap()]
}

#[test]
fn every_kind_of_string_is_read_from_files_and_streams() {
    let expected: Vec<_> = CELLS.into_iter().flatten().collect();
    let arrays: [ArrayRef; 5] = [
        cells(),
        Arc::new(LargeStringArray::from(CELLS.to_vec())),
        Arc::new(StringViewArray::from(CELLS.to_vec())),
        Arc::new(BinaryArray::from(CELLS.map(|cell| cell.map(str::as_bytes)).to_vec())),
        Arc::new(CELLS.into_iter().collect::<DictionaryArray<Int8Type>>()),
    ];
    for array in arrays {
        for codec in [None, Some(CompressionType::LZ4_FRAME), Some(CompressionType::ZSTD)] {
            let ids: ArrayRef = Arc::new(Int32Array::from(vec![1, 2, 3]));
            for file in both(vec![("id", ids), ("Text", array.clone())], codec) {
                let pass = read("nameless", &file).unwrap();
                assert!(pass.clean() == expected && pass.kinds() == ["Arrow [Text] 1"]);
                assert_eq!(read("a.gz", gzip(&file)).unwrap().clean(), expected);
            }
        }
    }
}

#[test]
fn nested_and_several_columns_are_read() {
    let turns = StructArray::try_from(vec![("role", cells()), ("content", cells())]).unwrap();
    let item = Arc::new(Field::new_list_field(turns.data_type().clone(), true));
    let messages = ListArray::new(item, OffsetBuffer::from_lengths([0, 3]), Arc::new(turns), None);
    let titles = Arc::new(StringArray::from(vec!["a", "b"]));
    for file in both(vec![("messages", Arc::new(messages)), ("title", titles)], None) {
        assert_fails(read("a.arrow", &file), &["messages.role, messages.content, title"]);
        let pass = read_with("a.arrow", &file, &columns(&["title", "messages.content"])).unwrap();
        assert_eq!(pass.clean(), ["a".to_owned(), format!("b\none\n{}", CELLS[2].unwrap())]);
    }
}

fn item(of: &dyn Array) -> Arc<Field> {
    Arc::new(Field::new_list_field(of.data_type().clone(), true))
}

/// Columns whose rows share their strings, and the text of the rows that have any.
fn runs_and_views() -> [(ArrayRef, [&'static str; 3]); 4] {
    let words: ArrayRef = Arc::new(StringArray::from(vec!["a", "b", "c"]));
    let runs = RunArray::<Int16Type>::from_iter([Some("a"), Some("a"), None, Some("b")]);
    let (starts, sizes) = (vec![2, 0, 0, 1], vec![1, 3, 0, 2]);
    let wide = |numbers: &[i32]| numbers.iter().map(|&number| i64::from(number)).collect();
    let large =
        LargeListViewArray::new(item(&words), wide(&starts), wide(&sizes), words.clone(), None);
    let view = ListViewArray::new(item(&words), starts.into(), sizes.into(), words, None);
    let runs_of_views = RunArray::<Int64Type>::try_new(&vec![2, 3].into(), &view.slice(0, 2));
    [
        (Arc::new(runs), ["a", "a", "b"]),
        (Arc::new(view), ["c", "a\nb\nc", "b\nc"]),
        (Arc::new(large), ["c", "a\nb\nc", "b\nc"]),
        (Arc::new(runs_of_views.unwrap()), ["c", "c", "a\nb\nc"]),
    ]
}

#[test]
fn runs_and_list_views_are_read() {
    for (array, expected) in runs_and_views() {
        for file in both(vec![("text", array)], None) {
            assert_eq!(read("a.arrow", &file).unwrap().clean(), expected);
        }
    }
}

#[test]
fn no_damage_to_runs_and_list_views_makes_them_panic() {
    for (array, _) in &runs_and_views()[..2] {
        let [_, stream] = both(vec![("text", array.clone())], None);
        let fails = |&at: &usize| {
            let mut damaged = stream.clone();
            damaged[at] ^= [0x01, 0x06, 0x80][at % 3];
            read("a.arrow", damaged).is_err()
        };
        assert!((0..stream.len()).filter(fails).count() > 100);
    }
}

#[test]
fn an_endless_run_of_nothing_is_a_row_over_the_limit() {
    let ends = Int64Array::from(vec![1 << 30]);
    let run = RunArray::try_new(&ends, &StringArray::from(vec![""])).unwrap();
    let (starts, sizes) = (vec![0, 0].into(), vec![1 << 30, 0].into());
    let lists = ListViewArray::new(item(&run), starts, sizes, Arc::new(run), None);
    let [_, stream] = both(vec![("text", Arc::new(lists))], None);
    assert_fails(read("a.arrow", stream), &["a row is over the limit"]);
}

#[test]
fn the_strings_of_a_union_are_a_nested_column() {
    let fields = [(5, "number", DataType::Int32), (2, "words", DataType::Utf8)];
    let fields = fields.map(|(id, name, kind)| (id, Arc::new(Field::new(name, kind, true))));
    let children: Vec<ArrayRef> = vec![Arc::new(Int32Array::from(vec![1, 2, 3])), cells()];
    let union =
        UnionArray::try_new(fields.into_iter().collect(), vec![2, 2, 5].into(), None, children);
    for file in both(vec![("value", Arc::new(union.unwrap()))], None) {
        assert_eq!(read_with("a.arrow", file, &column("value.words")).unwrap().clean(), ["one"]);
    }
}

#[test]
fn a_stream_may_be_padded_but_not_joined_to_another() {
    let [_, stream] = both(vec![("text", cells())], None);
    assert_eq!(read("a.arrow", [&stream[..], &[0; 999]].concat()).unwrap().clean().len(), 2);
    assert_fails(read("a.arrow", stream.repeat(2)), &["unsupported Arrow: several streams"]);
    assert_fails(read("a.arrow", [&stream[..], b"junk"].concat()), &["damaged"]);
}

#[test]
fn a_saved_data_set_gives_its_rows_and_nothing_else() {
    let [_, data] = both(vec![("text", cells())], None);
    let [_, nulls] = both(vec![("id", cells()), ("text", Arc::new(NullArray::new(3)))], None);
    let files: [(&str, &[u8]); 6] = [
        ("dataset_dict.json", b"{\"splits\": [\"train\"]}"),
        ("train/cache-0123456789abcdef.arrow", &data),
        ("train/data-00000-of-00002.arrow", &data),
        ("train/data-00001-of-00002.arrow", &nulls),
        ("train/dataset_info.json", b"{\"features\": {}}"),
        ("train/state.json", b"{\n  \"_data_files\": []\n}"),
    ];
    let pass = read_folder(&files);
    assert_eq!((pass.documents().len(), pass.kinds()), (2, strings(&["Arrow [text] 1"])));
    assert!(pass.skipped().contains(&("data-00001-of-00002.arrow", Reason::Nulls)));
    assert_eq!(pass.summary.report.skipped_count, 5);
    assert!(read("saved.tar", tar(&files)).unwrap().passages == pass.passages);

    assert_eq!(read_folder(&files[1..2]).clean().len(), 2);
    assert_eq!(read_folder(&[("state.json", b"{\"mine\": 1}")]).clean().len(), 1);
}

#[test]
fn damage_gives_an_error_or_text_and_never_a_panic() {
    assert_fails(read("a.feather", b"FEA1\0\0\0\0"), &["Feather 2"]);
    for file in both(vec![("text", cells())], Some(CompressionType::ZSTD)) {
        assert_fails(read("a.arrow", &file[..file.len() - 20]), &["a.arrow", "cut short"]);
        let mut errors = 0;
        for at in 0..file.len() {
            let mut damaged = file.clone();
            damaged[at] ^= [0x01, 0x7e, 0x80][at % 3];
            if let Err(error) = read("a.arrow", damaged) {
                assert_fails(Err::<(), _>(error), &["a.arrow"]);
                errors += 1;
            }
        }
        assert!(errors > 100);
    }
}

#[test]
fn a_batch_that_claims_too_much_is_refused_before_it_is_unpacked() {
    let text = "x".repeat(54_321);
    let array = Arc::new(StringArray::from(vec![&text[..], "y"]));
    let [_, mut stream] = both(vec![("text", array)], Some(CompressionType::ZSTD));
    let claim = [&54_321_u64.to_le_bytes()[..], &[0x28, 0xb5]].concat();
    let at = stream.windows(claim.len()).position(|bytes| bytes == claim).unwrap();
    stream[at + 5] = 1;
    assert_fails(read("a.arrow", stream), &["limit of 2 GiB"]);
}
