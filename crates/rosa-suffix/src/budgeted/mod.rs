//! Sorting within a memory budget, after Kärkkäinen, Kempa and Puglisi, "Parallel External Memory
//! Suffix Sorting" (CPM 2015).
//!
//! Cut `banana` into the chunks `ban` and `ana`, and sort the suffixes that start in each. Then count
//! the *gaps*: how many later suffixes fall before each of the first chunk's, and after its last.
//!
//! ```text
//! first chunk              anana     banana        nana
//! gaps              2              0         1           0
//! second chunk   a   ana                     na
//! ```
//!
//! The gaps say which chunk each row of the whole array comes from, so the merge compares nothing.
//!
//! | Module | Step |
//! |---|---|
//! | `plan` | Cuts the text into chunks, and those into groups |
//! | `sorter`, `group` | Take the groups from last to first, through the steps below |
//! | `pivot`, `chunk` | Sort a chunk's suffixes in memory |
//! | `bwt`, `nibbles`, `backward`, `tail`, `gaps` | Count the later suffixes between each two of them |
//! | `interleaving`, `runs`, `stored`, `scratch` | Keep both on disk, and merge by them |
//! | `stream` | Reads the rows back, with their LCP values |
//! | `byte_code`, `split_sort` | Sort 257 symbols or more in one byte each, for a chunk or a whole text |

mod backward;
mod bwt;
mod byte_code;
mod chunk;
mod gaps;
mod group;
mod interleaving;
mod meter;
mod nibbles;
mod pivot;
mod plan;
mod runs;
mod scratch;
mod sorter;
mod split_sort;
mod stored;
mod stream;
mod tail;

pub use sorter::BudgetedSorter;
pub use stored::{StoredBwt, StoredRows};
pub use stream::{Row, RowStream};
