//! One shard: a container with a stretch of the collection, and a body that finds patterns in it.

mod checking;
#[cfg(test)]
mod conformance;
mod cursor;
mod opening;
mod positions;

#[cfg(any(test, feature = "patterns"))]
pub(crate) use cursor::Cursor;
pub(crate) use opening::Shard;
pub(crate) use positions::Positions;
