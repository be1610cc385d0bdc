//! Small inputs, and a table for one kind of them.

use std::sync::LazyLock;

use nacrith_core::Table;

use crate::sandbox::Sandbox;

pub const PROSE: &[u8] = b"The ferry was late again, and by the time it came the rain had set in \
for the night. We stood under the roof of the ticket office and talked of nothing in particular.\n";

/// Lines of an imaginary log, which the English table knows nothing of.
pub fn log(seed: u64, lines: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    let line = |_| {
        let unit = random.choice(["xq_pump", "zk_valve", "vv_rotor", "jj_gauge"]).unwrap();
        let state = random.choice(["NOMINAL", "DEGRADED", "OFFLINE"]).unwrap();
        format!("plant=7f3a unit={unit} state={state} kpa={} crc_ok=true\n", random.u8(..20))
    };
    (0..lines).map(line).collect::<String>().into_bytes()
}

pub fn noise(len: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..len).map(|_| random.u8(..)).collect()
}

fn build(corpus: &[u8]) -> Vec<u8> {
    Sandbox::new().pipe("-q build-table - -o - --vocab-size 400 --no-embeddings", corpus).ok()
}

/// The file of a table that was built from [`log`].
pub fn log_table() -> &'static [u8] {
    static TABLE: LazyLock<Vec<u8>> = LazyLock::new(|| build(&log(1, 600)));
    &TABLE
}

/// The file of a table that is no good for [`log`].
pub fn other_table() -> &'static [u8] {
    static TABLE: LazyLock<Vec<u8>> = LazyLock::new(|| build(PROSE));
    &TABLE
}

/// [`log_table`] with one letter of its settings changed: it opens, but doesn't match its id.
pub fn altered_table() -> Vec<u8> {
    let mut bytes = log_table().to_vec();
    let place = bytes.windows(9).position(|window| window == b"documents").unwrap();
    bytes[place] = b'D';
    bytes
}

pub fn id_of(table: &[u8]) -> String {
    Table::from_bytes("test", table).unwrap().id().to_string()
}
