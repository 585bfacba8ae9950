//! Every query against a plain scan, in every configuration.

mod answers;
mod budgeted;
mod builds;
mod converting;
mod counted;
mod editing;
mod opening;
mod overlap;
mod paper;
mod properties;
mod reads;
mod repeats;
mod replacing;
mod scan;
mod texts;
mod tiny;
