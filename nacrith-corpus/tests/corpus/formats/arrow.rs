//! Arrow IPC, Feather, and the folders of `datasets`.

use std::sync::Arc;

use arrow_array::types::Int8Type;
use arrow_array::{
    Array, ArrayRef, BinaryArray, DictionaryArray, Int32Array, LargeStringArray, ListArray,
    NullArray, RecordBatch, StringArray, StringViewArray, StructArray,
};
use arrow_buffer::OffsetBuffer;
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use arrow_schema::Field;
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
