//! What regular expressions and inexact patterns share: plan by exact counts, then verify.
//!
//! For each shard, a [`Searcher`] drives cursors with an automaton ([`Walk`]) to find rare strings
//! that every match must hold. Their positions are the *candidates*, and only the text there is
//! read. Where that would cost more than a scan, the text is scanned. [`Sweep`] runs those steps
//! on several threads and gives their results in the order of the text.

mod byte_set;
mod driver;
mod globs;
mod plan;
mod prices;
mod route;
mod scope;
mod searcher;
mod site;
mod statistics;
mod walk;
mod workers;

pub(crate) use byte_set::ByteSet;
pub(crate) use driver::Sweep;
pub(crate) use plan::{Group, Plan, Seed};
pub(crate) use prices::Prices;
pub use scope::Scope;
pub(crate) use searcher::{Search, Searcher};
pub(crate) use site::{Site, TAG_BITS, position_from};
pub use statistics::Statistics;
pub(crate) use walk::{Automaton, HitPrices, Walk, explore};
pub(crate) use workers::{Pending, Workers};
