//! The arrays that make up a table, listed once for the reader, the writer and the content id.

use bytemuck::{Pod, cast_slice, try_cast_slice};

use crate::mixing::primed::Arrays;
use crate::{Fault, TableId};

/// The format of a table that isn't primed.
pub const FORMAT_VERSION: u32 = 1;
/// The format of one that is, which has more members.
pub const PRIMED_FORMAT: u32 = 2;
/// The first of those members, which come after all the others.
pub const PRIMER: &str = "primer";

/// An integer type that a member can hold. There are no floats, so no table can hold a NaN.
pub trait Element: Pod {
    /// NumPy's name for the type.
    const DTYPE: &'static str;
}

macro_rules! elements {
    ($($type:ty = $dtype:literal),*) => {
        $(impl Element for $type { const DTYPE: &'static str = $dtype; })*
    };
}
elements!(u8 = "|u1", i8 = "|i1", u16 = "<u2", i16 = "<i2", u32 = "<u4", i32 = "<i4", u64 = "<u8");

/// One member, untyped.
pub struct Array<'a> {
    /// Its name, without `.npy`.
    pub name: &'static str,
    /// NumPy's name for its type.
    pub dtype: &'static str,
    /// Its number of items.
    pub len: usize,
    /// The items, little-endian.
    pub bytes: &'a [u8],
}

impl<'a> Array<'a> {
    pub(crate) fn new<T: Element>(name: &'static str, items: &'a [T]) -> Self {
        Self { name, dtype: T::DTYPE, len: items.len(), bytes: cast_slice(items) }
    }
}

macro_rules! members {
    ($($(#[$doc:meta])* $name:ident: $type:ty,)*) => {
        /// A table's arrays, in place.
        #[derive(Clone, Copy, Default)]
        pub struct Members<'a> { $($(#[$doc])* pub $name: &'a [$type],)* }

        /// A table's arrays while it is being built.
        #[derive(Clone, Default)]
        pub struct MembersBuf { $($(#[$doc])* pub $name: Vec<$type>,)* }

        impl MembersBuf {
            /// Borrows the arrays.
            pub fn view(&self) -> Members<'_> {
                Members { $($name: &self.$name,)* }
            }
        }

        impl<'a> Members<'a> {
            /// The arrays of every format, in the order of the file.
            pub(crate) fn all_arrays(&self) -> Vec<Array<'a>> {
                vec![$(Array::new(stringify!($name), self.$name),)*]
            }

            /// Types the bytes of each array, given in the order of [`Self::all_arrays`].
            pub(crate) fn from_bytes(mut arrays: impl Iterator<Item = &'a [u8]>) -> Result<Self, Fault> {
                Ok(Self {$(
                    $name: arrays
                        .next()
                        .and_then(|bytes| try_cast_slice(bytes).ok())
                        .ok_or(Fault::Member(stringify!($name)))?,
                )*})
            }
        }
    };
}

members! {
    /// One item: the format version.
    format: u32,
    /// JSON that describes the corpus and the options, for people.
    settings: u8,
    /// The rule that splits text into words, and the token assumed before a text.
    text_rules: u32,
    /// Every token's bytes, back to back.
    token_bytes: u8,
    /// Where each token starts in `token_bytes`, and where the last ends.
    token_starts: u32,
    /// Each token's path in the tree, four bits a step from the top.
    token_paths: u16,
    /// The token for each of the 256 bytes.
    byte_tokens: u16,
    /// A hash table of the BPE merges.
    merges: u64,
    /// The tree's nodes, 32 items each.
    nodes: u16,
    /// The shape of each node, 2 items each.
    node_shapes: u16,
    /// For each token, where the trie of what follows it starts.
    bigrams: u32,
    /// A hash table from two tokens to the trie of what follows them, 32 items a bucket.
    trigrams: u16,
    /// The tries.
    tries: u8,
    /// The mixer's starting weights for each level.
    mixer: i16,
    /// The widths of the network's state and layers; empty if there is no network.
    net_widths: u32,
    /// Each token's values and gates.
    net_tokens: u8,
    /// The layers' weights.
    net_layers: i8,
    /// The scales and biases of the layers' outputs.
    net_scales: i32,
    /// Each child's weights, node by node, then 64 bytes of padding.
    net_children: i8,
    /// For each node, where its weights start and their scale.
    net_nodes: u32,
    /// Text of the corpus, which primed context mixing; empty if none did, as are the members below.
    primer: u8,
    /// What followed each context in it, 32 items a bucket.
    primed_lists: u8,
    /// The logits of hashed contexts, 16 items a slot.
    primed_biases: i16,
    /// How often each of those slots has learned.
    primed_visits: u8,
    /// The shortcut's streaks.
    primed_streaks: u32,
    /// How often each class of streak has ended.
    primed_risks: u32,
    /// Where each long key last came in the primer.
    primed_long_keys: u32,
    /// Where each short key did.
    primed_short_keys: u32,
    /// The fast level's packed weights.
    primed_fast: u8,
    /// The default level's.
    primed_default: u8,
    /// The best level's.
    primed_best: u8,
    /// One item: 1 if records are coded from the state, and 0 if by the n-grams.
    primed_records: u8,
}

impl<'a> Members<'a> {
    /// The arrays that the file has, in order.
    pub fn arrays(&self) -> Vec<Array<'a>> {
        let is_present = |array: &Array<'_>| array.name != PRIMER || array.len > 0;
        self.all_arrays().into_iter().take_while(is_present).collect()
    }

    /// The same table with a primed `state`, which codes records too if it is `for_records`.
    pub fn primed(self, state: Arrays<'a>, for_records: bool) -> Self {
        let [primed_fast, primed_default, primed_best] = state.weights;
        Self {
            format: &[PRIMED_FORMAT],
            primer: state.primer,
            primed_lists: state.lists,
            primed_biases: state.biases,
            primed_visits: state.visits,
            primed_streaks: state.streaks,
            primed_risks: state.risks,
            primed_long_keys: state.long_keys,
            primed_short_keys: state.short_keys,
            primed_fast,
            primed_default,
            primed_best,
            primed_records: if for_records { &[1] } else { &[0] },
            ..self
        }
    }

    /// The arrays of the primed state.
    pub fn state(&self) -> Arrays<'a> {
        Arrays {
            primer: self.primer,
            lists: self.primed_lists,
            biases: self.primed_biases,
            visits: self.primed_visits,
            streaks: self.primed_streaks,
            risks: self.primed_risks,
            long_keys: self.primed_long_keys,
            short_keys: self.primed_short_keys,
            weights: [self.primed_fast, self.primed_default, self.primed_best],
        }
    }

    /// The hash of every array.
    pub fn content_id(&self) -> TableId {
        let mut hasher = blake3::Hasher::new();
        for array in self.arrays() {
            hasher.update(&(array.bytes.len() as u64).to_le_bytes()).update(array.bytes);
        }
        let mut id = [0; TableId::LEN];
        hasher.finalize_xof().fill(&mut id);
        TableId(id)
    }
}
