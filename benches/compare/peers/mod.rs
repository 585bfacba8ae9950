//! The other programs and libraries that are measured.

pub mod csearch;
pub mod floor;
pub mod fm;
pub mod infini_gram;
pub mod ripgrep;
