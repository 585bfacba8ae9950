//! The flags that say how lines and names are printed.

use std::io::{self, IsTerminal};

use clap::ValueEnum;

use crate::output;

#[derive(Clone, clap::Args)]
pub struct Style {
    /// Print line numbers, which is the default
    #[arg(short = 'n', long, overrides_with = "no_line_number")]
    line_number: bool,

    /// Print no line numbers
    #[arg(short = 'N', long)]
    pub no_line_number: bool,

    /// Print the column of a line's first match, in bytes from 1
    #[arg(long, overrides_with = "no_column")]
    column: bool,

    /// Print no columns, even with --vimgrep
    #[arg(long)]
    no_column: bool,

    /// Print the offset of each line in its document; with -o or --vimgrep, that of each match
    #[arg(short, long)]
    pub byte_offset: bool,

    /// Print each match on a line of its own, without the rest of its line
    #[arg(short, long)]
    pub only_matching: bool,

    /// Print NAME:LINE:COLUMN:TEXT for each match, as editors read it
    #[arg(long)]
    pub vimgrep: bool,

    /// Print names, which is the default unless the only PATH is one file
    #[arg(short = 'H', long, overrides_with = "no_filename")]
    with_filename: bool,

    /// Print no names with lines and counts
    #[arg(short = 'I', long)]
    no_filename: bool,

    /// Print each name once above its lines, which is the default on a terminal
    #[arg(long, overrides_with = "no_heading")]
    heading: bool,

    /// Print the name on each line
    #[arg(long)]
    no_heading: bool,

    /// Put a NUL byte after each name, as xargs -0 needs
    #[arg(short = '0', long)]
    pub null: bool,

    /// Print a note in place of a line of over N bytes; 0 is no limit
    #[arg(short = 'M', long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    max_columns: u64,

    /// When to use colour. auto is on a terminal, unless NO_COLOR is set [default: auto]
    #[arg(long, value_name = "WHEN")]
    color: Option<Color>,

    /// Use colour, headings and line numbers in a pipe too
    #[arg(short, long, overrides_with_all = ["no_line_number", "no_heading"])]
    pretty: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Color {
    Auto,
    #[value(alias = "ansi")]
    Always,
    Never,
}

impl Style {
    pub fn is_colored(&self) -> bool {
        match self.color {
            None if self.pretty => true,
            None | Some(Color::Auto) => output::wants_color(),
            Some(Color::Always) => true,
            Some(Color::Never) => false,
        }
    }

    pub fn has_headings(&self) -> bool {
        let is_wanted = self.heading || self.pretty || io::stdout().is_terminal();
        is_wanted && !self.no_heading && !self.vimgrep
    }

    pub fn has_columns(&self) -> bool {
        (self.column || self.vimgrep) && !self.no_column
    }

    /// Whether lines and counts come with their name. `is_only_path` says that it is the one PATH.
    pub fn has_name(&self, is_only_path: bool) -> bool {
        !self.no_filename && (self.with_filename || self.vimgrep || !is_only_path)
    }

    pub fn is_too_long(&self, bytes: u64) -> bool {
        self.max_columns > 0 && bytes > self.max_columns
    }
}
