//! The files that git ignores.
//!
//! Inside a checkout, the rules come from the user's global ignore file, the repository's
//! `info/exclude`, and the `.gitignore` of each folder from the checkout's top down to the file.
//! The last rule that matches decides. A checkout inside another starts afresh.

use crate::{bytes::decode::decode_text, error::Error, options::Options};
use ignore::gitignore::{Gitignore, GitignoreBuilder, gitconfig_excludes_path};
use std::path::{Path, PathBuf};
use std::{fs, io, sync::Arc};

/// The rules that hold in one folder.
#[derive(Clone, Default)]
pub(crate) struct Rules {
    /// One set for each ignore file, in rising order of precedence.
    sets: Vec<Arc<Gitignore>>,
    /// Whether ignore files count here. Unless the user asks, they do only in a checkout.
    are_in_force: bool,
    ignores_case: bool,
}

impl Rules {
    /// The rules that reach `folder` from above. `None` if there are none, or if they ignore the
    /// folder itself, which the user has named all the same.
    pub fn above(folder: &Path, options: &Options) -> Result<Option<Self>, Error> {
        let Some(height @ 1..) = folder.ancestors().position(is_checkout) else { return Ok(None) };
        let way: Vec<&Path> = folder.ancestors().take(height + 1).collect();
        let mut rules = Self::default();
        for step in way.windows(2).rev() {
            let (inner, outer) = (step[0], step[1]);
            rules = rules.inside(outer, options)?;
            if inner.ends_with(".git") || rules.ignore(inner, true) {
                return Ok(None);
            }
        }
        Ok(Some(rules))
    }

    /// The rules for a named folder that none reach from above, beside those of its own.
    pub fn afresh(folder: &Path, options: &Options) -> Result<Self, Error> {
        let is_in_checkout = folder.ancestors().any(is_checkout);
        let mut rules =
            Self { are_in_force: options.gitignore.unwrap_or(is_in_checkout), ..Self::default() };
        if let Some(global) =
            gitconfig_excludes_path().filter(|_| rules.are_in_force && !is_in_checkout)
        {
            rules.add(&global, folder)?;
        }
        Ok(rules)
    }

    /// The rules in `folder`, given that these hold in its parent.
    pub fn inside(&self, folder: &Path, options: &Options) -> Result<Self, Error> {
        let mut rules = self.clone();
        if options.gitignore != Some(false) && is_checkout(folder) {
            rules = Self::of_repository(folder)?;
        }
        if rules.are_in_force {
            rules.add(&folder.join(".gitignore"), folder)?;
        }
        if options.gitignore == Some(true) {
            rules.add(&folder.join(".ignore"), folder)?;
        }
        Ok(rules)
    }

    pub fn ignore(&self, path: &Path, is_folder: bool) -> bool {
        let mut verdicts = self.sets.iter().rev().map(|set| set.matched(path, is_folder));
        verdicts.find(|verdict| !verdict.is_none()).is_some_and(|verdict| verdict.is_ignore())
    }

    fn of_repository(checkout: &Path) -> Result<Self, Error> {
        let repository = repository_of(checkout);
        let config = fs::read_to_string(repository.join("config")).unwrap_or_default();
        let ignores_case = setting(&config, "ignorecase") == Some("true");
        let mut rules = Self { sets: Vec::new(), are_in_force: true, ignores_case };
        let own_excludes = setting(&config, "excludesfile").map(|path| {
            match path.strip_prefix("~/").zip(std::env::home_dir()) {
                Some((rest, home)) => home.join(rest),
                None => checkout.join(path),
            }
        });
        if let Some(excludes) = own_excludes.or_else(gitconfig_excludes_path) {
            rules.add(&excludes, checkout)?;
        }
        rules.add(&repository.join("info/exclude"), checkout)?;
        Ok(rules)
    }

    /// Adds the rules of an ignore file, if there is one. They are relative to `folder`.
    fn add(&mut self, file: &Path, folder: &Path) -> Result<(), Error> {
        if !file.is_file() {
            return Ok(());
        }
        let mut text = Vec::new();
        fs::File::open(file)
            .and_then(|file| io::copy(&mut decode_text(file), &mut text))
            .map_err(|cause| Error::io(file, cause))?;
        let unusable = |error| Error::BadFile {
            path: file.into(),
            cause: format!("its rules cannot be used: {error}").into(),
        };
        let mut builder = GitignoreBuilder::new(folder);
        builder.case_insensitive(self.ignores_case).map_err(unusable)?;
        for line in String::from_utf8_lossy(&text).lines() {
            let is_gits = !file.ends_with(".ignore");
            let line = if is_gits { with_literal_braces(line) } else { line.into() };
            // As in git, a malformed pattern matches nothing.
            let _ = builder.add_line(None, &line);
        }
        self.sets.push(Arc::new(builder.build().map_err(unusable)?));
        Ok(())
    }
}

fn is_checkout(folder: &Path) -> bool {
    folder.join(".git").exists()
}

/// The folder with a checkout's `config` and `info`. In a worktree or a submodule, `.git` is a file
/// that names it, and a worktree shares those of the main checkout through `commondir`.
fn repository_of(checkout: &Path) -> PathBuf {
    let own = match fs::read_to_string(checkout.join(".git")) {
        Ok(pointer) => checkout.join(pointer.trim_start_matches("gitdir:").trim()),
        Err(_) => checkout.join(".git"),
    };
    own.join(fs::read_to_string(own.join("commondir")).unwrap_or_default().trim())
}

/// The last value of a key in git's configuration. Only `[core]` has the keys that matter here.
fn setting<'a>(config: &'a str, key: &str) -> Option<&'a str> {
    let mut settings = config.lines().filter_map(|line| line.split_once('='));
    let (_, value) = settings.rfind(|(name, _)| name.trim().eq_ignore_ascii_case(key))?;
    Some(value.trim().trim_matches('"'))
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
