//! The tests of a [`Scope`](crate::Scope) that look only at a document's name and file.

use std::fmt;
use std::sync::Arc;

use super::file_types::FileTypes;
use super::globs::Globs;
use super::paths::{Paths, is_whole_file};
use crate::{Label, Origin};

/// Gives the name and the file that are tested in place of a document's own.
pub(super) type Relabel = dyn Fn(Label) -> (Vec<u8>, Vec<u8>) + Send + Sync;

#[derive(Clone, Default)]
pub(super) struct LabelTests {
    pub globs: Option<Arc<Globs>>,
    pub paths: Option<Arc<Paths>>,
    pub types: Option<Arc<FileTypes>>,
    pub relabel: Option<Arc<Relabel>>,
}

impl LabelTests {
    pub fn is_empty(&self) -> bool {
        self.globs.is_none() && self.paths.is_none() && self.types.is_none()
    }

    /// Tests documents one after another, by ripgrep's rules: a glob that selects overrules the
    /// types, and a path that names a file overrules both.
    pub fn tester(&self) -> impl FnMut(Label) -> bool {
        let mut globs = self.globs.as_deref().map(Globs::tester);
        let mut paths = self.paths.as_deref().map(Paths::tester);
        let globs_select = self.globs.as_deref().is_some_and(Globs::selects);
        let types = self.types.as_deref().filter(|_| !globs_select);
        move |own| {
            let other = self.relabel.as_ref().map(|relabel| relabel(own));
            let label = other.as_ref().map_or(own, |(name, file)| Label {
                name,
                origin: Origin::new(file),
                ..own
            });
            let is_named = || self.paths.as_ref().is_some_and(|paths| paths.names(label));
            paths.as_mut().is_none_or(|passes| passes(label))
                && (globs.as_mut().is_none_or(|passes| passes(label))
                    && types.is_none_or(|types| types.covers(label))
                    || is_named() && is_whole_file(own))
        }
    }
}

impl fmt::Debug for LabelTests {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("LabelTests").finish_non_exhaustive()
    }
}
