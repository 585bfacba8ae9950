//! End-to-end tests of the `rosa` binary. They use `sh`, signals and symbolic links.

#![cfg(unix)]

mod answers;
mod budget;
mod changes;
mod cleaning;
mod cluster;
mod commands;
mod errors;
mod fields;
mod fixtures;
mod guide;
mod inputs;
mod modes;
mod opening;
mod patterns;
mod queries;
#[cfg(feature = "remote")]
mod remote;
mod ripgrep;
mod safety;
#[cfg(feature = "serve")]
mod serve;
mod support;
mod sync;
mod tokens;
