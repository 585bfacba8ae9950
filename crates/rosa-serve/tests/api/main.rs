//! Tests against a server that each starts on loopback.

mod access;
mod answers;
mod changes;
mod description;
mod fields;
mod load;
mod names;
mod next;
mod paging;
mod refusals;
mod support;
mod tokens;
