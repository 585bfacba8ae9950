//! Frames of text as zstd frames that share one trained dictionary.

use zstd::zstd_safe::{self, CCtx, CDict, CParameter, FrameFormat};

use super::packed::pack;
use crate::{Error, Result};

/// Higher levels make the text a little smaller, and the whole build noticeably slower.
const LEVEL: i32 = 6;
const MAX_DICTIONARY_BYTES: usize = 256 << 10;
const MIN_DICTIONARY_BYTES: usize = 1 << 10;
/// The dictionary stays in memory, so it is at most this fraction of the text.
const TEXT_PER_DICTIONARY_BYTE: usize = 512;
const SAMPLE_PER_DICTIONARY_BYTE: usize = 32;
/// How many frames show whether a dictionary saves more than it costs.
const TRIAL_FRAMES: usize = 128;

/// Compresses the frames of one text.
pub(super) struct Compressor {
    dictionary: Vec<u8>,
    prepared: Option<CDict<'static>>,
}

impl Compressor {
    /// Trains a dictionary on frames from all over `text`, and keeps it if it pays.
    pub fn for_text(text: &[u8], frame_bytes: usize) -> Result<Self> {
        let without = Self { dictionary: Vec::new(), prepared: None };
        let Some(dictionary) = train(text, frame_bytes) else { return Ok(without) };
        let prepared = CDict::try_create(&dictionary, LEVEL).ok_or_else(out_of_memory)?;
        let with = Self { dictionary, prepared: Some(prepared) };
        let saved =
            without.predict(text, frame_bytes)?.saturating_sub(with.predict(text, frame_bytes)?);
        Ok(if saved > 2 * with.dictionary.len() { with } else { without })
    }

    fn predict(&self, text: &[u8], frame_bytes: usize) -> Result<usize> {
        let step = (text.len() / frame_bytes / TRIAL_FRAMES).max(1);
        let mut context = self.context()?;
        // Off the grid of the training sample, which the dictionary fits too well.
        let frames = text[frame_bytes * 3 / 2..].chunks(frame_bytes).step_by(step);
        Ok(frames.map(|frame| store_frame(&mut context, frame).len() * step).sum())
    }

    /// A context for [`compress`] and [`store_frame`], for one thread.
    pub fn context(&self) -> Result<CCtx<'_>> {
        let mut context = CCtx::try_create().ok_or_else(out_of_memory)?;
        let failed = |code| Error::build(zstd_safe::get_error_name(code));
        for parameter in [
            CParameter::CompressionLevel(LEVEL),
            CParameter::Format(FrameFormat::Magicless),
            CParameter::ContentSizeFlag(false),
            CParameter::DictIdFlag(false),
        ] {
            context.set_parameter(parameter).map_err(failed)?;
        }
        if let Some(prepared) = &self.prepared {
            context.ref_cdict(prepared).map_err(failed)?;
        }
        Ok(context)
    }

    pub fn into_dictionary(self) -> Vec<u8> {
        self.dictionary
    }
}

fn out_of_memory() -> Error {
    Error::build("zstd is out of memory")
}

/// `None` if the text is too short or too uniform for a dictionary.
fn train(text: &[u8], frame_bytes: usize) -> Option<Vec<u8>> {
    let size = (text.len() / TEXT_PER_DICTIONARY_BYTE).min(MAX_DICTIONARY_BYTES);
    if size < MIN_DICTIONARY_BYTES {
        return None;
    }
    let step = text.len() / (size * SAMPLE_PER_DICTIONARY_BYTE);
    let frames: Vec<&[u8]> = text.chunks_exact(frame_bytes).step_by(step).collect();
    zstd::dict::from_continuous(&frames.concat(), &vec![frame_bytes; frames.len()], size).ok()
}

/// The stored form of a frame of text: compressed, packed or as it is, whichever is shortest.
pub(super) fn store_frame(context: &mut CCtx, frame: &[u8]) -> Vec<u8> {
    let stored = compress(context, frame);
    pack(frame, stored.len()).unwrap_or(stored)
}

/// `bytes` compressed if that is shorter, else as they are.
pub(super) fn compress(context: &mut CCtx, bytes: &[u8]) -> Vec<u8> {
    let mut stored = Vec::with_capacity(zstd_safe::compress_bound(bytes.len()));
    match context.compress2(&mut stored, bytes) {
        Ok(length) if length < bytes.len() => stored,
        _ => bytes.to_vec(),
    }
}
