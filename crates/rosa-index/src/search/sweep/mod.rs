//! What regular expressions and inexact patterns share: plan by exact counts, then verify.
//!
//! For each shard, a [`Searcher`] drives cursors with an automaton ([`Walk`]) to find rare strings
//! that every match must hold. Their positions are the *candidates*, and only the text there is
//! read. Where that would cost more than a scan, the text is scanned. [`Sweep`] runs those steps
//! on several threads and gives their results in the order of the text.
//!
//! For `GATTACA` with one mismatch, say, every match holds `GATT` or `ACA`. If those occur 30 and
//! 90 times in a shard, its [`Plan`] lists their 120 positions, and shifts those of `ACA` back by
//! four bytes. The shard's *route* hands the candidates out as pieces of *work*, and a few pieces
//! make one *task* for a thread.

mod byte_set;
mod driver;
mod plan;
mod prices;
mod route;
mod searcher;
mod site;
mod statistics;
mod tuning;
mod walk;

pub(crate) use byte_set::ByteSet;
pub(crate) use driver::Sweep;
pub(crate) use plan::{Group, Plan, Seed};
pub(crate) use prices::Prices;
pub(crate) use searcher::{Search, Searcher};
pub(crate) use site::{Site, TAG_BITS};
pub use statistics::Statistics;
pub(crate) use tuning::Tuning;
pub(crate) use walk::{Automaton, HitPrices, Walk, explore};
