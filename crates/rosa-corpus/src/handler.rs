//! What a format tells the rest of the crate about itself.

use crate::bytes::{meter::Fault, stream::Stream};
use crate::output::{Output, Step};
use crate::{error::Error, layout::Layout, options::Options, source::Piece};
use std::io::{self, Read};

/// What a file holds, in the eyes of one format.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Content {
    Documents,
    /// Records without the text field. These fields hold text.
    OtherRecords(Vec<String>),
    /// JSON that is no series of records, such as a file of settings. These fields hold text.
    OtherJson(Vec<String>),
    SomethingElse,
}

/// How much a file's name speaks for a format.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Naming {
    None,
    /// It is likely, as for `a.json` or `a.fa.txt`, but other content is no surprise.
    Hint,
    Promise,
}

pub(crate) type Split = fn(&mut Stream, &Options, Cut) -> Result<Vec<Piece>, Error>;

/// A file of `size` bytes is to be cut into pieces of about `target`.
#[derive(Clone, Copy)]
pub(crate) struct Cut {
    pub size: u64,
    pub target: u64,
}

pub(crate) struct Handler {
    pub layout: Layout,
    /// The extensions that promise this format, and those that only hint at it.
    pub extensions: &'static [&'static str],
    pub hints: &'static [&'static str],
    /// A binary format is known by its first bytes, and is never converted from an encoding.
    pub magic: Option<fn(&[u8]) -> bool>,
    /// Looks at the start of the input, and consumes nothing.
    pub examine: fn(&mut Stream, &Options, Naming) -> Content,
    pub read: Reading,
    /// Absent if a file goes to one task whole.
    pub split: Option<Split>,
    /// The memory that reading a file on disk takes, beside that for one record.
    pub buffer_bytes: Option<fn(&mut Stream, &Options) -> u64>,
}

pub(crate) enum Reading {
    Documents(fn(&mut Stream, &mut Output) -> Step),
    Members(fn(&mut Stream, &mut dyn Members) -> Step),
}

impl Handler {
    /// A format that is read only when it is asked for by name.
    pub const fn new(layout: Layout, read: Reading) -> Self {
        Self {
            layout,
            extensions: &[],
            hints: &[],
            magic: None,
            examine: |_, _, _| Content::SomethingElse,
            read,
            split: None,
            buffer_bytes: None,
        }
    }
}

/// Takes the members of an archive.
pub(crate) trait Members {
    fn read(&mut self, member: Member) -> Step;

    /// For a link, a device or a pipe.
    fn leave_out(&mut self, path: &[u8]) -> Step;
}

pub(crate) struct Member<'a> {
    /// Its path inside the archive.
    pub path: &'a [u8],
    pub size: u64,
    pub bytes: &'a mut dyn Read,
    /// Whether the members after it can still be read if its bytes cannot.
    pub stands_alone: bool,
}

/// Stands for a member whose bytes cannot be had, and fails with this cause.
pub(crate) struct Unreadable(pub String);

impl Read for Unreadable {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(Fault::Damage(self.0.clone()).into())
    }
}
