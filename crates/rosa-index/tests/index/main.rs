//! Every query against a plain scan, in every configuration.

mod answers;
mod builds;
mod counted;
mod editing;
mod paper;
mod properties;
mod reads;
mod repeats;
mod scan;
mod texts;
