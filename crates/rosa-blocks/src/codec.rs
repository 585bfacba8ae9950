//! An irreducible block as bytes.
//!
//! One bit stream, lowest bit first: δ(rows); γ(guests + 1); if there are guests, the widths of
//! their ids and shifts (7 bits each) and then `(id, Δx, Δd)` for each in id order, `Δx` as wide as
//! the number of rows; the width of a pointer (6 bits); the pointers; the bit-blind tree.

use std::ops::Range;

use rosa_bits::{BitReader, BitWriter, bit_width};
use rosa_suffix::{Position, SampledLcp, SuffixRows, Symbol};

use crate::{BlindTree, Block, BlockError, Code, Reduction, SortedText, TreeEncoder};

const GUEST_WIDTH_BITS: u32 = 7;
const POINTER_WIDTH_BITS: u32 = 6;
const NO_SUCH_GUEST: BlockError =
    BlockError::Malformed("it does not host the block that reduces to it");
const OTHER_ROWS: BlockError = BlockError::NotASuffixArray("the block is of other rows");
const BAD_HEADER: BlockError = BlockError::Malformed("its header cannot be decoded");

/// What the writer and the reader of a set of blocks must agree on.
///
/// ```
/// # use rosa_blocks::*;
/// # let text = b"she#sells#shells";
/// # let mut rows: Vec<u32> = (0..=16).collect();
/// # rows.sort_by_key(|&start| &text[start as usize..]);
/// # let sorted = SortedText::new(text, &rows)?;
/// # let partition = Partition::new(&sorted, 3.try_into()?);
/// // `partition` cuts the suffixes of "she#sells#shells" into blocks of up to three.
/// let format = BlockFormat::new(sorted.code_bits());
/// let lcp = rosa_suffix::SampledLcp::new(text, &rows);
/// let bytes = BlockEncoder::new(&sorted, &lcp, format).encode(&partition.blocks()[2], &[])?;
/// // A reader needs the same format.
/// assert_eq!(BlockView::new(&bytes, format)?.whole().size(), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BlockFormat {
    code_bits: u32,
    window_bits: u32,
}

impl BlockFormat {
    /// Exact pointers, for a text with these [`SortedText::code_bits`].
    pub fn new(code_bits: u32) -> Self {
        Self { code_bits, window_bits: 0 }
    }

    /// Drops the lowest `bits` (at most 32) of each pointer, which then names a window of the text.
    pub fn window_bits(self, bits: u32) -> Self {
        Self { window_bits: bits.min(32), ..self }
    }
}

/// A reducible block, as its host's header lists it.
///
/// ```
/// # use rosa_blocks::*;
/// # let text = b"she#sells#shells";
/// # let mut rows: Vec<u32> = (0..=16).collect();
/// # rows.sort_by_key(|&start| &text[start as usize..]);
/// # let sorted = SortedText::new(text, &rows)?;
/// # let partition = Partition::new(&sorted, 3.try_into()?);
/// // `partition` cuts the suffixes of "she#sells#shells" into blocks of up to three.
/// # let (format, lcp) = (BlockFormat::new(sorted.code_bits()), rosa_suffix::SampledLcp::new(text, &rows));
/// // Block 3, of "h", is stored inside another.
/// let BlockKind::Reducible(to) = classify(&sorted, &partition)?[3] else { panic!() };
/// let host = &partition.blocks()[to.host()];
/// let bytes = BlockEncoder::new(&sorted, &lcp, format).encode(host, &[Guest::new(3, to)])?;
///
/// let view = BlockView::new(&bytes, format)?;
/// assert!(view.positions(&view.guest(3, 2)?).eq([1, 11]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Guest {
    id: u64,
    reduction: Reduction,
}

impl Guest {
    /// `id` is any number by which the caller will ask for the block.
    pub fn new(id: u64, reduction: Reduction) -> Self {
        Self { id, reduction }
    }
}

/// Encodes irreducible blocks in time linear in their size. Each block is one read of the rows.
/// Use one encoder for each thread.
///
/// ```
/// # use rosa_blocks::*;
/// # let text = b"she#sells#shells";
/// # let mut rows: Vec<u32> = (0..=16).collect();
/// # rows.sort_by_key(|&start| &text[start as usize..]);
/// # let sorted = SortedText::new(text, &rows)?;
/// # let partition = Partition::new(&sorted, 3.try_into()?);
/// // `partition` cuts the suffixes of "she#sells#shells" into blocks of up to three.
/// let lcp = rosa_suffix::SampledLcp::new(text, &rows);
/// let mut encoder = BlockEncoder::new(&sorted, &lcp, BlockFormat::new(sorted.code_bits()));
/// let bytes = encoder.encode(&partition.blocks()[2], &[])?;
/// assert!(bytes.len() < 16);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct BlockEncoder<'a, S, R: SuffixRows + ?Sized> {
    sorted: &'a SortedText<'a, S, R>,
    lcp: &'a SampledLcp<'a, S, R>,
    format: BlockFormat,
    buffer: Vec<R::Position>,
    /// What each two neighbouring rows of the block share: first in symbols, and then in bits.
    shared: Vec<u64>,
    tree: TreeEncoder,
}

impl<'a, S: Symbol, R: SuffixRows + ?Sized> BlockEncoder<'a, S, R> {
    /// `lcp` must be of the same text and rows as `sorted`.
    pub fn new(
        sorted: &'a SortedText<'a, S, R>,
        lcp: &'a SampledLcp<'a, S, R>,
        format: BlockFormat,
    ) -> Self {
        let (buffer, shared) = (Vec::new(), Vec::new());
        Self { sorted, lcp, format, buffer, shared, tree: TreeEncoder::default() }
    }

    /// The bytes of `block`, which hosts `guests`.
    ///
    /// # Errors
    ///
    /// If the block is of another text, or the rows are out of order or cannot be read.
    pub fn encode(&mut self, block: &Block, guests: &[Guest]) -> Result<Vec<u8>, BlockError> {
        let window = self.sorted.window(block.rows(), &mut self.buffer)?;
        if window.positions.len() as u64 != block.size() {
            return Err(OTHER_ROWS);
        }
        let mut out = BitWriter::new();
        out.write_delta(block.size());
        write_guests(guests, block.size(), &mut out);

        let window_bits = self.format.window_bits;
        let pointers = window.positions.iter().map(|start| start.index() as u64 >> window_bits);
        let pointer_bits = bit_width(pointers.clone().fold(0, |all, pointer| all | pointer));
        out.write_bits(pointer_bits.into(), POINTER_WIDTH_BITS);
        pointers.for_each(|pointer| out.write_bits(pointer, pointer_bits));

        self.lcp.between(window.positions, &mut self.shared);
        for (row, shared) in (1..).zip(&mut self.shared) {
            *shared = window.shared_bits(row, *shared as usize);
        }
        self.tree.encode(&self.shared, &mut out)?;
        Ok(out.into_bytes())
    }
}

fn write_guests(guests: &[Guest], rows: u64, out: &mut BitWriter) {
    out.write_gamma(guests.len() as u64 + 1);
    if guests.is_empty() {
        return;
    }
    let mut guests = guests.to_vec();
    guests.sort_unstable_by_key(|guest| guest.id);
    let id_bits = bit_width(guests.iter().fold(0, |all, guest| all | guest.id));
    let shift_bits = bit_width(guests.iter().fold(0, |all, guest| all | guest.reduction.shift()));
    out.write_bits(id_bits.into(), GUEST_WIDTH_BITS);
    out.write_bits(shift_bits.into(), GUEST_WIDTH_BITS);
    for guest in guests {
        out.write_bits(guest.id, id_bits);
        out.write_bits(guest.reduction.first_row(), bit_width(rows));
        out.write_bits(guest.reduction.shift(), shift_bits);
    }
}

/// Rows of an encoded block, with the shift that makes them a guest's suffixes.
///
/// ```
/// # use rosa_blocks::*;
/// # let text = b"she#sells#shells";
/// # let mut rows: Vec<u32> = (0..=16).collect();
/// # rows.sort_by_key(|&start| &text[start as usize..]);
/// # let sorted = SortedText::new(text, &rows)?;
/// # let partition = Partition::new(&sorted, 3.try_into()?);
/// // `partition` cuts the suffixes of "she#sells#shells" into blocks of up to three.
/// # let (format, lcp) = (BlockFormat::new(sorted.code_bits()), rosa_suffix::SampledLcp::new(text, &rows));
/// # let bytes = BlockEncoder::new(&sorted, &lcp, format).encode(&partition.blocks()[2], &[])?;
/// // `bytes` is the block of those that start with "e".
/// let view = BlockView::new(&bytes, format)?;
/// assert_eq!(view.whole().size(), 3);
/// assert_eq!(view.find(&view.whole(), &Code::of_all(b"ell"))?.size(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Region {
    rows: Range<u64>,
    shift: u64,
}

impl Region {
    /// The number of suffixes, which is never 0.
    pub fn size(&self) -> u64 {
        self.rows.end - self.rows.start
    }
}

/// An encoded block, read where it lies. Any bytes give an answer or an error, never a panic.
///
/// ```
/// # use rosa_blocks::*;
/// # let text = b"she#sells#shells";
/// # let mut rows: Vec<u32> = (0..=16).collect();
/// # rows.sort_by_key(|&start| &text[start as usize..]);
/// # let sorted = SortedText::new(text, &rows)?;
/// # let partition = Partition::new(&sorted, 3.try_into()?);
/// // `partition` cuts the suffixes of "she#sells#shells" into blocks of up to three.
/// # let (format, lcp) = (BlockFormat::new(sorted.code_bits()), rosa_suffix::SampledLcp::new(text, &rows));
/// # let bytes = BlockEncoder::new(&sorted, &lcp, format).encode(&partition.blocks()[2], &[])?;
/// // `bytes` is the block of those that start with "e".
/// let view = BlockView::new(&bytes, format)?;
/// let found = view.find(&view.whole(), &Code::of_all(b"ell"))?;
/// assert!(view.positions(&found).eq([12, 5]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct BlockView<'a> {
    bytes: &'a [u8],
    format: BlockFormat,
    rows: u64,
    guests: u64,
    guests_start: u64,
    id_bits: u32,
    shift_bits: u32,
    pointers_start: u64,
    pointer_bits: u32,
}

impl<'a> BlockView<'a> {
    /// Reads the header, in constant time.
    ///
    /// # Errors
    ///
    /// If the header cannot be decoded, or promises more than `bytes` holds.
    pub fn new(bytes: &'a [u8], format: BlockFormat) -> Result<Self, BlockError> {
        Self::parse(bytes, format).ok_or(BAD_HEADER)
    }

    fn parse(bytes: &'a [u8], format: BlockFormat) -> Option<Self> {
        let total_bits = bytes.len() as u64 * 8;
        let mut reader = BitReader::new(bytes);
        // Each row and each guest takes at least a bit, which also keeps the sums below in range.
        let rows = reader.read_delta().filter(|&rows| rows <= total_bits)?;
        let guests = reader.read_gamma().filter(|&guests| guests <= total_bits)? - 1;
        let mut width = || match guests {
            0 => Some(0),
            _ => reader.read_bits(GUEST_WIDTH_BITS).filter(|&bits| bits <= 64),
        };
        let (id_bits, shift_bits) = (width()? as u32, width()? as u32);
        let guests_start = reader.position();
        reader.seek(guests_start + guests * u64::from(id_bits + bit_width(rows) + shift_bits));
        let pointer_bits = reader.read_bits(POINTER_WIDTH_BITS)? as u32;
        let pointers_start = reader.position();
        let view = Self {
            bytes,
            format,
            rows,
            guests,
            guests_start,
            id_bits,
            shift_bits,
            pointers_start,
            pointer_bits,
        };
        (view.tree_start() <= total_bits).then_some(view)
    }

    fn tree_start(&self) -> u64 {
        self.pointers_start + self.rows * u64::from(self.pointer_bits)
    }

    /// The bits before the pointers, which are mostly the list of guests.
    pub fn header_bits(&self) -> u64 {
        self.pointers_start
    }

    /// The bits of all the pointers. The tree takes the rest.
    pub fn pointer_bits(&self) -> u64 {
        self.tree_start() - self.pointers_start
    }

    /// The block's own suffixes.
    pub fn whole(&self) -> Region {
        Region { rows: 0..self.rows, shift: 0 }
    }

    /// The suffixes of the guest `id`, which has `size` of them.
    ///
    /// # Errors
    ///
    /// If there is no such guest, or its rows are not within the block.
    pub fn guest(&self, id: u64, size: u64) -> Result<Region, BlockError> {
        self.find_guest(id, size).ok_or(NO_SUCH_GUEST)
    }

    /// As [`Self::guest`], for the guest that has `place` others with smaller ids.
    ///
    /// # Errors
    ///
    /// If there is no such guest, or its rows are not within the block.
    pub fn guest_at(&self, place: u64, size: u64) -> Result<Region, BlockError> {
        let entry = self.guest_entry(place).and_then(|(_, rest)| self.guest_region(rest, size));
        entry.ok_or(NO_SUCH_GUEST)
    }

    fn find_guest(&self, id: u64, size: u64) -> Option<Region> {
        let mut entries = 0..self.guests;
        while !entries.is_empty() {
            let middle = entries.start.midpoint(entries.end);
            let (other, rest) = self.guest_entry(middle)?;
            match other.cmp(&id) {
                std::cmp::Ordering::Less => entries.start = middle + 1,
                std::cmp::Ordering::Greater => entries.end = middle,
                std::cmp::Ordering::Equal => return self.guest_region(rest, size),
            }
        }
        None
    }

    /// A guest's id, and a reader at the rest of its entry.
    fn guest_entry(&self, place: u64) -> Option<(u64, BitReader<'a>)> {
        if place >= self.guests {
            return None;
        }
        let entry_bits = u64::from(self.id_bits + bit_width(self.rows) + self.shift_bits);
        let mut reader = BitReader::new(self.bytes);
        reader.seek(self.guests_start + place * entry_bits);
        Some((reader.read_bits(self.id_bits)?, reader))
    }

    fn guest_region(&self, mut entry: BitReader, size: u64) -> Option<Region> {
        let start = entry.read_bits(bit_width(self.rows))?;
        let end = start.checked_add(size).filter(|&end| start < end && end <= self.rows)?;
        Some(Region { rows: start..end, shift: entry.read_bits(self.shift_bits)? })
    }

    /// The suffixes of `region` that start with `pattern`, if any does. The block cannot tell
    /// whether one does, so compare one of them with the text.
    ///
    /// `region` comes from [`Self::whole`], [`Self::guest`], or a search for a prefix of `pattern`.
    ///
    /// # Errors
    ///
    /// If the tree cannot be decoded.
    pub fn find(&self, region: &Region, pattern: &[Code]) -> Result<Region, BlockError> {
        let tree = BlindTree::new(self.bytes, self.tree_start(), self.rows, self.format.code_bits);
        let rows = tree.search_within(region.rows.clone(), region.shift, pattern)?;
        Ok(Region { rows, shift: region.shift })
    }

    /// The text position of each suffix of `region`, in row order. With window bits, a suffix
    /// starts less than one window after its position.
    pub fn positions(&self, region: &Region) -> impl Iterator<Item = u64> + use<'a> {
        let (pointer_bits, window_bits) = (self.pointer_bits, self.format.window_bits);
        let (rows, shift) = (region.rows.start..region.rows.end.min(self.rows), region.shift);
        let mut reader = BitReader::new(self.bytes);
        reader.seek(self.pointers_start + rows.start * u64::from(pointer_bits));
        // The header was checked to leave room for every pointer.
        rows.map(move |_| {
            (reader.read_bits(pointer_bits).unwrap_or(0) << window_bits).saturating_add(shift)
        })
    }
}
