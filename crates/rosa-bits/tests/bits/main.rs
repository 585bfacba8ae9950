//! Every structure against a naive one. `--all-features` adds the adapters and `serde`.

mod allocator;
mod bitvectors;
mod changes;
mod codes;
mod digits;
mod files;
mod huge;
mod integers;
mod large;
mod lists;
mod memory;
mod standard;
mod stored_form;
mod support;
