//! The bit-blind tree: a binary Patricia trie that keeps only the depth of each branch.
//!
//! Nodes are in preorder. Each starts with its depth in bits, less its parent's, as an Elias-δ
//! code (the root has its depth plus one). A leaf takes no bits. Then:
//!
//! | The node | Next | Then |
//! |---|---|---|
//! | is small | 2 bits: the left and the right child branch | left, right |
//! | has a small child | bit 0; 2 bits: the smaller child branches, and is the right one | smaller, larger |
//! | has two large children | bit 1; the left's leaves, as wide as the node's; δ(the left's bits) | left, right |
//!
//! So a search passes each sibling of its path by a jump, or by scanning one small subtree.
//!
//! The strings `000`, `010` and `011` first part after one bit, and the last two part after two:
//!
//! ```text
//!      (1)           δ(1 + 1), then 0 1: only the right child branches
//!     /   \
//!   000   (2)        δ(2 - 1), then 0 0: both children are leaves
//!        /   \
//!      010   011
//! ```
//!
//! A search looks only at bits 1 and 2 of its pattern. So `011` leads to its own leaf, but `111`
//! leads there too, and the caller must compare the pattern with that one string.

mod encoder;
mod search;

pub use encoder::TreeEncoder;
pub use search::BlindTree;

/// The most leaves in a small subtree. Halving it halves the scans and adds 0.4 bits a leaf.
const SMALL: u64 = 64;
