//! Globs on document names, with the rules of ripgrep's `--glob`.

use globset::{Candidate, GlobBuilder, GlobSet, GlobSetBuilder};

use crate::{Error, Result};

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

    /// Tests names one after another. Neighbours in one folder share the work on that folder.
    pub fn tester(&self) -> impl FnMut(&[u8]) -> bool {
        let any_excludes = self.rules.iter().any(|rule| rule.excludes);
        let selected_by_default = self.rules.iter().all(|rule| rule.excludes);
        let (mut folder, mut folder_is_out, mut matched) = (Vec::new(), false, Vec::new());
        let mut last_rule = move |path: &[u8], is_folder: bool| {
            self.set.matches_candidate_into(&Candidate::from_bytes(path), &mut matched);
            let mut rules = matched.iter().rev().map(|&number| self.rules[number]);
            rules.find(|rule| is_folder || !rule.folders_only)
        };
        move |name| {
            let name = relative(name);
            let parent = &name[..memchr::memrchr(b'/', name).map_or(0, |slash| slash + 1)];
            if any_excludes && parent != folder {
                folder_is_out = memchr::memchr_iter(b'/', parent)
                    .any(|end| last_rule(&parent[..end], true).is_some_and(|rule| rule.excludes));
                parent.clone_into(&mut folder);
            }
            !folder_is_out
                && last_rule(name, false).map_or(selected_by_default, |rule| !rule.excludes)
        }
    }
}

fn relative(path: &[u8]) -> &[u8] {
    path.strip_prefix(b"./").or_else(|| path.strip_prefix(b"/")).unwrap_or(path)
}
