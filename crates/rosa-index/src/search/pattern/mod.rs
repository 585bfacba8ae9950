//! Patterns that match more than their own bytes: in any case, with mismatches, on both strands of
//! DNA, or with IUPAC codes. Every answer is exact and complete.
//!
//! ```
//! use rosa_index::pattern::{MatchOptions, Strand};
//! use rosa_index::{BuildOptions, Builder};
//!
//! let mut builder = Builder::in_memory(BuildOptions::new())?;
//! builder.add_document("plasmid", "CCGATTACACCTGTTATCCC")?;
//! let index = builder.finish_and_open()?;
//!
//! let options = MatchOptions::new().both_strands(true).mismatches(1);
//! let hits = index.matches("GATTACA", &options)?.collect::<Result<Vec<_>, _>>()?;
//! let found: Vec<_> = hits.iter().map(|hit| (hit.offset, hit.strand, hit.mismatches)).collect();
//! assert_eq!(found, [(2, Strand::Forward, 0), (11, Strand::Reverse, 1)]);
//! assert_eq!(index.count_matches("gattaca", &MatchOptions::new().ignore_case(true))?, 1);
//! # Ok::<(), rosa_index::Error>(())
//! ```

mod bases;
mod batch;
mod comparer;
mod documents;
mod finder;
mod hit;
mod matches;
mod options;
mod passages;
mod scanner;
mod schemes;
mod stretch;
mod template;

pub use batch::ManyMatches;
pub use hit::{Match, Strand};
pub use matches::Matches;
pub use options::MatchOptions;
pub use passages::MatchPassages;

pub use crate::search::sweep::{Scope, Statistics};
