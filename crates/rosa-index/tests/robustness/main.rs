//! The promises of `docs/safety.md`: the right answer or a clear error, and no index lost.

mod changes;
mod crashes;
mod damage;
mod deferred;
mod disk;
mod error_kinds;
mod fields;
mod fixtures;
mod forgery;
mod later;
mod mapped;
mod original;
mod subject;
mod support;
mod unreliable_io;
mod writers;
