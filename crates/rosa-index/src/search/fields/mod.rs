//! Questions about the fields of documents: conditions on them, and hits grouped by them.

mod condition;
mod field;
mod groups;
mod holders;

pub(super) use condition::Condition;
pub use groups::{FieldValue, Group};
pub(crate) use holders::{EndHolders, link_holders};
