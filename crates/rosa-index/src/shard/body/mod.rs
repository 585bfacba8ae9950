//! The part of a shard that finds patterns. The rest of the crate knows it only as a [`Body`].
//!
//! To add a body, implement [`Body`] and `BodySettings` in a folder of its own, and name it in
//! `list.rs`. The tests run over `Profile::ALL`, so they cover it as soon as a profile uses it.

mod any;
mod block_limits;
mod blocks;
mod bwt;
mod contract;
mod directory_settings;
mod list;
mod sorting;

pub(crate) use any::{AnyMatches, build};
pub use blocks::{DirectoryName, DirectoryType};
pub(crate) use contract::{Body, BodyJob, BodyWords, DOCUMENT_END, Followers, Pointers, length};
pub use list::Profile;
pub(crate) use list::{AnyBody, AnySettings};
