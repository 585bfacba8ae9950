//! Regular expressions and inexact patterns against a plain scan, in every configuration.

mod expressions;
mod fields;
mod inexact;
mod planning;
mod sampling;
mod support;
#[cfg(feature = "tokenizer")]
mod tokenizer;
mod tokens;
