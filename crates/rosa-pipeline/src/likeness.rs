//! Whether two sets of input options would make the same documents of a file.

use rosa_corpus::{Layout, Options};
use serde_json::{Map, Value};

/// These choose among the files of a folder. All but the last choose among an archive's members too.
const CHOOSING: &[&str] = &["globs", "excludes", "gitignore", "follow_links"];
/// These decide only a file's layout.
const SETTLING: &[&str] = &["format", "unpack"];
/// These decide only whether a fault stops the reading.
const SKIPPING: &[&str] = &["skip_bad", "skip_damaged"];
/// These matter only to a file that is divided into fields.
const DIVIDING: &[&str] = &["fields", "name_field", "quotes"];
const KEEPING: &[&str] = &["keep", "keep_all"];
/// This stands for a change to or from `format=raw`, which has the layout of plain text.
const RAW: &str = "raw";

/// The names of the options that differ, as they are stored.
pub(crate) struct Differences(Vec<String>);

fn members(options: &Options) -> Map<String, Value> {
    match serde_json::to_value(options.lasting()) {
        Ok(Value::Object(members)) => members,
        _ => Map::new(),
    }
}

impl Differences {
    pub fn between(one: &Options, other: &Options) -> Self {
        let both = [one, other].map(members);
        let names = both.iter().flat_map(Map::keys);
        let mut names: Vec<_> =
            names.filter(|&it| both[0].get(it) != both[1].get(it)).cloned().collect();
        let is_raw = both.each_ref().map(|it| it.get("format").is_some_and(|format| format == RAW));
        names.extend((is_raw[0] != is_raw[1]).then(|| RAW.into()));
        Self(names)
    }

    pub fn has(&self, option: &str) -> bool {
        self.0.iter().any(|name| name == option)
    }

    /// Whether a file that has this `layout` under both sets gives the same documents.
    pub fn spare(&self, layout: Layout) -> bool {
        // An option that is on none of these lists counts as one that changes the documents.
        let harmless: &[&[&str]] = match layout {
            Layout::Plain | Layout::Lines => &[CHOOSING, SETTLING, SKIPPING, DIVIDING, KEEPING],
            Layout::Fasta | Layout::Fastq => &[CHOOSING, SETTLING, SKIPPING, DIVIDING],
            Layout::Zip | Layout::Tar => &[&["follow_links"], SKIPPING],
            Layout::U16 | Layout::U32 | Layout::Megatron => &[CHOOSING, SKIPPING],
            _ => &[CHOOSING, SETTLING, SKIPPING],
        };
        self.0.iter().all(|name| harmless.iter().any(|names| names.contains(&name.as_str())))
    }

    /// The same for a file that had this `layout`, with no look at it to see which it has now.
    pub fn spare_unseen(&self, layout: Layout) -> bool {
        self.0.iter().all(|name| CHOOSING.contains(&name.as_str())) && self.spare(layout)
    }
}

/// `options` with the excludes of `later` too.
pub(crate) fn with_excludes_of(later: &Options, options: &Options) -> Options {
    let later = members(later);
    let excludes = later.get("excludes").and_then(Value::as_array).into_iter().flatten();
    excludes.filter_map(Value::as_str).fold(Options::new(), Options::exclude).inherit(options)
}
