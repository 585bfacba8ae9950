//! Globs on document names, with the rules of ripgrep's `--glob`.
//!
//! A glob is compared with a whole name, and also with the part that lies inside the folder that was
//! given to the build. So `kernel/*.c` and `linux/kernel/*.c` both select `linux/kernel/fork.c`.

use globset::{Candidate, GlobBuilder, GlobSet, GlobSetBuilder};

use crate::{Error, Label, Result};

#[derive(Debug)]
pub(super) struct Globs {
    set: GlobSet,
    rules: Vec<Rule>,
}

#[derive(Debug, Clone, Copy)]
struct Rule {
    excludes: bool,
    folders_only: bool,
}

impl Globs {
    pub fn new(globs: &[String]) -> Result<Self> {
        let (mut set, mut rules) = (GlobSetBuilder::new(), Vec::new());
        for given in globs {
            let bad = |cause: &dyn ToString| {
                Error::invalid(format!("bad glob '{given}': {}", cause.to_string()))
            };
            let (excludes, glob) = given.strip_prefix('!').map_or((false, &**given), |g| (true, g));
            let (folders_only, glob) = glob.strip_suffix('/').map_or((false, glob), |g| (true, g));
            let glob = match (relative(glob.as_bytes()).len(), glob.contains('/')) {
                (0, _) => return Err(bad(&"it is empty")),
                (kept, true) => glob[glob.len() - kept..].to_owned(),
                (_, false) => format!("**/{glob}"),
            };
            let built =
                GlobBuilder::new(&glob).literal_separator(true).backslash_escape(true).build();
            set.add(built.map_err(|cause| bad(cause.kind()))?);
            rules.push(Rule { excludes, folders_only });
        }
        let set = set.build().map_err(|cause| Error::invalid(format!("bad globs: {cause}")))?;
        Ok(Self { set, rules })
    }

    /// Whether any glob selects documents, and does not only leave some out.
    pub fn selects(&self) -> bool {
        self.rules.iter().any(|rule| !rule.excludes)
    }

    /// Tests documents one after another. Neighbours in one folder share the work on that folder.
    pub fn tester(&self) -> impl FnMut(Label) -> bool {
        let any_excludes = self.rules.iter().any(|rule| rule.excludes);
        let selected_by_default = !self.selects();
        let mut matched = Vec::new();
        let mut last_rule = move |path: &[u8], inner_start: usize, is_folder: bool| {
            let inner =
                path.get(inner_start..).filter(|inner| inner_start > 0 && !inner.is_empty());
            let last_for = |spelling: &[u8]| {
                self.set.matches_candidate_into(&Candidate::from_bytes(spelling), &mut matched);
                matched
                    .iter()
                    .copied()
                    .rfind(|&number| is_folder || !self.rules[number].folders_only)
            };
            let last = [path].into_iter().chain(inner).filter_map(last_for).max();
            last.map(|number| self.rules[number])
        };
        let (mut folder, mut folder_inner_start, mut folder_is_out) = (Vec::new(), 0, false);
        move |label| {
            let name = relative(label.name);
            let inner_start = input_folder_bytes(name, label);
            let parent = &name[..memchr::memrchr(b'/', name).map_or(0, |slash| slash + 1)];
            if any_excludes && (parent != folder || inner_start != folder_inner_start) {
                folder_is_out = memchr::memchr_iter(b'/', parent).any(|end| {
                    last_rule(&parent[..end], inner_start, true).is_some_and(|rule| rule.excludes)
                });
                parent.clone_into(&mut folder);
                folder_inner_start = inner_start;
            }
            !folder_is_out
                && last_rule(name, inner_start, false)
                    .map_or(selected_by_default, |rule| !rule.excludes)
        }
    }
}

/// How many bytes at the start of `name` are the folder that was given to the build. A record that
/// has a name of its own has none.
fn input_folder_bytes(name: &[u8], Label { origin, .. }: Label) -> usize {
    let folder = relative(&origin.path[..origin.folder_bytes]);
    match origin.within_folder() {
        _ if name.starts_with(folder) => folder.len(),
        // The name spells the folder as it was typed, and the file's path has been cleaned.
        Some(inner) if name.ends_with(inner) => name.len() - inner.len(),
        _ => 0,
    }
}

fn relative(path: &[u8]) -> &[u8] {
    path.strip_prefix(b"./").or_else(|| path.strip_prefix(b"/")).unwrap_or(path)
}
