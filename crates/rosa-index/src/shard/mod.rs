//! One shard: a container with a stretch of the collection, and a body that finds patterns in it.

mod checking;
#[cfg(test)]
mod conformance;
mod cursor;
mod opening;
mod positions;

#[allow(unused_imports)]
pub(crate) use cursor::Cursor;
pub(crate) use opening::Shard;
pub(crate) use positions::Positions;
