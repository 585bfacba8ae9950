//! What a file's name says about its content.

use crate::bytes::codec;
use crate::formats;
use crate::handler::{Handler, Naming};
use crate::{layout::Layout, options::Options};
use std::path::Path;

/// Endings that say nothing of the content, as in `p.fa.txt`. Numbers are such endings too.
const NEUTRAL: &[&str] = &["txt", "part", "tmp", "bak", "old", "orig", "out"];

pub(crate) struct FileName {
    /// The extension, behind those of compression.
    extension: String,
    /// The same behind neutral endings too.
    inner_extension: String,
    pub is_compressed: bool,
}

impl FileName {
    pub fn of(path: &Path) -> Self {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let mut endings = name.rsplit('.').take(name.matches('.').count()).peekable();
        let is_compression = |ending: &&str| codec::EXTENSIONS.contains(ending);
        let is_neutral = |ending: &&str| {
            NEUTRAL.contains(ending)
                || ending.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-')
        };
        // Breton has this ending too, and its files may be empty.
        let is_compressed =
            endings.peek().is_some_and(|last| is_compression(last) && *last != "br");
        let extension = endings.clone().find(|ending| !is_compression(ending));
        let inner = endings.find(|ending| !is_compression(ending) && !is_neutral(ending));
        let [extension, inner_extension] =
            [extension, inner].map(|ending| ending.unwrap_or_default().into());
        Self { extension, inner_extension, is_compressed }
    }

    pub fn naming(&self, handler: &Handler) -> Naming {
        let inner = &&*self.inner_extension;
        if handler.extensions.contains(&&*self.extension) {
            Naming::Promise
        } else if handler.extensions.contains(inner) || handler.hints.contains(inner) {
            Naming::Hint
        } else {
            Naming::None
        }
    }

    /// The first layout for which the name speaks at least this much.
    pub fn layout(&self, least: Naming) -> Option<Layout> {
        formats::ALL
            .iter()
            .find(|handler| self.naming(handler) >= least)
            .map(|handler| handler.layout)
    }

    /// Whether a file of this name cannot be right if it is empty.
    pub fn is_binary_data(&self) -> bool {
        self.is_compressed || self.layout(Naming::Hint).is_some_and(Layout::is_binary)
    }

    pub fn is_data(&self) -> bool {
        self.is_compressed || self.layout(Naming::Hint).is_some()
    }

    /// Whether a file of this name is surely one of records, for these options.
    pub fn promises_records(&self, options: &Options) -> bool {
        let takes_any_table = options.has_fields() || options.is_for_checking();
        match self.layout(Naming::Hint) {
            None | Some(Layout::Zip | Layout::Tar) => false,
            Some(Layout::Arrow | Layout::Warc) => true,
            Some(Layout::Jsonl) if self.is_compressed => true,
            Some(Layout::Jsonl | Layout::Csv) if takes_any_table => true,
            Some(_) => self.layout(Naming::Promise).is_some(),
        }
    }

    pub fn is_tsv(&self) -> bool {
        ["tsv", "tab"].contains(&&*self.inner_extension)
    }

    /// `.json` is usually not JSON Lines, but where it is, it is held to that as `.jsonl` is.
    pub fn is_json(&self) -> bool {
        self.extension == "json"
    }
}
