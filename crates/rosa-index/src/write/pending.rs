//! The pieces of the shard that is being filled.

use rosa_bits::{EliasFano, WordWriter};
use rosa_suffix::LargeBuffer;

use super::pending_original::PendingOriginal;
use crate::shard::format::Settings;
use crate::shard::text::fields::EncodedFields;
use crate::shard::text::labels::{Label, Origin, StoredOrigin};
use crate::shard::text::rule::Stretch;
use crate::shard::text::{JoinedText, SEPARATOR_STAND_IN};
use crate::storage::ShardId;
use crate::{Error, Result};

const FIELD_ENTRY_BYTES: usize = size_of::<(u64, usize)>();

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Size {
    /// The text, and a separator between each two pieces.
    pub joined_bytes: u64,
    /// The names, and the path of each run of pieces that have one origin.
    pub name_bytes: u64,
    /// The fields as JSON, and an entry for each piece that has some.
    pub field_bytes: u64,
    /// The text as it came, if that is stored too.
    pub original_bytes: u64,
    pub pieces: u64,
}

impl Size {
    pub fn followed_by(self, other: Self) -> Self {
        Self {
            joined_bytes: self.joined_bytes + u64::from(self.pieces > 0) + other.joined_bytes,
            name_bytes: self.name_bytes + other.name_bytes,
            field_bytes: self.field_bytes + other.field_bytes,
            original_bytes: self.original_bytes + other.original_bytes,
            pieces: self.pieces + other.pieces,
        }
    }
}

/// Bytes in memory that goes back to the operating system when it is dropped, as a `Vec`'s may not.
pub(crate) struct Bytes {
    buffer: LargeBuffer<u8>,
    len: usize,
}

impl Bytes {
    pub fn new() -> Result<Self> {
        Ok(Self { buffer: LargeBuffer::zeroed(0).map_err(Error::build)?, len: 0 })
    }

    pub fn push(&mut self, bytes: &[u8]) -> Result<()> {
        let end = self.len + bytes.len();
        if end > self.buffer.len() {
            let mut larger = LargeBuffer::zeroed(end.max(2 * self.len)).map_err(Error::build)?;
            larger[..self.len].copy_from_slice(self.as_slice());
            self.buffer = larger;
        }
        self.buffer[self.len..end].copy_from_slice(bytes);
        self.len = end;
        Ok(())
    }

    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    pub fn as_slice(&self) -> &[u8] {
        &self.buffer[..self.len]
    }
}

pub(crate) struct Pending {
    text: Bytes,
    names: Bytes,
    starts: Vec<u64>,
    name_starts: Vec<usize>,
    paths: Vec<u8>,
    /// For each run of pieces that have one origin, its first piece and that origin.
    origins: Vec<(usize, StoredOrigin)>,
    /// The fields of all pieces, and each piece that has some with the place where they start.
    fields: Bytes,
    field_starts: Vec<(u64, usize)>,
    /// The hash of the fields, once they are encoded.
    pub fields_digest: Option<blake3::Hash>,
    pub(super) original: Option<PendingOriginal>,
}

impl Pending {
    pub fn new() -> Result<Self> {
        Ok(Self {
            text: Bytes::new()?,
            names: Bytes::new()?,
            starts: Vec::new(),
            name_starts: Vec::new(),
            paths: Vec::new(),
            origins: Vec::new(),
            fields: Bytes::new()?,
            field_starts: Vec::new(),
            fields_digest: None,
            original: None,
        })
    }

    pub fn size(&self) -> Size {
        Size {
            joined_bytes: self.text.len as u64,
            name_bytes: (self.names.len + self.paths.len()) as u64,
            field_bytes: (self.fields.len + FIELD_ENTRY_BYTES * self.field_starts.len()) as u64,
            original_bytes: self.original.as_ref().map_or(0, PendingOriginal::piece_bytes),
            pieces: self.starts.len() as u64,
        }
    }

    /// What one more piece would add, before it has any text.
    pub fn size_of(&self, label: Label) -> Size {
        let path_bytes = if self.is_new(label.origin) { label.origin.path.len() } else { 0 };
        let field_bytes = label.fields.map_or(0, |fields| fields.len() + FIELD_ENTRY_BYTES) as u64;
        Size {
            joined_bytes: 0,
            name_bytes: (label.name.len() + path_bytes) as u64,
            field_bytes,
            original_bytes: 0,
            pieces: 1,
        }
    }

    fn is_new(&self, origin: Origin) -> bool {
        self.origins.last().is_none_or(|(_, last)| last.get(&self.paths) != origin)
    }

    pub fn start_piece(&mut self, Label { name, origin, fields }: Label) -> Result<()> {
        if self.is_new(origin) {
            self.origins.push((self.starts.len(), StoredOrigin::new(origin, self.paths.len())));
            self.paths.extend_from_slice(origin.path);
        }
        if !self.starts.is_empty() {
            self.text.push(&[SEPARATOR_STAND_IN])?;
        }
        self.starts.push(self.text.len as u64);
        self.original.iter_mut().try_for_each(PendingOriginal::start_piece)?;
        self.name_starts.push(self.names.len);
        self.names.push(name)?;
        fields.map_or(Ok(()), |fields| self.set_fields(fields))
    }

    /// Gives the last piece these fields, in place of any that it has.
    pub fn set_fields(&mut self, object: &str) -> Result<()> {
        self.drop_last_fields();
        self.field_starts.push((self.starts.len() as u64 - 1, self.fields.len));
        self.fields.push(object.as_bytes())
    }

    /// Where the fields of the last piece start, if it has any.
    fn last_fields(&self) -> Option<usize> {
        let &(piece, start) = self.field_starts.last()?;
        (piece + 1 == self.starts.len() as u64).then_some(start)
    }

    fn drop_last_fields(&mut self) {
        if let Some(start) = self.last_fields() {
            self.fields.len = start;
            self.field_starts.pop();
        }
    }

    /// Puts the fields into columns, and frees their JSON. They are then part of the [id](Self::id).
    pub fn encode_fields(&mut self, settings: &Settings) -> Result<Option<EncodedFields>> {
        let json = std::mem::replace(&mut self.fields, Bytes::new()?);
        let json = str::from_utf8(json.as_slice()).map_err(Error::build)?;
        let starts = std::mem::take(&mut self.field_starts);
        let objects = starts.iter().enumerate().map(|(number, &(piece, start))| {
            (piece, &json[start..starts.get(number + 1).map_or(json.len(), |next| next.1)])
        });
        let encoded = EncodedFields::new(self.starts.len() as u64, objects, settings)?;
        self.fields_digest = encoded.as_ref().map(|encoded| encoded.digest);
        Ok(encoded)
    }

    pub fn push(&mut self, Stretch { indexed, original }: Stretch) -> Result<()> {
        if let Some(text) = original.filter(|text| !text.is_empty()) {
            let original = match &mut self.original {
                Some(original) => original,
                none => none.insert(PendingOriginal::of_empty_pieces(self.starts.len())?),
            };
            original.push(text, self.text.len as u64)?;
        }
        self.text.push(indexed)
    }

    /// The stretches of the last piece. There must be one.
    pub fn last_stretches(&self) -> Vec<Stretch<'_>> {
        let positions = self.starts[self.starts.len() - 1]..self.text.len as u64;
        let text =
            |range: std::ops::Range<u64>| &self.text()[range.start as usize..range.end as usize];
        let Some(original) = &self.original else {
            return vec![Stretch { indexed: text(positions), original: None }];
        };
        let stretches = original.last_stretches(positions).into_iter();
        stretches
            .map(|(at, original)| Stretch { indexed: text(at), original: Some(original) })
            .collect()
    }

    pub fn text(&self) -> &[u8] {
        self.text.as_slice()
    }

    fn label(&self, piece: usize) -> Label<'_> {
        let name_end = self.name_starts.get(piece + 1).copied().unwrap_or(self.names.len);
        let run = self.origins.partition_point(|&(first_piece, _)| first_piece <= piece) - 1;
        Label {
            name: &self.names.as_slice()[self.name_starts[piece]..name_end],
            origin: self.origins[run].1.get(&self.paths),
            fields: None,
        }
    }

    pub fn labels(&self) -> impl DoubleEndedIterator<Item = Label<'_>> {
        (0..self.starts.len()).map(|piece| self.label(piece))
    }

    /// The last piece's label, with its fields, and its text. There must be one.
    pub fn last_piece(&self) -> (Label<'_>, &[u8]) {
        let piece = self.starts.len() - 1;
        let fields = self.last_fields().map(|start| &self.fields.as_slice()[start..]);
        let fields = fields.and_then(|fields| str::from_utf8(fields).ok());
        (Label { fields, ..self.label(piece) }, &self.text()[self.starts[piece] as usize..])
    }

    pub fn drop_last_piece(&mut self) {
        self.drop_last_fields();
        self.original.iter_mut().for_each(PendingOriginal::drop_last_piece);
        self.original.take_if(|original| original.piece_bytes() == 0);
        self.text.len = self.starts.pop().unwrap_or(0).saturating_sub(1) as usize;
        self.names.len = self.name_starts.pop().unwrap_or(0);
        let pieces = self.starts.len();
        if let Some((_, origin)) = self.origins.pop_if(|(first_piece, _)| *first_piece == pieces) {
            self.paths.truncate(origin.start());
        }
    }

    /// The start of a BLAKE3 hash of the settings, the pieces' labels, starts and fields, and both texts.
    pub fn id(&self, settings: &Settings) -> ShardId {
        let mut words = WordWriter::new();
        settings.store(&mut words);
        words.push(self.starts.len() as u64);
        let mut hasher = blake3::Hasher::new();
        hasher.update(&words.into_bytes());
        for (Label { name, origin, .. }, start) in self.labels().zip(&self.starts) {
            hasher
                .update([*start, name.len() as u64].map(u64::to_le_bytes).as_flattened())
                .update(name);
            if settings.version >= 3 {
                let lengths = [origin.path.len(), origin.folder_bytes, origin.member_bytes];
                let lengths = lengths.map(|length| (length as u16).to_le_bytes());
                hasher.update(lengths.as_flattened()).update(origin.path);
            }
        }
        hasher.update(self.fields_digest.as_ref().map_or(&[][..], |digest| digest.as_bytes()));
        self.original.iter().for_each(|original| original.hash_into(&mut hasher));
        let mut id = [0; 16];
        hasher.update(self.text()).finalize_xof().fill(&mut id);
        ShardId(id)
    }

    /// Where each piece starts, and then where one more would.
    pub fn piece_starts(&mut self) -> Result<EliasFano> {
        self.starts.push(self.text.len as u64 + 1);
        let starts = EliasFano::new(&self.starts).map_err(Error::build);
        self.starts.pop();
        starts
    }

    /// Frees the labels and the original. `starts` are the [`Self::piece_starts`].
    pub fn into_joined(self, starts: EliasFano) -> JoinedText {
        JoinedText { starts, buffer: self.text.buffer, len: self.text.len }
    }
}
