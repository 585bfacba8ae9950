//! Chooses how a file is read: by its start, with its name as a hint.
//!
//! Files, pipes and the members of archives all take the same three steps. [`prepare`] takes off
//! compression and encoding, [`examine`] finds what the bytes hold, and [`Finding::apply`] decides
//! by the file's [`Place`]. So `log.jsonl`, whose records have only the field `msg`, is an error
//! that offers that field if it is named or in a data set, and one plain document in a tree.

use crate::bytes::codec::{holds_records, opaque_kind};
use crate::bytes::decode::is_binary;
use crate::bytes::stream::{Decoding, Stream};
use crate::bytes::unpacked::{HEAD_BYTES, Unpacked};
use crate::file_name::FileName;
use crate::handler::{Content, Handler, Naming};
use crate::layout::{Format, Layout};
use crate::source::{Remark, Source};
use crate::{error::Error, formats, options::Options};

const LFS_POINTER: &[u8] = b"version https://git-lfs.github.com/spec/v1";

pub(crate) fn prepare<'a>(
    mut bytes: Unpacked<'a>,
    source: &Source,
    options: &Options,
) -> Result<Stream<'a>, Error> {
    let named = options.named_encoding()?;
    if options.chosen_format() == Format::Raw {
        return Ok(Stream::new(bytes, Decoding::None));
    }
    // The first ids can look like any magic bytes, so only the name tells of compression.
    if token_layout(source, options).is_some() {
        let is_compressed = FileName::of(&source.name.0).is_compressed;
        let bytes = if is_compressed { bytes.decompressed()? } else { bytes };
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
    let is_container = by_magic(bytes.head()).is_some() || opaque_kind(bytes.head()).is_some();
    Ok(Stream::new(bytes, if is_container { Decoding::None } else { Decoding::Text { named } }))
}

/// The layout of a file of binary token ids, which its content cannot tell.
fn token_layout(source: &Source, options: &Options) -> Option<Layout> {
    match options.chosen_format().layout() {
        None if options.reads_ids() && source.path().is_some_and(formats::megatron::has_index) => {
            Some(Layout::Megatron)
        }
        asked => asked.filter(|layout| layout.is_token_file()),
    }
}

fn by_magic(head: &[u8]) -> Option<&'static Handler> {
    formats::ALL.iter().find(|handler| handler.magic.is_some_and(|is_magic| is_magic(head)))
}

/// Where a file was met.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Place {
    /// The user named this very file or pipe.
    Named,
    DataSet,
    Tree,
}

/// What one file holds, whatever its place.
pub(crate) struct Finding {
    holds: Holds,
    compressed: bool,
}

enum Holds {
    Text,
    Binary,
    /// What the format with this layout took for its own.
    Known(Layout, Content),
    /// A container that is known by this name, but not read.
    Opaque(&'static str),
    /// A binary format other than the one that the user asked for.
    Mismatch(Layout),
    /// A Git LFS pointer to a file of this size.
    Pointer(u64),
    /// Nothing, under a name whose format cannot be empty.
    Nothing,
}

pub(crate) fn examine(stream: &mut Stream, source: &Source, options: &Options) -> Finding {
    let compressed = stream.compressed;
    let holds = match token_layout(source, options) {
        Some(layout) if !stream.sample(LFS_POINTER.len()).starts_with(LFS_POINTER) => {
            Holds::Known(layout, Content::Documents)
        }
        _ => holds(stream, &FileName::of(&source.name.0), options),
    };
    Finding { holds, compressed }
}

fn holds(stream: &mut Stream, name: &FileName, options: &Options) -> Holds {
    let (format, compressed) = (options.chosen_format(), stream.compressed);
    let (head, is_all) = stream.sample_to_end(HEAD_BYTES);
    let head = &head[..head.len().min(HEAD_BYTES)];
    let unknown = if is_binary(head) { Holds::Binary } else { Holds::Text };
    if format == Format::Raw {
        return unknown;
    } else if let Some(kind) = opaque_kind(head) {
        return Holds::Opaque(kind);
    } else if head.starts_with(LFS_POINTER) && head.len() < 1024 {
        let pointer = String::from_utf8_lossy(head);
        let size = pointer.lines().find_map(|line| line.strip_prefix("size ")?.parse().ok());
        return Holds::Pointer(size.unwrap_or_default());
    } else if is_all && head.is_empty() && !compressed && name.is_binary_data() {
        return Holds::Nothing;
    }
    let binary = by_magic(head);
    let mut tried = |handler: &'static Handler| {
        // A list of patterns is often named as FASTA is, so only its content can make it that.
        let is_doubted = options.run.patterns && handler.layout.is_sequences();
        let naming = if is_doubted { Naming::None } else { name.naming(handler) };
        let content = (handler.examine)(stream, options, naming);
        (content != Content::SomethingElse).then_some(Holds::Known(handler.layout, content))
    };
    let found = match (format.layout(), binary) {
        (Some(Layout::Plain), Some(handler))
            if handler.layout.is_archive() && options.unpacks() =>
        {
            tried(handler)
        }
        (Some(Layout::Plain), _) => None,
        (None, Some(handler)) => tried(handler),
        (Some(_), Some(handler)) if handler.layout.is_archive() => tried(handler),
        (Some(asked), Some(other)) if other.layout != asked => Some(Holds::Mismatch(other.layout)),
        (Some(Layout::Lines), _) => None,
        (Some(asked), _) => Some(Holds::Known(asked, Content::Documents)),
        (None, None) => {
            let texts = formats::ALL.iter().filter(|handler| handler.magic.is_none());
            let (named, others): (Vec<_>, Vec<_>) =
                texts.partition(|handler| name.naming(handler) > Naming::None);
            named.into_iter().chain(others).find_map(tried)
        }
    };
    found.unwrap_or(unknown)
}

/// How a file is read in some place.
enum Verdict {
    /// By the reader of this layout.
    As(Layout),
    /// As a file in no known format is, perhaps with something to tell the user.
    Whole(Option<Remark>),
    Refused(Remark),
}

/// What a file counts as, when its folder is judged.
pub(crate) enum Substance {
    /// Records. A Git LFS pointer stands for this many bytes more than it has.
    Records {
        absent_bytes: u64,
    },
    Text,
    Archive(Layout),
    OtherBinary,
}

impl Finding {
    /// For a file that cannot be opened because of its own bytes. Its reading says why.
    pub const UNREADABLE: Self = Self { holds: Holds::Binary, compressed: true };

    /// A file counts as records if a data set would read it so, or refuse it.
    pub fn substance(&self, source: &Source, options: &Options) -> Substance {
        let name = FileName::of(&source.name.0);
        match (self.verdict(&name, Place::DataSet, options), &self.holds) {
            (Verdict::As(layout), _) if layout.is_archive() => Substance::Archive(layout),
            (_, &Holds::Pointer(absent_bytes)) if name.promises_records(options) => {
                Substance::Records { absent_bytes }
            }
            (Verdict::As(_) | Verdict::Refused(_), _) => Substance::Records { absent_bytes: 0 },
            (Verdict::Whole(_), Holds::Text | Holds::Known(..)) => Substance::Text,
            (Verdict::Whole(_), _) => Substance::OtherBinary,
        }
    }

    pub fn is_archive(&self) -> bool {
        matches!(self.holds, Holds::Known(layout, _) if layout.is_archive())
    }

    /// The layout of a file that has fields, and whether the chosen ones are among them.
    pub fn fields(&self) -> Option<(Layout, bool)> {
        match &self.holds {
            Holds::Known(layout, content) if layout.has_fields() => {
                Some((*layout, *content == Content::Documents))
            }
            _ => None,
        }
    }

    /// Settles how `source` is read.
    pub fn apply(&self, source: &mut Source, place: Place, options: &Options) {
        let whole = match options.chosen_format().layout() {
            None | Some(Layout::Plain) if options.run.patterns => Layout::Lines,
            asked => asked.unwrap_or(Layout::Plain),
        };
        let gives_no_tokens = match self.holds {
            Holds::Binary | Holds::Opaque(_) => options.is_for_tokens(),
            _ => {
                // A text to check that the user has named is one sequence of ids.
                options.reads_ids()
                    && !(options.is_for_checking() && place == Place::Named)
                    && options.chosen_format() == Format::Auto
                    && whole == Layout::Plain
            }
        };
        let (layout, remark) = match self.verdict(&FileName::of(&source.name.0), place, options) {
            Verdict::As(layout) => (layout, None),
            Verdict::Whole(_) if gives_no_tokens => (whole, Some(Remark::NoTokens)),
            Verdict::Whole(remark) => (whole, remark),
            Verdict::Refused(remark) => (whole, Some(remark)),
        };
        (source.layout, source.remark) = (layout, remark.map(Box::new));
        (source.compressed, source.in_tree) = (self.compressed, place == Place::Tree);
    }

    fn verdict(&self, name: &FileName, place: Place, options: &Options) -> Verdict {
        let format = options.chosen_format();
        let is_data = place != Place::Tree && (name.is_data() || format.has_records());
        let placeholder = |what: &str, stops: bool| match stops {
            true => Verdict::Refused(Remark::Refused { cause: what.into() }),
            false => Verdict::Whole(Some(Remark::Placeholder { what: what.into() })),
        };
        let opaque = |kind: String| Verdict::Whole(Some(Remark::Opaque { kind }));
        match self.holds {
            Holds::Known(layout, ref content) => known(layout, content, name, place, options),
            Holds::Pointer(_) => placeholder(
                "this is a Git LFS pointer, and not the file that it stands for; git lfs pull fetches that",
                is_data,
            ),
            // An empty file among real ones has lost nothing that is known.
            Holds::Nothing => placeholder(
                "the file is empty, so its data was cut short or never written",
                place == Place::Named,
            ),
            Holds::Mismatch(layout) => opaque(layout.to_string()),
            Holds::Opaque(kind) => {
                let is_missed = match place {
                    Place::Named => true,
                    Place::DataSet => holds_records(kind) || options.is_for_checking(),
                    Place::Tree => false,
                };
                match is_missed && format != Format::Plain {
                    true => Verdict::Refused(Remark::RefusedOpaque { kind: kind.into() }),
                    false => opaque(kind.into()),
                }
            }
            Holds::Text | Holds::Binary => {
                let is_believed = |layout: &Layout| {
                    format == Format::Auto
                        && (place != Place::Tree
                            || (layout.is_archive() && matches!(self.holds, Holds::Binary)))
                        && (layout.is_binary() || !options.run.patterns)
                };
                let is_sought =
                    options.is_for_checking() || (options.has_fields() && place == Place::Named);
                let naming = if is_sought && name.promises_records(options) {
                    Naming::Hint
                } else {
                    Naming::Promise
                };
                // The reader of the format that the name promises says best what is wrong.
                name.layout(naming).filter(is_believed).map_or(Verdict::Whole(None), Verdict::As)
            }
        }
    }
}

/// The verdict on a file in which the format with `layout` has found `content`.
fn known(
    layout: Layout,
    content: &Content,
    name: &FileName,
    place: Place,
    options: &Options,
) -> Verdict {
    let unread =
        |fields: &[String]| Verdict::Whole(Some(Remark::Unread { layout, fields: fields.into() }));
    let is_asked_for = options.has_fields() || options.chosen_format() != Format::Auto;
    // A line of JSON or CSV is itself a pattern, unless the user says otherwise.
    let is_lines =
        options.run.patterns && !is_asked_for && layout.has_fields() && !layout.is_binary();
    match (place, content) {
        (Place::Tree, _) if matches!(layout, Layout::Tar | Layout::Warc) && !options.unpacks() => {
            unread(&[])
        }
        (Place::Tree, Content::Documents) if layout.is_binary() => Verdict::As(layout),
        (Place::Tree, Content::OtherRecords(fields))
            if layout.is_binary() && !fields.is_empty() =>
        {
            unread(fields)
        }
        (Place::Tree, _) | (_, Content::SomethingElse) => Verdict::Whole(None),
        (_, Content::Documents) if is_lines => unread(&["text".into()]),
        (_, Content::Documents) => Verdict::As(layout),
        (_, Content::OtherRecords(fields) | Content::OtherJson(fields)) => {
            let is_series = matches!(content, Content::OtherRecords(_));
            let is_promised = name.layout(Naming::Promise).is_some();
            // If the records must have the field, their reader lists those that they do have.
            let must_have_field = match layout {
                _ if is_lines => false,
                _ if options.is_for_checking() || is_promised || layout.is_binary() => true,
                Layout::Jsonl => name.is_json() || options.has_fields(),
                Layout::Json => place == Place::Named && (name.is_json() || options.has_fields()),
                _ => place == Place::Named && options.has_fields(),
            };
            match must_have_field {
                true => Verdict::As(layout),
                false if is_series && !fields.is_empty() => unread(fields),
                false => Verdict::Whole(None),
            }
        }
    }
}
