//! The patterns that choose files: the options', and those of ignore files.

use crate::bytes::decode::decode_text;
use crate::{error::Error, left_out::Reason, options::Options};
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use ignore::overrides::{Override, OverrideBuilder};
use std::{fs, path::Path};

#[derive(Debug)]
pub(crate) struct Globs {
    wanted: Override,
    excluded: Gitignore,
}

impl Globs {
    /// Globs choose within what the user named, so they leave an archive in a folder whole.
    pub fn new(options: &Options, is_input: bool) -> Result<Self, Error> {
        let bad_glob = |error| Error::InvalidOption(format!("`glob`: {error}"));
        let bad_exclude = |error| Error::InvalidOption(format!("`exclude`: {error}"));
        let mut wanted = OverrideBuilder::new(".");
        for glob in options.globs.iter().filter(|_| is_input) {
            wanted.add(&as_ignore_line(glob)).map_err(bad_glob)?;
        }
        let mut excluded = GitignoreBuilder::new(".");
        excluded.allow_unclosed_class(false);
        for glob in &options.excludes {
            excluded.add_line(None, &as_ignore_line(glob)).map_err(bad_exclude)?;
        }
        Ok(Self {
            wanted: wanted.build().map_err(bad_glob)?,
            excluded: excluded.build().map_err(bad_exclude)?,
        })
    }

    pub fn refuses(&self, relative: &Path, is_folder: bool) -> Option<Reason> {
        if self.excluded.matched(relative, is_folder).is_ignore() {
            return Some(Reason::Excluded);
        }
        self.wanted.matched(relative, is_folder).is_ignore().then_some(Reason::Glob)
    }

    /// As a walk would refuse this member of an archive, or a folder on the way to it.
    pub fn refuses_member(&self, member: &Path) -> Option<Reason> {
        let paths = member.ancestors().filter(|path| !path.as_os_str().is_empty());
        paths.enumerate().find_map(|(height, path)| self.refuses(path, height > 0))
    }
}

/// In an ignore file `./src` matches nothing and `#*` is a comment; as options they mean more.
fn as_ignore_line(glob: &str) -> String {
    match glob.as_bytes() {
        [b'.', b'/', ..] => glob[1..].into(),
        [b'#', ..] => format!("\\{glob}"),
        _ => glob.into(),
    }
}

pub(crate) fn ignore_files(folder: &Path) -> Result<Gitignore, Error> {
    let mut builder = GitignoreBuilder::new(folder);
    for path in [".git/info/exclude", ".gitignore", ".ignore"].map(|name| folder.join(name)) {
        if path.is_file() {
            let text = fs::File::open(&path).and_then(|file| {
                let mut bytes = Vec::new();
                std::io::copy(&mut decode_text(file), &mut bytes).map(|_| bytes)
            });
            for line in
                String::from_utf8_lossy(&text.map_err(|cause| Error::io(&path, cause))?).lines()
            {
                let is_gits = !path.ends_with(".ignore");
                let line = if is_gits { with_literal_braces(line) } else { line.into() };
                // As in Git, a malformed pattern matches nothing.
                let _ = builder.add_line(None, &line);
            }
        }
    }
    builder.build().map_err(|error| Error::BadFile {
        path: folder.into(),
        cause: format!("its ignore files cannot be used: {error}"),
    })
}

/// Git takes braces as they stand, where the glob library would read alternatives.
fn with_literal_braces(line: &str) -> String {
    let (mut literal, mut escaped, mut in_class) = (String::new(), false, false);
    for character in line.chars() {
        match character {
            _ if escaped => {}
            '[' => in_class = true,
            ']' => in_class = false,
            '{' | '}' if !in_class => literal.push('\\'),
            _ => {}
        }
        escaped = character == '\\' && !escaped;
        literal.push(character);
    }
    literal
}
