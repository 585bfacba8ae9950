//! Every structure against a naive one. `--all-features` adds the adapters and `serde`.

mod bitvectors;
mod codes;
mod digits;
mod files;
mod huge;
mod integers;
mod large;
mod standard;
mod stored_form;
mod support;
