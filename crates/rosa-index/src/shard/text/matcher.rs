//! Pattern matching in text that has been read into memory.

use std::cell::OnceCell;

use memchr::memmem::{self, Finder};
use rosa_suffix::common_prefix;

/// The start of every occurrence of `pattern`, overlapping ones too, in linear time.
pub(crate) fn occurrences<'a>(
    text: &'a [u8],
    pattern: &'a [u8],
) -> impl Iterator<Item = usize> + 'a {
    let finder = Finder::new(pattern);
    let period = OnceCell::new();
    let mut previous: Option<usize> = None;
    std::iter::from_fn(move || {
        let mut from = 0;
        if let Some(start) = previous {
            // Occurrences are at least a period apart, and one that close needs only its end checked.
            let period = *period.get_or_init(|| shortest_period(pattern));
            if text[start + pattern.len()..].starts_with(&pattern[pattern.len() - period..]) {
                previous = Some(start + period);
                return previous;
            }
            from = start + period;
        }
        previous = Some(from + finder.find(&text[from..])?);
        previous
    })
}

fn shortest_period(pattern: &[u8]) -> usize {
    let mut borders = vec![0; pattern.len()];
    for end in 1..pattern.len() {
        let mut border = borders[end - 1];
        while border > 0 && pattern[end] != pattern[border] {
            border = borders[border - 1];
        }
        borders[end] = border + usize::from(pattern[end] == pattern[border]);
    }
    pattern.len() - borders.last().unwrap_or(&0)
}

/// The longest prefix of `pattern` that starts in the first `starts` bytes of `text`, where a
/// match at a start may be at most `room(start)` bytes long.
pub(crate) fn longest_prefix(
    text: &[u8],
    starts: usize,
    pattern: &[u8],
    room: impl Fn(usize) -> usize,
) -> usize {
    let (mut longest, mut from) = (0, 0);
    while longest < pattern.len() && from < starts {
        let searched = text.get(from..(starts + longest).min(text.len())).unwrap_or(&[]);
        let Some(found) = memmem::find(searched, &pattern[..=longest]) else { break };
        let start = from + found;
        longest = longest.max(common_prefix(&text[start..], pattern).min(room(start)));
        from = start + 1;
    }
    longest
}
