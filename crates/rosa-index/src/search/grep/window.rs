//! A stretch of a shard's text in memory, which grows to hold whole lines.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr};

use crate::Result;
use crate::search::sweep::Site;

/// The line ends between the position `anchor` and a line's start, in the same piece.
#[derive(Debug, Clone, Copy)]
pub(super) struct LinesSince {
    pub anchor: u64,
    pub line_ends: u64,
}

pub(super) struct Window<'a> {
    site: &'a Site<'a>,
    start: u64,
    bytes: Vec<u8>,
    /// The last position whose line ends were counted.
    mark: Option<(u64, LinesSince)>,
}

impl<'a> Window<'a> {
    /// Reads the frames that hold `positions`, since each is decoded whole anyway.
    pub async fn read(site: &'a Site<'a>, positions: Range<u64>) -> Result<Self> {
        let (shard, frames) = (site.shard(), whole_frames(site, positions));
        let (bytes, line_ends) =
            shard.read_text_and_line(site.side, frames.clone(), site.reads).await?;
        let since_piece_start = |line_ends| {
            let anchor = site.starts().piece_at(frames.start).1.start;
            (frames.start, LinesSince { anchor, line_ends })
        };
        Ok(Self { site, start: frames.start, bytes, mark: line_ends.map(since_piece_start) })
    }

    fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    pub fn text(&self, positions: Range<u64>) -> &[u8] {
        &self.bytes[(positions.start - self.start) as usize..(positions.end - self.start) as usize]
    }

    /// The start of the line that holds `position`, unless it is far away.
    pub async fn line_start(&mut self, position: u64) -> Result<Option<u64>> {
        let mut searched = position;
        loop {
            if let Some(end) = memrchr(b'\n', self.text(self.start..searched)) {
                return Ok(Some(self.start + end as u64 + 1));
            }
            let length = position - self.start;
            if self.start == 0 || length > self.site.scope.tuning.long_line {
                return Ok((self.start == 0).then_some(0));
            }
            let more = whole_frames(self.site, self.start.saturating_sub(length + 1)..self.start);
            let earlier =
                self.site.shard().read_side(self.site.side, more.clone(), self.site.reads).await?;
            self.bytes.splice(..0, earlier);
            (searched, self.start) = (self.start, more.start);
        }
    }

    /// The end of the line that holds `position`.
    pub async fn line_end(&mut self, position: u64) -> Result<LineEnd> {
        let mut searched = position;
        loop {
            let end = self.end();
            if let Some(found) = memchr(b'\n', self.text(searched..end)) {
                return Ok(LineEnd::At(searched + found as u64));
            }
            if end >= self.site.text_len() {
                return Ok(LineEnd::At(end));
            }
            if end - position > self.site.scope.tuning.long_line {
                return Ok(LineEnd::Beyond(end));
            }
            let more = whole_frames(self.site, end..end + (end - position) + 1);
            self.bytes
                .extend(self.site.shard().read_side(self.site.side, more, self.site.reads).await?);
            searched = end;
        }
    }

    /// The line ends before `position`, which is in the window and in the piece at `piece_start`.
    pub fn lines_before(&mut self, position: u64, piece_start: u64) -> LinesSince {
        let count = |range| memchr_iter(b'\n', self.text(range)).count() as u64;
        let lines = match self.mark {
            Some((marked, lines)) if lines.anchor >= piece_start && marked <= position => {
                LinesSince {
                    line_ends: lines.line_ends.saturating_add(count(marked..position)),
                    ..lines
                }
            }
            Some((marked, lines)) if lines.anchor == piece_start => LinesSince {
                line_ends: lines.line_ends.saturating_sub(count(position..marked)),
                ..lines
            },
            _ if piece_start >= self.start => {
                LinesSince { anchor: piece_start, line_ends: count(piece_start..position) }
            }
            _ => LinesSince { anchor: position, line_ends: 0 },
        };
        self.mark = Some((position, lines));
        lines
    }
}

fn whole_frames(site: &Site<'_>, positions: Range<u64>) -> Range<u64> {
    let frame = 1 << site.shard().settings.frame_bits;
    positions.start / frame * frame..positions.end.next_multiple_of(frame).min(site.text_len())
}

#[derive(Clone, Copy)]
pub(super) enum LineEnd {
    At(u64),
    /// The line is too long to hold, and is known to reach this far.
    Beyond(u64),
}
