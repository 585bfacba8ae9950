//! The pages and the index against a slow twin, and on damaged bytes.

#[path = "../../../rosa-bits/tests/bits/allocator.rs"]
mod allocator;
mod damage;
mod exercise;
mod index;
mod keys;
mod pages;
mod twin;
