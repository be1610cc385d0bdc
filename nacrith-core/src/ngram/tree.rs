//! The tree of the hierarchical softmax. A token is coded as up to four choices among sixteen children.

use bytemuck::{Pod, Zeroable, try_cast_slice};

use super::members::Members;
use super::vocabulary::Token;
use crate::Fault;
use crate::lanes::LANES;

/// The most steps from the root to a token.
pub const MAX_DEPTH: usize = 4;

/// A stored prior is this many times the logit, in bits.
pub const PRIOR_SCALE: f32 = 256.0;

/// A node, in one cache line. The root is node 0.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Node {
    /// The base-2 logarithm of each child's probability with no context.
    pub priors: [i16; LANES],
    /// Each child's node or token.
    pub targets: [u16; LANES],
}

/// Which of a node's lanes are in use, and for what.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Shape {
    /// The number of children, which take the first lanes.
    pub children: u16,
    /// A mask of the children that are nodes rather than tokens.
    pub inner: u16,
}

/// A child of a node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// Another node.
    Node(usize),
    /// A leaf.
    Token(Token),
}

/// The child that `path` takes at `depth`.
#[inline(always)]
pub fn child_at(path: u16, depth: usize) -> usize {
    usize::from(path >> (12 - 4 * depth) & 15)
}

/// A table's tree, read in place.
#[derive(Clone, Copy)]
pub struct Tree<'a> {
    /// The nodes, breadth first.
    pub nodes: &'a [Node],
    /// Their shapes.
    pub shapes: &'a [Shape],
    /// Each token's path.
    pub paths: &'a [u16],
}

impl<'a> Tree<'a> {
    /// Checks the members' sizes. Their contents are checked as they are used.
    pub fn new(members: &Members<'a>) -> Result<Self, Fault> {
        let nodes: &[Node] = try_cast_slice(members.nodes).map_err(|_| Fault::Member("nodes"))?;
        let shapes: &[Shape] = try_cast_slice(members.node_shapes).unwrap_or_default();
        if nodes.is_empty() || shapes.len() != nodes.len() {
            return Err(Fault::Member("node_shapes"));
        }
        if members.token_paths.len() + 1 != members.token_starts.len() {
            return Err(Fault::Member("token_paths"));
        }
        Ok(Self { nodes, shapes, paths: members.token_paths })
    }

    /// The number of children of `node`, unless the tree is damaged.
    #[inline(always)]
    pub fn children(&self, node: usize) -> Option<usize> {
        Some(usize::from(self.shapes.get(node)?.children)).filter(|n| (1..=LANES).contains(n))
    }

    /// What `child` of `node` is.
    #[inline(always)]
    pub fn target(&self, node: usize, child: usize) -> Target {
        let target = self.nodes[node].targets[child % LANES];
        let is_inner = self.shapes[node].inner >> (child % LANES) & 1 == 1;
        if is_inner { Target::Node(target.into()) } else { Target::Token(target) }
    }

    /// The node and child of each step along `path`.
    #[inline(always)]
    pub fn follow(&self, path: u16) -> impl Iterator<Item = (usize, usize)> {
        let mut next = Some(0);
        (0..MAX_DEPTH).map_while(move |depth| {
            let (node, child) = (next?, child_at(path, depth));
            let is_inner = self.shapes.get(node)?.inner >> child & 1 == 1;
            next = is_inner.then(|| usize::from(self.nodes[node].targets[child]));
            Some((node, child))
        })
    }

    /// The steps to `token`, which must be in the vocabulary.
    #[inline(always)]
    pub fn steps(&self, token: Token) -> impl Iterator<Item = (usize, usize)> {
        self.follow(self.paths[usize::from(token)])
    }
}
