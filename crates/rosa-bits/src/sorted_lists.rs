//! Many sorted lists in one structure.
//!
//! Each list has an Elias-Fano code with a width of its own. All lists share one bitvector for
//! their high bits and one array for their low bits, so a list has no fixed cost but its three
//! entries in the directory.

use crate::elias_fano::{List, bits_per_hint, low_width, sorted};
use crate::error::ensure;
use crate::iter::Decode;
use crate::plain::pad;
use crate::store::heap_bytes;
use crate::word::Native;
use crate::{
    Access, BitBuffer, BuildError, LoadError, PackedInts, PlainBits, Rank, SortedIter, Store,
    Unsigned, WordReader, WordWriter, Words,
};
use std::fmt;

/// Any number of non-decreasing lists of integers, such as the posting lists of an inverted index
/// or the neighbours in a graph.
///
/// **Space:** a list of `n` values up to `u` takes at most `log2(u / n) + 2.6` bits a value, as in
/// an [`EliasFano`](crate::EliasFano), and three numbers more, of about 3 bytes each. The fixed
/// part is at most 1.2 KB for them all. **Time:** `get` is O(1), and decodes no value.
///
/// ```
/// use rosa_bits::SortedLists;
///
/// let postings = SortedLists::new([vec![2u32, 5, 9], vec![], vec![1, 5, 6, 9]])?;
/// assert_eq!((postings.len(), postings.count_values()), (3, 7));
///
/// let (first, mut last) = (postings.get(0).unwrap(), postings.get(2).unwrap());
/// assert!(first.filter(|&id| last.skip_to(id) == Some(id)).eq([5, 9]));
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
#[derive(Clone)]
pub struct SortedLists {
    /// The values, the buckets and the low bits before each list, and then in all of them. A
    /// list's three numbers lie together, so that one cache line finds it.
    starts: PackedInts,
    /// A one for each value, and a zero to close each bucket.
    highs: PlainBits,
    lows: Words,
}

impl SortedLists {
    /// Encodes `lists`, each of which may have repeats or be empty. It holds one list at a time.
    ///
    /// # Errors
    ///
    /// If a value is smaller than the one before it in its list.
    pub fn new(
        lists: impl IntoIterator<Item: IntoIterator<Item: Unsigned>>,
    ) -> Result<Self, BuildError> {
        let (mut highs, mut lows) = (BitBuffer::new(), BitBuffer::new());
        let (mut starts, mut values, mut total) = (vec![0; 3], Vec::new(), 0);
        for (list, given) in (0..).zip(lists) {
            values.clear();
            values.extend(given.into_iter().map(Unsigned::widen));
            if let Some(at) = values.windows(2).position(|pair| pair[0] > pair[1]) {
                return Err(BuildError::UnsortedList { list, index: at as u64 + 1 });
            }
            encode(&values, &mut highs, &mut lows);
            total += values.len() as u64;
            starts.extend([total, highs.len() - total, lows.len()]);
        }
        let bits = highs.len();
        Ok(Self {
            starts: PackedInts::from_slice(&starts),
            highs: PlainBits::new(pad(highs), bits, bits_per_hint(bits), Native::detect()),
            lows: lows.freeze(),
        })
    }

    /// The number of lists.
    #[inline]
    pub fn len(&self) -> u64 {
        self.starts.len() / 3 - 1
    }

    /// Whether there are no lists.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of values in all the lists.
    pub fn count_values(&self) -> u64 {
        self.highs.count_ones()
    }

    /// The values of list `i`, or `None` past the end.
    #[inline(always)]
    pub fn get(&self, i: u64) -> Option<SortedIter<'_>> {
        (i < self.len()).then(|| self.list(i))
    }

    /// Where list `i` starts and ends among the values, the buckets and the low bits.
    #[inline(always)]
    fn bounds(&self, i: u64) -> [(u64, u64); 3] {
        let start = |at: u64| self.starts.get(3 * i + at).unwrap_or_default();
        [(start(0), start(3)), (start(1), start(4)), (start(2), start(5))]
    }

    /// Arithmetic wraps, because a damaged directory that was taken on trust must not panic.
    #[inline(always)]
    fn list(&self, i: u64) -> SortedIter<'_> {
        let [(first, end), (first_bucket, end_bucket), (first_low_bit, end_low_bit)] =
            self.bounds(i);
        let low_width = end_low_bit.wrapping_sub(first_low_bit) / end.wrapping_sub(first).max(1);
        let list = List {
            first_index: first,
            buckets: first_bucket..end_bucket,
            first_low_bit,
            low_width: low_width.min(63) as u32,
        };
        let positions = first.wrapping_add(first_bucket)..end.wrapping_add(end_bucket);
        SortedIter::new(&self.highs, &self.lows, list, first..end, positions)
    }

    /// The directory must rise, and end where the bits do.
    fn list_is_sound(&self, i: u64) -> bool {
        let bounds = self.bounds(i);
        let [len, buckets, low_bits] = bounds.map(|(start, end)| end - start);
        if len == 0 {
            return buckets == 0 && low_bits == 0;
        }
        let [(_, end), (_, end_bucket), _] = bounds;
        let low_width = low_bits / len;
        low_bits % len == 0
            && low_width < 64
            && buckets.wrapping_sub(1) <= u64::MAX >> low_width
            && self.highs.rank1(end + end_bucket) == end
            && self.highs.get(end + end_bucket - 1) == Some(false)
            && self.list(i).is_sorted()
    }
}

/// Appends the Elias-Fano code of sorted values. An empty list takes no bits.
fn encode(values: &[u64], highs: &mut BitBuffer, lows: &mut BitBuffer) {
    let Some(&last) = values.last() else { return };
    let (start, len) = (highs.len(), values.len() as u64);
    let width = low_width(len, last);
    highs.resize(start + len + (last >> width) + 1, false);
    for (i, &value) in (start..).zip(values) {
        highs.set(i + (value >> width), true);
        lows.push_bits(value, width);
    }
}

impl<'a> Decode<'a> for SortedLists {
    type Item = SortedIter<'a>;
    type Recent = ();

    #[inline]
    fn item(&'a self, i: u64, (): &()) -> SortedIter<'a> {
        self.list(i)
    }
}

/// Sorts each list, as collecting an [`EliasFano`](crate::EliasFano) does.
impl<L: IntoIterator<Item: Unsigned>> FromIterator<L> for SortedLists {
    fn from_iter<I: IntoIterator<Item = L>>(lists: I) -> Self {
        Self::new(lists.into_iter().map(sorted)).expect("the lists were sorted")
    }
}

impl Default for SortedLists {
    fn default() -> Self {
        std::iter::empty::<Vec<u64>>().collect()
    }
}

impl PartialEq for SortedLists {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().zip(other).all(|(ours, theirs)| ours.eq(theirs))
    }
}

impl Eq for SortedLists {}

impl fmt::Debug for SortedLists {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SortedLists")
            .field("len", &self.len())
            .field("values", &self.count_values())
            .finish_non_exhaustive()
    }
}

impl Store for SortedLists {
    fn store(&self, out: &mut WordWriter) {
        self.starts.store(out);
        self.highs.store(out);
        out.share(&self.lows);
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        const MISFIT: &str = "the directory of some sorted lists does not fit their bits";
        let starts = PackedInts::load(input)?;
        let highs = PlainBits::load_with(input, bits_per_hint)?;
        let (first, mut last) = (starts.iter().take(3), starts.iter().rev());
        ensure(starts.len().is_multiple_of(3) && first.eq([0; 3]), MISFIT)?;
        let low_bits = last.next().unwrap_or_default();
        ensure(last.take(2).eq([highs.count_zeros(), highs.count_ones()]), MISFIT)?;
        let lows = input.read_fields(low_bits, 1)?;
        let lists = Self { starts, highs, lows };
        let rises = |i: u64| lists.bounds(i).iter().all(|(start, end)| start <= end);
        ensure(
            input.is_checksummed()
                || (0..lists.len()).all(rises) && (0..lists.len()).all(|i| lists.list_is_sound(i)),
            "one of some sorted lists is out of order, or does not fit its bits",
        )?;
        Ok(lists)
    }

    fn memory_bytes(&self) -> u64 {
        let parts = heap_bytes(&self.starts) + heap_bytes(&self.highs) + self.lows.heap_bytes();
        size_of::<Self>() as u64 + parts
    }
}
