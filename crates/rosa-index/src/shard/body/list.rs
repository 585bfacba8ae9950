//! The one list of bodies, and the profiles that choose among them.

use super::any::bodies;
use super::blocks::BlockSettings;
use super::bwt::BwtSettings;
use crate::options::{IndexOptions, named_choice};
use crate::shard::format::TextSettings;

// A shard stores its body's number, so a number must never be used for another body.
bodies! {
    0 => Blocks(BlockSettings),
    1 => Bwt(BwtSettings),
}

named_choice! {
    /// How size is traded for time. Answers are the same in each. A count of up to 256 bytes takes
    /// at most two reads of each shard, except in `Tiny`.
    ///
    /// ```
    /// use rosa_index::{BuildOptions, Profile};
    ///
    /// let options = BuildOptions::new().profile("tiny".parse()?);
    /// assert_eq!(Profile::default().name(), "balanced");
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    Profile, "profile" {
        /// Text as it is and exact pointers: the paper's layout, and the least CPU time.
        Fast = "fast",
        /// Compressed text and exact pointers.
        #[default]
        Balanced = "balanced",
        /// Compressed text, and pointers to 16 KiB windows of it. Locate reads each window with a hit.
        Small = "small",
        /// A compressed BWT in place of pointers, so that the index is smaller than its text. A count
        /// takes about a read for each byte of the pattern, all in flight at once, and locate up to
        /// 16 for each hit.
        Tiny = "tiny",
    }
}

/// A confirmation decodes a whole frame. With a dictionary, 1 KiB frames cost 2 to 6% of the text
/// more than 4 KiB ones, and take 6 µs off a count.
const FRAME_BITS: u32 = 10;
/// A window is decoded from its start anyway, so its frames can be those that compress better.
const WINDOWED_FRAME_BITS: u32 = 12;
/// Each further bit saves a bit of every pointer and doubles the text that a count decodes.
const WINDOW_BITS: u32 = 14;
/// With no pointers, the text is a large share of the index, and few queries decode it.
const LARGE_FRAME_BITS: u32 = 14;

impl Profile {
    /// How this release lays out a new shard. Readers never ask, so it may change in any release.
    pub(crate) fn settings(self, options: &IndexOptions) -> (TextSettings, AnySettings) {
        let blocks = |window_bits| AnySettings::Blocks(BlockSettings::new(options, window_bits));
        let (compressed, frame_bits, body) = match self {
            Self::Fast => (false, FRAME_BITS, blocks(0)),
            Self::Balanced => (true, FRAME_BITS, blocks(0)),
            Self::Small => (true, WINDOWED_FRAME_BITS, blocks(WINDOW_BITS)),
            Self::Tiny => (true, LARGE_FRAME_BITS, AnySettings::Bwt(BwtSettings::new(options))),
        };
        (TextSettings { compressed, frame_bits }, body)
    }

    /// Whether its body can have any kind of directory, and not only the default one.
    pub(crate) fn has_choice_of_directory(self) -> bool {
        self != Self::Tiny
    }
}

impl AnyBody {
    /// The paper's directory, if there is one and it is loaded.
    pub fn block_directory(&self) -> Option<&dyn rosa_blocks::Directory> {
        let Self::Blocks(body) = self else { return None };
        body.loaded_directory()
    }
}
