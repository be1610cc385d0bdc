//! Counting in shards: the same table as a single build, or a refusal that says why.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use nacrith_build::source::{Shard, Source};
use nacrith_build::{
    BuildOptions, CountedShard, Result, Tokens, build_table, build_table_from_counts, count_shard,
    make_vocabulary,
};
use parquet::data_type::Int64Type;
use parquet::file::reader::SerializedFileReader;
use parquet::file::writer::SerializedFileWriter;
use parquet::record::RowAccessor;
use parquet::schema::parser::parse_message_type;
use tempfile::TempDir;

const ANY_OLDER: i64 = 0xFFFF << 16;
const ANY_NEXT: i64 = 0xFFFF;

/// A folder with a corpus and its vocabulary.
struct Cluster {
    root: TempDir,
    options: BuildOptions,
}

impl Cluster {
    fn new() -> Self {
        let mut cluster = Self { root: TempDir::new().unwrap(), options: small_table() };
        fs::create_dir(cluster.path("corpus")).unwrap();
        let mut rng = fastrand::Rng::with_seed(5);
        let words = ["tide ", "low ", "high ", "at ", "the ", "pier ", "noon.\n", "gulls, "];
        for file in 0..9 {
            let text: String = (0..300).map(|_| words[rng.usize(..words.len())]).collect();
            fs::write(cluster.path(&format!("corpus/{file}.txt")), text).unwrap();
        }
        cluster.learn_vocabulary();
        cluster
    }

    fn counted(shards: u32) -> Self {
        let cluster = Self::new();
        (0..shards).for_each(|index| drop(cluster.count(index, shards).unwrap()));
        cluster
    }

    fn learn_vocabulary(&mut self) {
        self.options.tokens = Tokens::Train;
        let vocabulary = make_vocabulary(&self.sources(), &self.options, &|_| {}).unwrap();
        vocabulary.save(self.path("vocabulary.npz")).unwrap();
        self.options.tokens = Tokens::Reuse(self.path("vocabulary.npz"));
    }

    fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    fn sources(&self) -> [Source; 1] {
        [Source::Path(self.path("corpus"))]
    }

    fn count(&self, index: u32, shards: u32) -> Result<CountedShard> {
        let shard = Shard::new(index, shards).unwrap();
        count_shard(&self.sources(), shard, self.path("counts"), &self.options, &|_| {})
    }

    fn finish(&self) -> Result<Vec<u8>> {
        Ok(build_table_from_counts(self.path("counts"), &small_table(), &|_| {})?.bytes)
    }

    fn single_build(&self) -> Vec<u8> {
        build_table(&self.sources(), &small_table(), &|_| {}).unwrap().bytes
    }

    /// The counts of all shards, added up.
    fn sums(&self) -> Vec<(i64, i64)> {
        let rows = fs::read_dir(self.path("counts")).unwrap().flat_map(|shard| {
            let file = File::open(shard.unwrap().path().join("counts.parquet")).unwrap();
            SerializedFileReader::new(file).unwrap().into_iter().map(Result::unwrap)
        });
        add_up(rows.map(|row| (row.get_long(0).unwrap(), row.get_long(1).unwrap())))
    }

    fn set_summed(&self, files: &[&[(i64, i64)]]) {
        let _ = fs::remove_dir_all(self.path("counts/summed"));
        fs::create_dir(self.path("counts/summed")).unwrap();
        for (index, rows) in files.iter().enumerate() {
            write_parquet(&self.path(&format!("counts/summed/{index}.parquet")), rows);
        }
    }
}

fn small_table() -> BuildOptions {
    let mut options = BuildOptions::default();
    (options.vocabulary_size, options.embeddings, options.threads) = (Some(280), false, 1);
    options
}

fn add_up(rows: impl Iterator<Item = (i64, i64)>) -> Vec<(i64, i64)> {
    let mut sums = BTreeMap::new();
    rows.for_each(|(key, count)| *sums.entry(key).or_default() += count);
    sums.into_iter().collect()
}

/// With optional columns, as Spark writes them.
fn write_parquet(path: &Path, rows: &[(i64, i64)]) {
    let schema = parse_message_type("message m { optional int64 key; optional int64 count; }");
    let (file, schema) = (File::create(path).unwrap(), Arc::new(schema.unwrap()));
    let mut writer = SerializedFileWriter::new(file, schema, Arc::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    let (keys, counts): (Vec<_>, Vec<_>) = rows.iter().copied().unzip();
    for values in [keys, counts] {
        let (mut column, levels) = (group.next_column().unwrap().unwrap(), vec![1; rows.len()]);
        column.typed::<Int64Type>().write_batch(&values, Some(&levels), None).unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    writer.close().unwrap();
}

#[track_caller]
fn refused<T>(result: Result<T>, parts: &[&str]) {
    let message = result.err().expect("it should be refused").to_string();
    assert!(
        parts.iter().all(|part| message.contains(part)) && !message.contains('\n'),
        "{message}"
    );
}

#[test]
fn any_number_of_shards_gives_the_table_of_a_single_build() {
    let single = Cluster::new().single_build();
    // Twelve shards outnumber the passages, so some are empty.
    for shards in [1, 3, 12] {
        assert!(Cluster::counted(shards).finish().unwrap() == single, "{shards} shards");
    }
}

#[test]
fn duplicate_tasks_and_leftovers_are_harmless() {
    let cluster = Cluster::new();
    fs::create_dir_all(cluster.path("counts/.shard-00000-of-00001.killed")).unwrap();
    fs::write(cluster.path("counts/.shard-00000-of-00001.killed/manifest.json"), "{").unwrap();
    let winners = std::thread::scope(|scope| {
        let tasks = [(); 4].map(|()| scope.spawn(|| cluster.count(0, 1).unwrap()));
        tasks.map(|task| u32::from(!task.join().unwrap().was_finished)).iter().sum::<u32>()
    });
    assert_eq!(winners, 1);
    assert!(cluster.count(0, 1).unwrap().was_finished);
    assert_eq!(fs::read_dir(cluster.path("counts")).unwrap().count(), 2);
    assert!(cluster.finish().unwrap() == cluster.single_build());
}

#[test]
fn missing_and_repeated_shards_are_named() {
    let cluster = Cluster::new();
    fs::create_dir(cluster.path("counts")).unwrap();
    refused(cluster.finish(), &["no finished shards"]);
    let folder = cluster.count(1, 3).unwrap().folder;
    refused(cluster.finish(), &["missing 2 of 3 shards: 0/3, 2/3"]);
    fs::rename(folder, cluster.path("counts/shard-copy")).unwrap();
    cluster.count(1, 3).unwrap();
    refused(cluster.finish(), &["shard-copy", "1/3 is repeated", "shard-00001-of-00003"]);
}

#[test]
fn shards_with_other_settings_are_named() {
    type Change = fn(&mut Cluster);
    let changes: [(&str, Change); 4] = [
        ("another --max-bytes (900)", |it| it.options.read.max_bytes = Some(900)),
        ("another --column (body)", |it| it.options.read.column = Some("body".into())),
        ("another set of sources", |it| fs::write(it.path("corpus/0.txt"), "ebb").unwrap()),
        ("another vocabulary", |it| {
            it.options.vocabulary_size = Some(260);
            it.learn_vocabulary();
        }),
    ];
    for (problem, change) in changes {
        let mut cluster = Cluster::new();
        cluster.count(0, 2).unwrap();
        change(&mut cluster);
        refused(cluster.count(0, 2), &["shard-00000-of-00002", "than is given now"]);
        cluster.count(1, 2).unwrap();
        refused(cluster.finish(), &["shard-00001-of-00002 was counted with", problem]);
    }
    let cluster = Cluster::counted(1);
    cluster.count(1, 2).unwrap();
    refused(cluster.finish(), &["another number of shards (2)"]);
}

#[test]
fn damaged_files_are_named() {
    let cluster = Cluster::counted(2);
    for name in ["counts.parquet", "sample.bin", "manifest.json", "vocabulary.npz"] {
        let path = cluster.path("counts/shard-00000-of-00002").join(name);
        let whole = fs::read(&path).unwrap();
        let (half, mut altered) = (whole.len() / 2, whole.clone());
        altered[half..half + 200].fill(0xA5);
        for damaged in [&whole[..half], &altered, &[]] {
            fs::write(&path, damaged).unwrap();
            refused(cluster.finish(), &[name.split('.').next().unwrap()]);
        }
        fs::write(&path, whole).unwrap();
    }
}

#[test]
fn summed_counts_give_the_same_table_in_any_order_of_files() {
    let cluster = Cluster::counted(3);
    let (table, sums) = (cluster.finish().unwrap(), cluster.sums());
    let (low, high) = sums.split_at(sums.len() / 2);
    for files in [[low, &[], high], [high, low, &[]]] {
        cluster.set_summed(&files);
        assert!(cluster.finish().unwrap() == table);
    }
}

#[test]
fn wrong_sums_are_refused() {
    let cluster = Cluster::counted(2);
    let sums = cluster.sums();
    let check = |files: &[&[(i64, i64)]], problem| {
        cluster.set_summed(files);
        refused(cluster.finish(), &["summed", problem]);
    };
    check(&[], "not the sums");
    check(&[&sums[1..]], "not the sums");
    check(&[&sums, &sums[..1]], "not the sums");
    check(&[&sums[1..], &[(sums[0].0 ^ 1, sums[0].1)]], "not the sums");
    check(&[&[sums[1], sums[0]]], "row 2 is out of order");
    for key in [-1, 1 << 48, 280, 280 << 16, 280 << 32, 0xFFFF << 32, ANY_OLDER | ANY_NEXT] {
        check(&[&[(key, 1)]], "out of range");
    }
    check(&[&[(0, 0)]], "out of range");
    check(&[&[(0, -1)]], "out of range");
    fs::write(cluster.path("counts/summed/0.parquet"), "PAR1 and no more").unwrap();
    refused(cluster.finish(), &["0.parquet", "damaged"]);
}

#[test]
fn a_minimum_count_must_keep_the_mass_of_bigrams_and_contexts() {
    let cluster = Cluster::counted(2);
    let is_rare = |&(key, count): &(i64, i64)| count < 6 && key & ANY_OLDER != ANY_OLDER;
    let (rare, kept): (Vec<_>, Vec<_>) = cluster.sums().into_iter().partition(is_rare);
    let fold = |any: i64| add_up(rare.iter().map(|&(key, count)| (key | any, count)));
    let (bigrams, contexts) = (fold(ANY_OLDER), fold(ANY_NEXT));
    for half in [&bigrams, &contexts] {
        cluster.set_summed(&[&kept, half]);
        refused(cluster.finish(), &["not the sums"]);
    }
    cluster.set_summed(&[&kept, &bigrams, &contexts]);
    let built = build_table_from_counts(cluster.path("counts"), &small_table(), &|_| {}).unwrap();
    built.table().unwrap().verify().unwrap();
    // The text is a choice of eight words, so three bits for about five bytes.
    assert!(built.held_out_bits_per_byte.unwrap() < 1.0, "{:?}", built.held_out_bits_per_byte);
}
