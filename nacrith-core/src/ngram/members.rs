//! The arrays that make up a table, listed once for the reader, the writer and the content id.

use bytemuck::{Pod, cast_slice, try_cast_slice};

use crate::{Fault, TableId};

/// The newest table format that this release reads, and the one that it writes.
pub const FORMAT_VERSION: u32 = 1;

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
            /// The arrays, in the order of the file.
            pub fn arrays(&self) -> Vec<Array<'a>> {
                vec![$(Array::new(stringify!($name), self.$name),)*]
            }

            /// Types the bytes of each array, given in the order of [`Self::arrays`].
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
}

impl Members<'_> {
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
