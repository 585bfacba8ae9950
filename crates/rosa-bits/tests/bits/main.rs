//! Every structure against a naive one. `--all-features` adds the adapters.

mod bitvectors;
mod codes;
mod huge;
mod integers;
mod stored_form;
mod support;
