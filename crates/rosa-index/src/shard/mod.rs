//! One shard: a container with a stretch of the collection, and a body that finds patterns in it.

pub(crate) mod body;
mod checking;
#[cfg(test)]
mod conformance;
mod cursor;
pub(crate) mod format;
mod opening;
mod positions;
mod selection;
mod slots;
pub(crate) mod text;
pub(crate) mod workers;

pub(crate) use cursor::Cursor;
pub(crate) use opening::Shard;
pub(crate) use positions::{Positions, SCAN_DENSITY};
pub(crate) use selection::Selection;
pub(crate) use slots::Slots;
