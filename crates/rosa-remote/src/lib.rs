#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod address;
mod cache;
mod client;
mod environment;
mod failure;
mod file;
mod folder;
mod lease;
mod options;
mod profile;
mod s3_settings;
mod storage;
mod transport;
mod upload;

pub use address::is_url;
pub use options::RemoteOptions;
pub use storage::RemoteStorage;
