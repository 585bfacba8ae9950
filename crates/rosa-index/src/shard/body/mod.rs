//! The part of a shard that finds patterns. The rest of the crate knows it only as a [`Body`].

mod any;
mod bitvectors;
mod block_limits;
mod blocks;
mod bwt;
mod contract;
mod sorting;

pub(crate) use any::{AnyBody, AnyMatches, build};
pub(crate) use block_limits::BlockLimits;
pub(crate) use contract::{Body, BodyJob, BodyWords, DOCUMENT_END, Followers, Pointers, length};
