//! Shared with the fuzz targets, which include this folder by its path.

#[allow(unsafe_code, reason = "an allocator cannot be written without it")]
pub mod allocation;
pub mod exam;
pub mod folder;
pub mod questions;
pub mod samples;
pub mod scan;
pub mod sealing;
