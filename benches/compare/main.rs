//! Benchmarks RoSA and its peers on the files that are named.

fn main() {}
