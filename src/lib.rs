//! Runs the Rust code of the manual as tests.

#[cfg(doctest)]
#[doc = include_str!("../docs/guide.md")]
struct Guide;
