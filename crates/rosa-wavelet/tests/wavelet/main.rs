//! Every structure against a slice.

mod matrix;
mod queries;
mod standard;
mod stored_form;
#[allow(dead_code)]
#[path = "../../../rosa-bits/tests/bits/support.rs"]
mod support;
