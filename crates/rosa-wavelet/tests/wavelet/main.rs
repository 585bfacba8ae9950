//! The wavelet tree over every bitvector, against a slice.

mod queries;
mod stored_form;
#[path = "../../../rosa-bits/tests/bits/support.rs"]
mod support;
