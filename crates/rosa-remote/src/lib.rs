#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod address;
mod aws;
mod cache;
mod client;
mod conditional;
mod environment;
mod failure;
mod file;
mod folder;
mod lease;
mod limits;
mod multipart;
mod names;
mod options;
mod pace;
mod payload;
mod redirects;
mod retry;
mod storage;
mod transport;
mod upload;

pub use address::is_url;
pub use environment::VARIABLES;
pub use options::RemoteOptions;
pub use storage::RemoteStorage;
