//! The pages and the index against a slow twin, and on damaged bytes.

mod damage;
mod exercise;
mod index;
mod pages;
mod twin;
