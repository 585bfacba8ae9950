//! Every kind of query as data, so that an index and a scan can be asked the same things.

use std::ops::Range;

use rosa_index::{DocumentQuery, Index, Result, SearchOptions};

use super::samples::Document;

/// The context of a [`Question::Search`].
pub const CONTEXT: usize = 3;

/// One query. The `Vec<u8>` is the pattern, or for `Overlap` the text.
#[derive(Debug, Clone)]
#[allow(missing_docs, reason = "each is named after a method of `Index`")]
pub enum Question {
    Count(Vec<u8>),
    CountMany(Vec<Vec<u8>>),
    Locate(Vec<u8>),
    LocateAtMost(Vec<u8>, u64),
    Search(Vec<u8>),
    LongestPrefix(Vec<u8>),
    NextBytes(Vec<u8>),
    Documents { wanted: Vec<Vec<u8>>, any: bool, excluded: Vec<u8> },
    Overlap(Vec<u8>, usize),
    Extract(u64, Range<u64>),
    NamesAndLengths,
    Text,
    Sizes,
}

/// Rows of two numbers and some bytes, which every kind of answer fits.
pub type Answer = Vec<(u64, u64, Vec<u8>)>;

/// A row with no bytes.
pub fn pair(first: u64, second: u64) -> (u64, u64, Vec<u8>) {
    (first, second, Vec::new())
}

/// Every kind of question about `pattern`.
pub fn about(pattern: &[u8]) -> Vec<Question> {
    let (pattern, last) = (pattern.to_vec(), vec![pattern[pattern.len() - 1]]);
    let any = pattern.len().is_multiple_of(2);
    vec![
        Question::Count(pattern.clone()),
        Question::Locate(pattern.clone()),
        Question::LocateAtMost(pattern.clone(), 2),
        Question::Search(pattern.clone()),
        Question::LongestPrefix([&pattern[..], b"s t"].concat()),
        Question::NextBytes(pattern.clone()),
        Question::Documents { wanted: vec![pattern, last], any, excluded: b"gulls g".to_vec() },
    ]
}

/// Every kind of question, about `samples` stretches of each document and some absent patterns.
pub fn survey(documents: &[Document], samples: usize) -> Vec<Question> {
    let mut questions = vec![Question::NamesAndLengths, Question::Text, Question::Sizes];
    let mut patterns = vec![b"?".to_vec(), b"tides turn?".to_vec(), b"\na".to_vec()];
    for (id, (_, text)) in (0..).zip(documents).filter(|(_, (_, text))| !text.is_empty()) {
        let starts = (0..text.len()).step_by(text.len().div_ceil(samples));
        for (start, length) in starts.zip([9, 2, 150, 4, 1, 20, 300].into_iter().cycle()) {
            patterns.push(text[start..text.len().min(start + length)].to_vec());
        }
        questions.push(Question::Extract(id, text.len() as u64 / 3..text.len() as u64 / 2 + 40));
    }
    let excerpts = patterns.iter().flat_map(|pattern| pattern.iter().take(12).copied());
    questions.push(Question::Overlap(excerpts.take(60).collect(), 4));
    for (number, pattern) in patterns.iter().enumerate() {
        // Alternate kinds, to keep a survey short enough to repeat for every byte of an index.
        questions.extend(about(pattern).into_iter().skip(number % 2).step_by(2));
    }
    questions.extend([b" ", b"a"].iter().flat_map(|frequent| about(*frequent)));
    questions.push(Question::CountMany(patterns));
    questions
}

/// What `index` answers.
pub fn ask(index: &Index, question: &Question) -> Result<Answer> {
    Ok(match question {
        Question::Count(pattern) => vec![pair(index.count(pattern)?, 0)],
        Question::CountMany(patterns) => {
            index.count_many(patterns)?.into_iter().map(|count| pair(count, 0)).collect()
        }
        Question::Locate(pattern) => {
            let hits = index.locate(pattern)?;
            hits.map(|hit| hit.map(|hit| pair(hit.document, hit.offset))).collect::<Result<_>>()?
        }
        Question::LocateAtMost(pattern, limit) => {
            let hits = index.locate(pattern)?.limit(*limit);
            let mut answer = vec![pair(hits.total()?, 0)];
            for hit in hits {
                let hit = hit?;
                let end = hit.offset + pattern.len() as u64;
                answer.push((
                    0,
                    0,
                    index.extract(hit.document, hit.offset..end)?.to_ascii_lowercase(),
                ));
            }
            answer
        }
        Question::Search(pattern) => {
            let passages = index.search(pattern, &SearchOptions::new().context(CONTEXT as u64))?;
            let row = |found: rosa_index::Passage| {
                (
                    found.document,
                    found.offset,
                    [found.before, found.matched, found.after].join(&b'|'),
                )
            };
            passages.map(|found| found.map(row)).collect::<Result<_>>()?
        }
        Question::LongestPrefix(pattern) => {
            let found = index.longest_prefix(pattern)?;
            vec![pair(found.length, found.count)]
        }
        Question::NextBytes(pattern) => {
            let found = index.next_bytes(pattern)?.into_iter();
            found.map(|next| pair(next.byte.map_or(256, u64::from), next.count)).collect()
        }
        Question::Documents { wanted, any, excluded } => {
            let query =
                if *any { DocumentQuery::any_of(wanted) } else { DocumentQuery::all_of(wanted) };
            index.documents(&query.none_of([excluded]))?.iter().map(|&id| pair(id, 0)).collect()
        }
        Question::Overlap(text, least) => {
            let spans = index.overlap(text, *least as u64)?.spans.into_iter();
            spans.map(|span| (span.start, span.end, span.count.to_le_bytes().into())).collect()
        }
        Question::Extract(id, range) => vec![(*id, 0, index.extract(*id, range.clone())?)],
        Question::NamesAndLengths => {
            let ids: Vec<u64> = (0..index.document_count()).collect();
            let row = |(id, name)| Ok((id, index.document_len(id)?, name));
            (0..).zip(index.names(&ids)?).map(row).collect::<Result<_>>()?
        }
        Question::Text => {
            let mut texts = Answer::new();
            for chunk in index.text(..)? {
                let chunk = chunk?;
                match texts.last_mut().filter(|last| last.0 == chunk.document) {
                    Some(last) => last.2.extend(chunk.bytes),
                    None => texts.push((chunk.document, 0, chunk.bytes)),
                }
            }
            texts
        }
        Question::Sizes => {
            let info = index.info();
            vec![pair(info.documents, info.text_bytes)]
        }
    })
}
