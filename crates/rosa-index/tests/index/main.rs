//! Every query against a plain scan, in every configuration.

mod answers;
mod budgeted;
mod builds;
mod checks;
mod converting;
mod counted;
mod custom_directory;
mod editing;
mod opening;
mod overlap;
mod paper;
mod properties;
mod reads;
mod repeats;
mod replacing;
#[path = "../robustness/support/scan.rs"]
mod scan;
mod texts;
mod tiny;
