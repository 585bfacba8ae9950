//! Printing: results to standard output, and all else to standard error.

mod escape;
mod hints;
mod json;
mod summary;
mod units;

use std::env;
use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use rosa_pipeline::Message;

pub use escape::Escaped;
pub use hints::{explain_nothing, mention_strands, status};
pub use json::{json_inside, serialized};
pub use summary::{changed, content, read_and_indexed, warn_of_leftovers};
pub use units::{Grouped, Size, counted, percent};

pub type Output = BufWriter<StdoutLock<'static>>;

pub fn standard() -> Output {
    BufWriter::with_capacity(64 << 10, io::stdout().lock())
}

/// Whether standard output is a terminal whose user has not declined colour.
pub fn wants_color() -> bool {
    let declined = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || env::var_os("TERM").is_some_and(|kind| kind == "dumb");
    io::stdout().is_terminal() && !declined
}

/// One line on standard error. A message can hold a file's name, so it is escaped as names are.
/// It can also hold a URL that was given in the wrong place, so that loses its secrets.
pub fn note(message: impl Display) {
    let line = format!("{}\n", Escaped(rosa_pipeline::hide_secrets(message).as_bytes()));
    // If this fails there is nowhere left to say so.
    let _ = io::stderr().write_all(line.as_bytes());
}

/// A library's message, with flags in place of the options that it names.
pub fn with_flags(message: Message) -> String {
    message.spelled(|option, value| {
        let flag = option.replace('_', "-");
        value.map_or(format!("--{flag}"), |value| format!("--{flag} {value}"))
    })
}

pub fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

/// A total, after the results that it sums up.
pub fn total(out: &mut Output, message: impl Display) -> io::Result<()> {
    out.flush().map(|()| note(message))
}
