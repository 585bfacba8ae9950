//! Decoding frames of text, with the dictionary right before the output where that pays.
//!
//! zstd copies a match from a separate dictionary by a slow path. If the output follows the
//! dictionary in memory, such a match is like any other, and a small frame decodes in two thirds
//! of the time. So a thread that keeps decoding one shard makes itself such a *workspace*.

use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering};

use self_cell::{MutBorrow, self_cell};
use zstd::zstd_safe::{DCtx, DDict, DParameter, FrameFormat};

/// The longest frame that is decoded in a workspace, and the room after it that lets zstd copy freely.
const LONGEST_FRAME: usize = 16 << 10;
const SPARE_BYTES: usize = 64;
/// Once a thread has decoded this much of one shard in a row, a workspace would have repaid itself.
const REPAYING_BYTES: usize = 128 << 10;

pub(super) struct Decompressor(Option<Dictionary>);

struct Dictionary {
    /// No other dictionary of this process has the same.
    number: u64,
    prepared: Prepared,
}

self_cell!(
    struct Prepared {
        owner: Box<[u8]>,
        #[covariant]
        dependent: DDict,
    }
);

impl Decompressor {
    /// `None` if `dictionary` is neither empty nor a dictionary.
    pub fn new(dictionary: Vec<u8>) -> Option<Self> {
        static MADE: AtomicU64 = AtomicU64::new(0);
        if dictionary.is_empty() {
            return Some(Self(None));
        }
        let prepared =
            Prepared::try_new(dictionary.into(), |it| DDict::try_create_by_reference(it).ok_or(()))
                .ok()?;
        Some(Self(Some(Dictionary { number: MADE.fetch_add(1, Ordering::Relaxed), prepared })))
    }

    /// Returns whether `stored` is a frame that fills `out` exactly.
    pub fn decompress(&self, stored: &[u8], out: &mut [u8]) -> bool {
        thread_local!(static DECODER: RefCell<Decoder> = RefCell::new(Decoder::new()));
        let wanted = out.len();
        let decoded = DECODER.with_borrow_mut(|decoder| match &self.0 {
            Some(dictionary) => decoder.decompress(dictionary, stored, out),
            None => decoder.context.decompress(out, stored).ok(),
        });
        decoded == Some(wanted)
    }

    pub fn memory_bytes(&self) -> u64 {
        let bytes = |it: &Prepared| it.borrow_owner().len() + it.borrow_dependent().sizeof();
        self.0.as_ref().map_or(0, |dictionary| bytes(&dictionary.prepared) as u64)
    }
}

struct Halves<'a> {
    dictionary: DDict<'a>,
    output: &'a mut [u8],
}

self_cell!(
    struct Workspace {
        owner: MutBorrow<Vec<u8>>,
        #[not_covariant]
        dependent: Halves,
    }
);

/// What one thread keeps from frame to frame.
struct Decoder {
    context: DCtx<'static>,
    /// With the number of its dictionary.
    workspace: Option<(u64, Workspace)>,
    /// The dictionary that was last used without a workspace, and the bytes decoded with it since.
    streak: (u64, usize),
}

impl Decoder {
    fn new() -> Self {
        let mut context = DCtx::create();
        // A refusal would show as frames that cannot be decoded.
        let _ = context.set_parameter(DParameter::Format(FrameFormat::Magicless));
        Self { context, workspace: None, streak: (0, 0) }
    }

    /// The length of the frame, unless it is damaged.
    fn decompress(&mut self, given: &Dictionary, stored: &[u8], out: &mut [u8]) -> Option<usize> {
        match &mut self.workspace {
            Some((number, workspace)) if *number == given.number && out.len() <= LONGEST_FRAME => {
                self.streak.1 = 0;
                workspace.with_dependent_mut(|_, Halves { dictionary, output }| {
                    let length =
                        self.context.decompress_using_ddict(*output, stored, dictionary).ok()?;
                    out.copy_from_slice(&output[..out.len()]);
                    Some(length)
                })
            }
            _ => {
                self.count_towards_a_workspace(given, out.len());
                let dictionary = given.prepared.borrow_dependent();
                self.context.decompress_using_ddict(out, stored, dictionary).ok()
            }
        }
    }

    fn count_towards_a_workspace(&mut self, dictionary: &Dictionary, frame_bytes: usize) {
        let earlier = if self.streak.0 == dictionary.number { self.streak.1 } else { 0 };
        self.streak = (dictionary.number, earlier.saturating_add(frame_bytes));
        if self.streak.1 < REPAYING_BYTES || frame_bytes > LONGEST_FRAME {
            return;
        }
        let content = dictionary.prepared.borrow_owner();
        let bytes = [content, &[0; LONGEST_FRAME + SPARE_BYTES][..]].concat();
        let workspace = Workspace::try_new(MutBorrow::new(bytes), |bytes| {
            let (copy, output) = bytes.borrow_mut().split_at_mut(content.len());
            let dictionary = DDict::try_create_by_reference(copy);
            dictionary.map(|dictionary| Halves { dictionary, output }).ok_or(())
        });
        self.workspace = workspace.ok().map(|workspace| (dictionary.number, workspace));
    }
}
