//! The right answer to each question, found the slow and obvious way.

use std::cmp::Reverse;

use rosa_index::{Error, Index};

use super::questions::{Answer, CONTEXT, Question, ask, pair};

/// A name and a text.
pub type Document = (Vec<u8>, Vec<u8>);

/// Questions with their right answers.
pub struct Exam(Vec<(Question, Answer)>);

/// What an index made of an [`Exam`].
#[derive(Debug, Default)]
pub struct Marks {
    /// Each question that got a wrong answer.
    pub wrong: Vec<Question>,
    /// Each error that it gave instead of an answer.
    pub errors: Vec<Error>,
}

impl Marks {
    /// Whether every answer was given, and right.
    pub fn is_perfect(&self) -> bool {
        self.wrong.is_empty() && self.errors.is_empty()
    }
}

impl Exam {
    /// Answers `questions` by scanning `documents`.
    pub fn new(documents: &[Document], fold_case: bool, questions: Vec<Question>) -> Self {
        let scan = Scan { documents, fold_case };
        Self(questions.into_iter().map(|asked| (asked.clone(), scan.answer(&asked))).collect())
    }

    /// Asks `index` every question, whatever became of the ones before.
    pub fn mark(&self, index: &Index) -> Marks {
        let mut marks = Marks::default();
        for (question, right) in &self.0 {
            match ask(index, question) {
                Ok(answer) if answer == *right => {}
                Ok(_) => marks.wrong.push(question.clone()),
                Err(error) => marks.errors.push(error),
            }
        }
        marks
    }
}

struct Scan<'a> {
    documents: &'a [Document],
    fold_case: bool,
}

impl Scan<'_> {
    fn hits(&self, pattern: &[u8]) -> Vec<(usize, usize)> {
        let mut hits = Vec::new();
        for (id, (_, text)) in self.documents.iter().enumerate() {
            for (offset, window) in text.windows(pattern.len()).enumerate() {
                if window == pattern || self.fold_case && window.eq_ignore_ascii_case(pattern) {
                    hits.push((id, offset));
                }
            }
        }
        hits
    }

    fn count(&self, pattern: &[u8]) -> u64 {
        if pattern.is_empty() { 0 } else { self.hits(pattern).len() as u64 }
    }

    fn longest_prefix(&self, pattern: &[u8]) -> usize {
        let lengths: Vec<usize> = (1..=pattern.len()).collect();
        lengths.partition_point(|&length| self.count(&pattern[..length]) > 0)
    }

    fn holds(&self, id: usize, pattern: &[u8]) -> bool {
        Scan { documents: &self.documents[id..=id], ..*self }.count(pattern) > 0
    }

    fn answer(&self, question: &Question) -> Answer {
        let numbered = || (0..).zip(self.documents);
        match question {
            Question::Count(pattern) => vec![pair(self.count(pattern), 0)],
            Question::CountMany(patterns) => {
                patterns.iter().map(|pattern| pair(self.count(pattern), 0)).collect()
            }
            Question::Locate(pattern) => {
                self.hits(pattern).iter().map(|&(id, at)| pair(id as u64, at as u64)).collect()
            }
            Question::LocateAtMost(pattern, limit) => {
                let total = self.count(pattern);
                let matches = (0..total.min(*limit)).map(|_| (0, 0, pattern.to_ascii_lowercase()));
                [pair(total, 0)].into_iter().chain(matches).collect()
            }
            Question::Search(pattern) => {
                let passage = |(id, at): (usize, usize)| {
                    let (text, end) = (&self.documents[id].1, at + pattern.len());
                    let before = &text[at.saturating_sub(CONTEXT)..at];
                    let after = &text[end..text.len().min(end + CONTEXT)];
                    (id as u64, at as u64, [before, &text[at..end], after].join(&b'|'))
                };
                self.hits(pattern).into_iter().map(passage).collect()
            }
            Question::LongestPrefix(pattern) => {
                let length = self.longest_prefix(pattern);
                vec![pair(length as u64, self.count(&pattern[..length]))]
            }
            Question::NextBytes(pattern) => self.next_bytes(pattern),
            Question::Documents { wanted, any, excluded } => {
                let needed = if *any { 1 } else { wanted.len() };
                let matches = |&id: &usize| {
                    wanted.iter().filter(|pattern| self.holds(id, pattern)).count() >= needed
                        && !self.holds(id, excluded)
                };
                (0..self.documents.len()).filter(matches).map(|id| pair(id as u64, 0)).collect()
            }
            Question::Overlap(text, least) => self.spans(text, *least),
            Question::Extract(id, range) => {
                let text = self.documents[*id as usize].1.iter().copied();
                vec![(*id, 0, text.take(range.end as usize).skip(range.start as usize).collect())]
            }
            Question::NamesAndLengths => {
                numbered().map(|(id, (name, text))| (id, text.len() as u64, name.clone())).collect()
            }
            Question::Text => numbered().map(|(id, (_, text))| (id, 0, text.clone())).collect(),
            Question::Sizes => {
                let bytes = self.documents.iter().map(|(_, text)| text.len() as u64).sum();
                vec![pair(self.documents.len() as u64, bytes)]
            }
        }
    }

    fn next_bytes(&self, pattern: &[u8]) -> Answer {
        let mut counts = [0; 257];
        for (id, at) in self.hits(pattern) {
            let fold = |&byte: &u8| if self.fold_case { byte.to_ascii_lowercase() } else { byte };
            let next = self.documents[id].1.get(at + pattern.len()).map(fold);
            counts[next.map_or(256, usize::from)] += 1;
        }
        let found = (0..).zip(counts).filter(|&(_, count)| count > 0);
        let mut found: Answer = found.map(|(byte, count)| pair(byte, count)).collect();
        found.sort_by_key(|row| Reverse(row.1));
        found
    }

    fn spans(&self, text: &[u8], least: usize) -> Answer {
        let (mut spans, mut reached) = (Answer::new(), 0);
        for start in 0..text.len() {
            let end = start + self.longest_prefix(&text[start..]);
            if end > reached && end - start >= least {
                let count = self.count(&text[start..end]);
                spans.push((start as u64, end as u64, count.to_le_bytes().into()));
            }
            reached = reached.max(end);
        }
        spans
    }
}
