//! `rosa._native`: the part of the Python package that calls the Rust crates.
//!
//! It converts arguments and errors, releases the GIL and listens for Ctrl-C. The public API, with
//! its defaults and documentation, is in `python/rosa`.
#![forbid(unsafe_code)]

mod background;
mod build;
mod draft;
mod error;
mod fields;
mod hints;
mod index;
mod options;
mod overlap;
mod pairs;
mod report;
mod rows;
mod search;
mod serve;
mod stoppable;
mod tokens;
mod values;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::build::Job;
    #[pymodule_export]
    use crate::draft::Draft;
    #[pymodule_export]
    use crate::fields::Describer;
    #[pymodule_export]
    use crate::index::{Reader, is_url};
    #[pymodule_export]
    use crate::options::{parse_size, storage_variables};
    #[pymodule_export]
    use crate::pairs::PairRows;
    #[pymodule_export]
    use crate::report::Records;
    #[pymodule_export]
    use crate::rows::Rows;
    #[pymodule_export]
    use crate::search::Search;
    #[pymodule_export]
    use crate::serve::Serving;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
