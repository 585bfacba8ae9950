//! Every query against a plain scan, in every configuration.

mod answers;
mod budgeted;
mod builds;
mod changing;
mod checks;
mod converting;
mod counted;
mod custom_directory;
mod editing;
mod opening;
mod original;
mod overlap;
mod pairs;
mod paper;
mod properties;
mod reads;
mod repeats;
mod replacing;
mod rounds;
#[path = "../robustness/support/scan.rs"]
mod scan;
#[path = "../robustness/support/sealing.rs"]
#[allow(dead_code, reason = "no manifest is forged here")]
mod sealing;
mod texts;
mod tiny;
