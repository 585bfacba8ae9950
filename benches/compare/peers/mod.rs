//! The other programs and libraries that are measured.

pub mod floor;
pub mod fm;
pub mod infini_gram;
pub mod ripgrep;
