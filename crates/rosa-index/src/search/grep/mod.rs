//! The lines that match a regular expression, as ripgrep would list them.
//!
//! The index gives the places of rare strings that every match must hold, and only the lines there
//! are read. An expression that has no such strings is answered by a scan, on all cores.
//!
//! ```
//! use rosa_index::grep::{GrepOptions, Regex};
//! use rosa_index::{BuildOptions, Builder};
//!
//! let mut builder = Builder::in_memory(BuildOptions::new())?;
//! builder.add_document("main.c", "int x;\nstatic int usb_probe(void)\n")?;
//! let index = builder.finish_and_open()?;
//!
//! let regex = Regex::new(r"\w+_probe\(")?;
//! let lines = index.grep(&regex, &GrepOptions::new())?.collect::<Result<Vec<_>, _>>()?;
//! assert_eq!(lines.len(), 1);
//! assert_eq!(lines[0].number, Some(2));
//! assert_eq!(lines[0].text, b"static int usb_probe(void)");
//! assert_eq!(lines[0].matches, [11..21]);
//! # Ok::<(), rosa_index::Error>(())
//! ```

mod context;
mod counts;
mod lanes;
mod line;
mod lines;
mod long_line;
mod matching;
mod normalized;
mod numbering;
mod options;
mod reader;
mod regex;
mod searcher;
mod seeds;
mod syntax;
mod translate;
pub(super) mod trie;
mod window;

pub use counts::LineCounts;
pub use line::Line;
pub use lines::Lines;
pub use options::GrepOptions;
pub use regex::Regex;
pub use syntax::{Case, RegexOptions};
