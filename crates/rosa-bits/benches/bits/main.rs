//! Times each structure beside `sucds`, `vers-vecs` and `bitm`, which are called directly.
//!
//! `cargo bench -p rosa-bits [-- TITLE...]` runs the tables whose titles start so, or all.

mod codes;
mod dense;
mod loading;
mod sparse;
mod table;

/// Few enough to stay in cache beside a small structure, and too many for a branch predictor.
const FEW_QUERIES: usize = 1 << 15;
/// Enough that the lines which they touch in a large structure overflow the last-level cache.
const MANY_QUERIES: usize = 1 << 20;

fn main() {
    let mut report = table::Report::from_args();
    report.table("Plain, 2^20 bits, 50% ones", |t| dense::compare(t, 1 << 20, 50, FEW_QUERIES));
    report.table("Plain, 2^20 bits, 5% ones", |t| dense::compare(t, 1 << 20, 5, FEW_QUERIES));
    report.table("Plain, 2^30 bits, 50% ones", |t| dense::compare(t, 1 << 30, 50, MANY_QUERIES));
    report.table("Plain, 2^30 bits, 5% ones", |t| dense::compare(t, 1 << 30, 5, MANY_QUERIES));
    report.table("Elias-Fano, 2^16 even", |t| sparse::even(t, 1 << 16, FEW_QUERIES));
    report.table("Elias-Fano, 2^26 even", |t| sparse::even(t, 1 << 26, MANY_QUERIES));
    report.table("Elias-Fano, clustered", |t| sparse::clustered(t, MANY_QUERIES));
    report.table("Codes", codes::streams);
    report.table("Integers, 2^16", |t| codes::arrays(t, 1 << 16, FEW_QUERIES));
    report.table("Integers, 2^26", |t| codes::arrays(t, 1 << 26, MANY_QUERIES));
    report.table("Loading", loading::compare);
    report.print();
}
