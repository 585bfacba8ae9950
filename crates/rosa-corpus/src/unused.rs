//! Finds the options that apply to no file.

use crate::{layout::Layout, options::Options, warning::Warning};

/// What the inputs turned out to hold.
pub(crate) struct Seen {
    pub layouts: Vec<Layout>,
    pub has_folder: bool,
    pub has_archive: bool,
    pub has_unpacked: bool,
}

pub(crate) fn unused_options(options: &Options, seen: &Seen) -> Vec<Warning> {
    let options = options.given();
    let has_fields = seen.layouts.iter().any(|layout| layout.has_fields());
    let has_text = seen.layouts.iter().any(|&layout| !layout.is_binary());
    let has_entries = seen.has_folder || seen.has_archive;
    let no_fields = "none is read as records with fields";
    let no_folder = "no input is a folder";
    let cases = [
        ("field", options.names_fields() && !has_fields, no_fields),
        ("name_field", options.name_field.is_some() && !has_fields, no_fields),
        (
            "keep_all",
            options.keeps_all() && !seen.layouts.iter().any(|layout| layout.may_have_kept_fields()),
            no_fields,
        ),
        ("encoding", options.encoding.is_some() && !has_text, "none is a text file"),
        (
            "quotes",
            options.quotes.is_some() && !seen.layouts.contains(&Layout::Csv),
            "none is read as CSV or TSV",
        ),
        ("glob", !options.globs.is_empty() && !has_entries, no_folder),
        ("exclude", !options.excludes.is_empty() && !has_entries, no_folder),
        ("gitignore", options.gitignore == Some(true) && !seen.has_folder, no_folder),
        ("no_ignore", options.gitignore == Some(false) && !has_entries, no_folder),
        ("follow_links", options.follows_links() && !seen.has_folder, no_folder),
        (
            "unpack",
            options.unpacks() && !seen.has_unpacked && !seen.has_archive,
            "none is tar or WARC",
        ),
    ];
    let unused = cases.into_iter().filter(|&(_, is_unused, _)| is_unused);
    unused.map(|(option, _, reason)| Warning::UnusedOption { option, reason }).collect()
}
