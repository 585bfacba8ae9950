#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod add;
mod budget;
mod cluster;
mod error;
mod event;
mod export;
mod feed;
mod file_state;
mod held;
mod ledger;
mod likeness;
mod listing;
mod locations;
mod pipeline;
mod plan;
mod privacy;
mod recipe;
mod revision;
mod secrets;
mod size;
mod storage;
mod sync;
mod sync_inputs;

pub use cluster::TaskSize;
pub use error::{Error, Result};
pub use event::{Event, Progress};
pub use export::{Export, Exported};
pub use locations::Locations;
pub use pipeline::{Pipeline, Summary};
pub use plan::{Plan, Task};
pub use rosa_message::Message;
#[cfg(feature = "remote")]
pub use rosa_remote::RemoteOptions;
pub use secrets::hide_secrets;
pub use size::parse_size;
pub use storage::{StorageOptions, is_url};
pub use sync::{FileChanges, Synced};
