//! Long texts that are made piece by piece, and a plain scan of them.

use std::ops::Range;

use memchr::memmem;

pub const END_MARKER: &[u8] = b"<THE END>";
pub const KEPT_HITS: usize = 1_000_000;
const CHUNK: u64 = 1 << 20;

/// Words of uneven frequency, perhaps with one stretch of a repeated unit, and then [`END_MARKER`].
pub struct Text {
    len: u64,
    vocabulary: Vec<Vec<u8>>,
    run: Range<u64>,
    unit: Vec<u8>,
}

#[derive(Default, Clone)]
pub struct Occurrences {
    pub count: u64,
    pub first_hits: Vec<u64>,
}

impl Text {
    pub fn words(len: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        let mut word =
            || (0..random.usize(2..10)).map(|_| random.u8(b'a'..=b'z')).chain(*b" ").collect();
        Self { len, vocabulary: (0..4096).map(|_| word()).collect(), run: 0..0, unit: Vec::new() }
    }

    pub fn with_run(self, run: Range<u64>, unit: &[u8]) -> Self {
        Self { run, unit: unit.to_vec(), ..self }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    fn chunk(&self, number: u64) -> Vec<u8> {
        let range = number * CHUNK..self.len.min((number + 1) * CHUNK);
        let (mut random, mut bytes) = (fastrand::Rng::with_seed(number), Vec::new());
        while (bytes.len() as u64) < CHUNK {
            let commonest = random.usize(1..=self.vocabulary.len());
            bytes.extend_from_slice(&self.vocabulary[random.usize(..commonest)]);
        }
        bytes.truncate((range.end - range.start) as usize);
        let marker = self.len - END_MARKER.len() as u64..self.len;
        for (stretch, unit) in [(&self.run, &self.unit[..]), (&marker, END_MARKER)] {
            for offset in stretch.start.max(range.start)..stretch.end.min(range.end) {
                bytes[(offset - range.start) as usize] =
                    unit[(offset - stretch.start) as usize % unit.len()];
            }
        }
        bytes
    }

    pub fn chunks(&self) -> impl Iterator<Item = Vec<u8>> {
        (0..self.len.div_ceil(CHUNK)).map(|number| self.chunk(number))
    }

    pub fn at(&self, offset: u64, length: u64) -> Vec<u8> {
        let chunks = (offset / CHUNK..(offset + length).div_ceil(CHUNK))
            .flat_map(|number| self.chunk(number));
        chunks.skip((offset % CHUNK) as usize).take(length as usize).collect()
    }

    pub fn scan(&self, patterns: &[Vec<u8>]) -> Vec<Occurrences> {
        let longest = patterns.iter().map(Vec::len).max().unwrap();
        let mut found = vec![Occurrences::default(); patterns.len()];
        let (mut window, mut window_start) = (Vec::new(), 0);
        for chunk in self.chunks() {
            let old = window.len();
            window.extend(chunk);
            for (pattern, found) in patterns.iter().zip(&mut found) {
                let (finder, mut from) =
                    (memmem::Finder::new(pattern), old.saturating_sub(pattern.len() - 1));
                while let Some(skipped) = finder.find(&window[from..]) {
                    found.count += 1;
                    if found.first_hits.len() < KEPT_HITS {
                        found.first_hits.push(window_start + (from + skipped) as u64);
                    }
                    from += skipped + 1;
                }
            }
            window_start += window.drain(..window.len().saturating_sub(longest)).len() as u64;
        }
        found
    }
}
