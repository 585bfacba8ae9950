//! The one decision for a folder or an archive: whether it is a data set or a tree.
//!
//! A fault in a data set must stop a build, but a broken fixture in a source tree must not, and a
//! log there must be found by all its fields. The bytes tell the two apart. With 900 KB of source,
//! 50 KB of JSON Lines and 5 MB of images, records are 50 of the 950 KB that count, which is under
//! a tenth, so the folder is a tree.

use crate::archive::Archive;
use crate::bytes::stream::Stream;
use crate::detect::{self, Finding, Place, Substance};
use crate::handler::{Member, Members, Reading};
use crate::output::Step;
use crate::{
    error::ReadError, formats, layout::Format, options::Options, sink::Halted, source::Source,
};

/// Records make a data set if they have one in this many bytes.
const DATA_SET_SHARE: u64 = 10;
/// An archive that starts with this many bytes of records, and less other text, is weighed no further.
const ENOUGH_RECORD_BYTES: u64 = 16 << 20;

/// The bytes of files of records, and of other text files.
#[derive(Clone, Copy, Default)]
pub(crate) struct Weight {
    record_bytes: u64,
    text_bytes: u64,
}

/// The place of every file of a folder, where the options leave nothing to weigh.
pub(crate) fn place_by_options(options: &Options) -> Option<Place> {
    match options.chosen_format() {
        format if format.has_records() => Some(Place::DataSet),
        Format::Auto => options.given().has_fields().then_some(Place::DataSet),
        _ => Some(Place::Tree),
    }
}

impl Weight {
    /// Adds a file of `size` bytes. An archive is read for the weight of its members.
    pub fn add(
        &mut self,
        source: &Source,
        size: u64,
        finding: &Finding,
        stream: &mut Stream,
        options: &Options,
    ) {
        let added = match finding.substance(source, options) {
            Substance::Records { absent_bytes } => {
                Self { record_bytes: size.saturating_add(absent_bytes), text_bytes: 0 }
            }
            Substance::Text => Self { record_bytes: 0, text_bytes: size },
            Substance::OtherBinary => Self::default(),
            Substance::Archive(layout) => {
                let Reading::Members(read) = formats::handler(layout).read else { return };
                let Ok(archive) = Archive::new(source, stream, options) else { return };
                let mut scale = Scale { archive, weight: Self::default() };
                // Damage only ends the weighing. The real reading reports it.
                if let Err(ReadError::Sink(Halted)) = read(stream, &mut scale) {
                    scale.weight.record_bytes = scale.weight.record_bytes.max(size);
                }
                scale.weight
            }
        };
        self.record_bytes = self.record_bytes.saturating_add(added.record_bytes);
        self.text_bytes = self.text_bytes.saturating_add(added.text_bytes);
    }

    /// Adds bytes that will be read, without finding out what they hold.
    pub fn add_text(&mut self, bytes: u64) {
        self.text_bytes = self.text_bytes.saturating_add(bytes);
    }

    /// The place of the files that were weighed.
    pub fn place(&self) -> Place {
        match self.record_bytes >= self.all_bytes().div_ceil(DATA_SET_SHARE).max(1) {
            true => Place::DataSet,
            false => Place::Tree,
        }
    }

    pub fn all_bytes(&self) -> u64 {
        self.record_bytes.saturating_add(self.text_bytes)
    }
}

/// Weighs the members of an archive, and halts once it has seen enough.
struct Scale<'a> {
    archive: Archive<'a>,
    weight: Weight,
}

impl Members for Scale<'_> {
    fn leave_out(&mut self, _: &[u8]) -> Step {
        Ok(())
    }

    fn read(&mut self, member: Member) -> Step {
        let (source, options) = (self.archive.source_of(member.path), self.archive.options);
        if self.archive.refuses(member.path).is_none()
            && let Ok(mut stream) = self.archive.open(&source, member.bytes)
        {
            let finding = detect::examine(&mut stream, &source, options);
            self.weight.add(&source, member.size, &finding, &mut stream, options);
        }
        match self.weight.record_bytes >= ENOUGH_RECORD_BYTES.max(self.weight.text_bytes) {
            true => Err(ReadError::Sink(Halted)),
            false => Ok(()),
        }
    }
}
