//! Every structure against a slice.

#[path = "../../../rosa-bits/tests/bits/allocator.rs"]
mod allocator;
mod matrix;
mod memory;
mod queries;
mod standard;
mod stored_form;
#[allow(dead_code)]
#[path = "../../../rosa-bits/tests/bits/support.rs"]
mod support;
