//! The parts of the benchmark, each of which can run alone. To add one, write its file and list it.

mod blocks;
mod budget;
mod build;
mod command;
mod context;
mod count;
mod documents;
mod fastest;
mod first_answer;
mod grep;
mod grid;
mod hits;
mod listing;
mod locate;
mod long;
mod loopback;
mod made;
mod many_shards;
mod open;
mod overlap;
mod prepare;
mod records;
mod releases;
mod repeats;
mod rounds;
mod scaling;
mod sequences;
mod variants;
mod width;

use crate::section::Section;

/// In the order in which they run and are reported.
pub const ALL: &[Section] = &[
    prepare::SECTION,
    build::SECTION,
    open::SECTION,
    first_answer::SECTION,
    many_shards::SECTION,
    count::SECTION,
    command::SECTION,
    rounds::SECTION,
    grid::SECTION,
    long::SECTION,
    locate::SECTION,
    listing::SECTION,
    context::SECTION,
    overlap::SECTION,
    records::SECTION,
    grep::SECTION,
    sequences::SECTION,
    scaling::SECTION,
    budget::SECTION,
    repeats::SECTION,
    documents::SECTION,
    blocks::SECTION,
    variants::SECTION,
    width::SECTION,
    releases::SECTION,
];
