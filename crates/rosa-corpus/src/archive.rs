//! Chooses and opens the members of an archive, as a walk does the files of a folder.

use crate::bytes::{meter::Meter, stream::Stream, unpacked::Unpacked};
use crate::listing::{globs::Globs, indexes::is_index_name};
use crate::{
    detect, error::Error, left_out::Reason, options::Options, path::path_of, source::Source,
};
use std::{io::Read, path::PathBuf, rc::Rc};

pub(crate) struct Archive<'a> {
    pub source: &'a Source,
    pub options: &'a Options,
    pub meter: Rc<Meter>,
    /// The layers around each member.
    depth: usize,
    globs: Globs,
}

impl<'a> Archive<'a> {
    pub fn new(source: &'a Source, stream: &Stream, options: &'a Options) -> Result<Self, Error> {
        let globs = Globs::within(options, source.is_named)?;
        Ok(Self { source, options, meter: stream.meter.clone(), depth: stream.depth + 1, globs })
    }

    /// The member at `path`, as a source named `ARCHIVE/MEMBER`.
    pub fn source_of(&self, path: &[u8]) -> Source {
        let mut name = self.source.name.0.clone().into_os_string();
        name.extend(["/".as_ref(), relative_path(path).as_os_str()]);
        Source { in_tree: self.source.in_tree, ..Source::new(name.into(), None, None) }
    }

    pub fn refuses(&self, path: &[u8]) -> Option<Reason> {
        let path = relative_path(path);
        if self.options.gitignore != Some(false) && path.iter().any(|part| part == ".git") {
            Some(Reason::Git)
        } else if path.iter().any(is_index_name) {
            Some(Reason::Index)
        } else {
            self.globs.refuses(&path)
        }
    }

    pub fn open<'b>(&self, member: &Source, bytes: impl Read + 'b) -> Result<Stream<'b>, Error> {
        let bytes = Unpacked::of_reader(member, bytes, &self.meter, self.depth)?;
        detect::prepare(bytes, member, self.options)
    }
}

/// Names are never used on disk, so `..` in one does no harm.
fn relative_path(mut path: &[u8]) -> PathBuf {
    while let Some(rest) = path.strip_prefix(b"/").or(path.strip_prefix(b"./")) {
        path = rest;
    }
    path_of(path.into())
}
