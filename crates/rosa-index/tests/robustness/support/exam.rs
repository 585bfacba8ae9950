//! Asks an index many questions, and marks its answers against those of a scan.

use rosa_index::{Error, Index};

use super::questions::{Answer, CONTEXT, Question, ask, pair};
use super::samples::Document;
use super::scan::Scan;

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
        let texts: Vec<&[u8]> = documents.iter().map(|(_, text)| &text[..]).collect();
        let scan = Scan::new(&texts, fold_case);
        let with_answer = |asked: Question| (asked.clone(), right_answer(&scan, documents, &asked));
        Self(questions.into_iter().map(with_answer).collect())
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

fn right_answer(scan: &Scan, documents: &[Document], question: &Question) -> Answer {
    let count = |pattern: &Vec<u8>| scan.hits(pattern).len() as u64;
    let numbered = || (0..).zip(documents);
    match question {
        Question::Count(pattern) => vec![pair(count(pattern), 0)],
        Question::CountMany(patterns) => patterns.iter().map(|it| pair(count(it), 0)).collect(),
        Question::Locate(pattern) => {
            scan.hits(pattern).iter().map(|&(id, offset)| pair(id, offset)).collect()
        }
        Question::LocateAtMost(pattern, limit) => {
            let total = count(pattern);
            let matches = (0..total.min(*limit)).map(|_| (0, 0, pattern.to_ascii_lowercase()));
            [pair(total, 0)].into_iter().chain(matches).collect()
        }
        Question::Search(pattern) => {
            let passage = |hit: (u64, u64)| {
                (hit.0, hit.1, scan.passage(hit, pattern.len(), CONTEXT).join(&b'|'))
            };
            scan.hits(pattern).into_iter().map(passage).collect()
        }
        Question::LongestPrefix(pattern) => {
            let (length, count) = scan.longest_prefix(pattern);
            vec![pair(length, count)]
        }
        Question::NextBytes(pattern) => {
            let row = |(byte, count): (Option<u8>, u64)| pair(byte.map_or(256, u64::from), count);
            scan.next_bytes(pattern).into_iter().map(row).collect()
        }
        Question::Documents { wanted, any, excluded } => {
            let ids = scan.documents(wanted, *any, std::slice::from_ref(excluded));
            ids.into_iter().map(|id| pair(id, 0)).collect()
        }
        Question::Overlap(text, least) => {
            let row =
                |(start, end, count): (u64, u64, u64)| (start, end, count.to_le_bytes().into());
            scan.spans(text, *least as u64).into_iter().map(row).collect()
        }
        Question::Extract(id, range) => {
            let text = scan.texts[*id as usize].iter().copied();
            vec![(*id, 0, text.take(range.end as usize).skip(range.start as usize).collect())]
        }
        Question::NamesAndLengths => {
            numbered().map(|(id, (name, text))| (id, text.len() as u64, name.clone())).collect()
        }
        Question::Text => numbered().map(|(id, (_, text))| (id, 0, text.clone())).collect(),
        Question::Sizes => {
            let bytes = documents.iter().map(|(_, text)| text.len() as u64).sum();
            vec![pair(documents.len() as u64, bytes)]
        }
    }
}
