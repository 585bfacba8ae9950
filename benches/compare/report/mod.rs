//! Turns all saved results into tables and plots.

pub mod layouts;
mod page;
mod plots;
mod svg;
pub mod table;

pub use page::write;
