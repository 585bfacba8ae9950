//! Chooses how a file is read: by its content, with its name as a hint.
//!
//! Files, pipes and the members of archives all take the same three steps. [`prepare`] takes off
//! compression and encoding, [`examine`] finds what the bytes hold, and [`Finding::apply`] decides
//! with an eye on the file's neighbours.

use crate::bytes::codec::opaque_kind;
use crate::bytes::stream::{Decoding, Stream};
use crate::bytes::unpacked::{HEAD_BYTES, Unpacked};
use crate::file_name::FileName;
use crate::handler::{Content, Handler, Naming};
use crate::layout::{Format, Layout};
use crate::source::{Remark, Source};
use crate::{error::Error, formats, options::Options};
use std::collections::BTreeMap;

const LFS_POINTER: &[u8] = b"version https://git-lfs.github.com/spec/v1";

pub(crate) fn prepare<'a>(
    mut bytes: Unpacked<'a>,
    source: &Source,
    options: &Options,
) -> Result<Stream<'a>, Error> {
    let named = options.named_encoding()?;
    if options.chosen_format() == Format::Raw || source.raw {
        return Ok(Stream::new(bytes, Decoding::None));
    }
    // Only files that need no conversion are split, and a piece may start with any bytes.
    if source.piece.is_some() {
        let is_checked = named.is_none() && source.continues_at().is_none();
        return Ok(Stream::new(
            bytes,
            Decoding::Piece { is_checked, ends_file: source.ends_file() },
        ));
    }
    bytes = bytes.decompressed()?;
    let is_binary = by_magic(bytes.head()).is_some() || opaque_kind(bytes.head()).is_some();
    Ok(Stream::new(bytes, if is_binary { Decoding::None } else { Decoding::Text { named } }))
}

fn by_magic(head: &[u8]) -> Option<&'static Handler> {
    formats::ALL.iter().find(|handler| handler.magic.is_some_and(|is_magic| is_magic(head)))
}

/// What one file holds.
pub(crate) struct Finding {
    /// The format that took it for its own, with `content`. Otherwise it is plain.
    layout: Layout,
    content: Content,
    naming: Naming,
    /// What its name promised.
    promised: Option<Layout>,
    /// Whether records that lack the field are an error, where they are the bulk.
    must_have_field: bool,
    compressed: bool,
    remark: Option<Remark>,
    pub kind: Kind,
}

/// Files of one kind make a data set together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Of(Layout),
    CompressedText,
}

impl Kind {
    pub fn by_name(name: &FileName) -> Option<Self> {
        let compressed = name.is_compressed.then_some(Self::CompressedText);
        name.layout(Naming::Hint).map(Self::Of).or(compressed)
    }
}

/// How much of a folder or an archive each kind of file makes up.
#[derive(Default)]
pub(crate) struct Shares {
    /// The bytes and the files of each kind.
    kinds: BTreeMap<Kind, (u64, u64)>,
    bytes: u64,
    files: u64,
}

/// A file's place among its neighbours.
#[derive(Clone, Copy)]
pub(crate) struct Standing {
    /// The user named this very file.
    pub is_input: bool,
    /// Its kind has at least half of the bytes.
    pub is_bulk: bool,
    /// Its kind also makes up nearly all of the files.
    pub is_data_set: bool,
}

impl Standing {
    pub const INPUT: Self = Self { is_input: true, is_bulk: true, is_data_set: true };
}

impl Shares {
    pub fn add(&mut self, kind: Kind, bytes: u64, is_incidental: bool) {
        let is_counted = u64::from(!is_incidental || kind != Kind::Of(Layout::Plain));
        let share = self.kinds.entry(kind).or_default();
        *share = (share.0.saturating_add(bytes), share.1 + is_counted);
        (self.bytes, self.files) = (self.bytes.saturating_add(bytes), self.files + is_counted);
    }

    pub fn standing(&self, kind: Kind) -> Standing {
        let (bytes, files) = self.kinds.get(&kind).copied().unwrap_or_default();
        let is_bulk = bytes >= self.bytes.div_ceil(2);
        Standing { is_input: false, is_bulk, is_data_set: is_bulk && files * 4 >= self.files * 3 }
    }
}

pub(crate) fn examine(input: &mut Stream, source: &Source, options: &Options) -> Finding {
    let name = FileName::of(&source.name.0);
    let is_untouched = options.chosen_format() == Format::Raw;
    let (head, is_all) = input.sample_to_end(HEAD_BYTES);
    let head = if is_untouched { &[] } else { &head[..head.len().min(HEAD_BYTES)] };
    let (binary, is_empty) = (by_magic(head), is_all && head.is_empty() && !is_untouched);
    let mut remark = match opaque_kind(head) {
        Some(kind) => Some(Remark::Opaque { kind: kind.into() }),
        None if head.starts_with(LFS_POINTER) && head.len() < 1024 => placeholder(
            "this is a Git LFS pointer, and not the file that it stands for; git lfs pull fetches that",
        ),
        None if is_empty && !input.compressed && name.is_binary_data() => {
            placeholder("the file is empty, so its data was cut short or never written")
        }
        None => None,
    };
    let mut tried = |handler: &'static Handler| {
        // A list of patterns is often named as FASTA is, so only its content can make it that.
        let is_doubted = options.run.patterns && handler.layout.is_sequences();
        let naming = if is_doubted { Naming::None } else { name.naming(handler) };
        (handler.layout, (handler.examine)(input, options, naming), naming)
    };
    let is_found = |found: &(Layout, Content, Naming)| found.1 != Content::SomethingElse;
    let found = match (options.chosen_format().layout(), binary) {
        (Some(Layout::Plain), _) => None,
        (None, Some(handler)) => Some(tried(handler)),
        (Some(_), Some(handler)) if handler.layout.is_archive() => Some(tried(handler)),
        (Some(asked), other) => {
            let other = other.filter(|handler| handler.layout != asked);
            remark =
                remark.or(other.map(|handler| Remark::Opaque { kind: handler.layout.to_string() }));
            Some((asked, Content::Documents, Naming::Promise))
        }
        (None, None) => {
            let texts = formats::ALL.iter().filter(|handler| handler.magic.is_none());
            let (named, others): (Vec<_>, Vec<_>) =
                texts.partition(|handler| name.naming(handler) > Naming::None);
            let mut found = named.into_iter().chain(others).map(tried).filter(is_found);
            // A first line that is too long for one format may be a whole array to the next.
            match found.next() {
                Some(unknown @ (_, Content::Unknown, _)) => found.next().or(Some(unknown)),
                first => first,
            }
        }
    };
    let (layout, content, naming) =
        found.unwrap_or((Layout::Plain, Content::SomethingElse, Naming::None));
    let is_auto = options.chosen_format() == Format::Auto;
    let kind = match (layout, name.layout(Naming::Hint)) {
        (Layout::Json, _) => Kind::Of(Layout::Jsonl),
        (Layout::Plain, Some(named)) if is_auto => Kind::Of(named),
        (Layout::Plain, _) if input.compressed || name.is_compressed => Kind::CompressedText,
        _ => Kind::Of(layout),
    };
    Finding {
        layout,
        content,
        naming,
        promised: name.layout(Naming::Promise).filter(|_| is_auto),
        must_have_field: naming == Naming::Promise
            || options.has_fields()
            || binary.is_some()
            || name.is_json(),
        compressed: input.compressed,
        remark,
        kind,
    }
}

fn placeholder(what: &str) -> Option<Remark> {
    Some(Remark::Placeholder { what: what.into(), stops: false })
}

impl Finding {
    pub fn of_too_many_layers() -> Self {
        Self {
            layout: Layout::Plain,
            content: Content::SomethingElse,
            naming: Naming::None,
            promised: None,
            must_have_field: false,
            compressed: true,
            remark: None,
            kind: Kind::CompressedText,
        }
    }

    pub fn is_placeholder(&self) -> bool {
        matches!(self.remark, Some(Remark::Placeholder { .. }))
    }

    /// Whether a fault in this file would be no reason to stop, so that it must be tried first.
    pub fn is_stray(&self, standing: Standing, options: &Options) -> bool {
        let is_expected = match self.kind {
            _ if options.chosen_format().layout() == Some(self.layout)
                && self.layout != Layout::Plain =>
            {
                true
            }
            Kind::CompressedText | Kind::Of(Layout::Zip | Layout::Tar) => standing.is_data_set,
            Kind::Of(_) if self.layout == Layout::Plain => standing.is_data_set,
            Kind::Of(_) => standing.is_bulk && (self.naming > Naming::None || options.has_fields()),
        };
        !(standing.is_input || is_expected)
    }

    /// Settles how `source` is read. A data set with another field name must be an error, but a
    /// fixture in a source tree must not.
    pub fn apply(self, source: &mut Source, standing: Standing, options: &Options) {
        let Self {
            layout, mut content, naming, promised, must_have_field, compressed, remark, ..
        } = self;
        let takes_json_as_lines = options.run.patterns
            && !options.has_fields()
            && options.chosen_format() == Format::Auto;
        if takes_json_as_lines && layout == Layout::Jsonl {
            content = match content {
                Content::Documents | Content::OneObject => Content::OnRequest(vec!["text".into()]),
                Content::OtherRecords(fields) => Content::OnRequest(fields),
                _ => Content::SomethingElse,
            };
        }
        let is_binary = |layout: &Layout| formats::handler(*layout).magic.is_some();
        let promised = promised.filter(|layout| !options.run.patterns || is_binary(layout));
        let fallback = match options.chosen_format().layout() {
            None | Some(Layout::Plain) if options.run.patterns => Layout::Lines,
            asked => asked.unwrap_or(Layout::Plain),
        };
        let unread = |fields| Some(Remark::Unread { layout, fields });
        let (chosen, misnamed, hint) = match content {
            Content::Documents if layout != Layout::Plain => (layout, None, None),
            Content::OneObject if standing.is_bulk => (layout, None, None),
            Content::OtherRecords(_) if standing.is_bulk && must_have_field => (layout, None, None),
            Content::OnRequest(fields) if is_binary(&layout) => (fallback, None, unread(fields)),
            // Its own reader says best what is wrong with it.
            _ if standing.is_input && promised.is_some() && remark.is_none() => {
                (promised.unwrap_or(layout), None, None)
            }
            Content::OtherRecords(_) if must_have_field && naming > Naming::None => {
                (fallback, Some(layout), None)
            }
            Content::Unknown => (fallback, Some(layout), None),
            Content::OtherRecords(fields) | Content::OnRequest(fields)
                if !fields.is_empty()
                    && (standing.is_bulk
                        || is_binary(&layout)
                        || (layout == Layout::Json && has_text(&fields))) =>
            {
                (fallback, None, unread(fields))
            }
            _ => (fallback, promised.filter(|_| remark.is_none()), None),
        };
        (source.layout, source.misnamed, source.compressed) = (chosen, misnamed, compressed);
        source.remark = remark.or(hint).map(Box::new);
        source.is_named = standing.is_input;
    }
}

pub(crate) fn has_text(fields: &[String]) -> bool {
    fields.iter().any(|field| field == "text")
}

/// Makes a placeholder an error, because it stands for data that the user means to read.
pub(crate) fn stop_at_placeholder(source: &mut Source, options: &Options) {
    let is_asked_for = options
        .chosen_format()
        .layout()
        .is_some_and(|layout| !matches!(layout, Layout::Plain | Layout::Lines));
    let is_data =
        FileName::of(&source.name.0).is_data() || (is_asked_for && source.size() != Some(0));
    if let Some(Remark::Placeholder { stops, .. }) = source.remark.as_deref_mut() {
        *stops = is_data;
    }
}
