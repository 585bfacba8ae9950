#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod access;
mod arguments;
mod assets;
mod bodies;
mod connections;
mod lanes;
pub mod limits;
mod openapi;
mod options;
mod parameters;
mod refusal;
mod reply;
mod routes;
mod server;
mod service;
mod states;

pub use options::{DEFAULT_ADDRESS, ServeOptions};
pub use server::Server;
