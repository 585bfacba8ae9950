use std::cell::RefCell;
use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::thread;

use clap::ValueHint;
use rosa_index::limits::MAX_PATTERN_BYTES;
use rosa_index::{Count, Index};

use crate::args::{self, IndexArg, Query};
use crate::failure::{Failure, Result, Status};
use crate::output::{Escaped, Object, Output};

/// A thread may hold a file open, and this many fit under a low `ulimit -n`.
const MOST_DEFAULT_THREADS: usize = 16;
/// Fewer patterns than this are not worth starting a thread for.
const LEAST_PATTERNS_A_THREAD: usize = 128;
const BATCH_PATTERNS: usize = 16 << 10;
const BATCH_BYTES: usize = 4 << 20;

/// Count the occurrences of patterns
///
/// Prints the count, or for several patterns or -f, COUNT<TAB>PATTERN in their order. Overlapping
/// occurrences all count.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa count books.rosa 'white whale'
  rosa count books.rosa -f phrases.txt --json
  rosa count dump.rosa --hex deadbeef 7f454c46
  rosa count code.rosa -- --force")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// The bytes to look for
    #[arg(value_name = "PATTERN", required_unless_present = "file")]
    patterns: Vec<OsString>,

    /// Read one pattern a line, skipping empty lines. - is standard input, answered as it comes
    #[arg(short, long, conflicts_with = "patterns", value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,

    /// Print a JSON object for each pattern, with the reads that it took
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    query: Query,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let patterns = self.query.patterns(&self.patterns)?;
        let file = self.file.as_deref().map(args::open_file).transpose()?;
        let index = self.query.open(&self.index)?;
        let mut batch = Batch { args: &self, index, out, patterns, typed: Vec::new(), bytes: 0 };
        match self.file.as_deref().zip(file) {
            Some((path, file)) => answer_lines(batch, path, file)?,
            None => {
                let typed = self.patterns.iter().map(|typed| typed.as_encoded_bytes().to_vec());
                batch.typed = typed.collect();
                batch.answer()?;
            }
        }
        Ok(Status::Success)
    }
}

/// The patterns that wait for their answers.
struct Batch<'a> {
    args: &'a Args,
    index: Index,
    out: &'a mut Output,
    patterns: Vec<Vec<u8>>,
    /// Each as the user wrote it, where that can differ.
    typed: Vec<Vec<u8>>,
    bytes: usize,
}

impl Batch<'_> {
    /// The error is what is wrong with the line.
    fn push_line(&mut self, mut line: Vec<u8>) -> Result<(), String> {
        let mut typed = None;
        if self.args.query.hex {
            let pattern = args::decode_hex(&line)?;
            typed = Some(std::mem::replace(&mut line, pattern));
        }
        if line.len() as u64 > MAX_PATTERN_BYTES {
            return Err(format!("the pattern is over the limit of {MAX_PATTERN_BYTES} bytes"));
        }
        if !line.is_empty() {
            self.bytes += line.len();
            self.typed.extend(typed);
            self.patterns.push(line);
        }
        Ok(())
    }

    fn is_full(&self) -> bool {
        self.patterns.len() >= BATCH_PATTERNS || self.bytes >= BATCH_BYTES
    }

    fn answer(&mut self) -> Result<()> {
        let (patterns, typed) =
            (std::mem::take(&mut self.patterns), std::mem::take(&mut self.typed));
        self.bytes = 0;
        let counts = count_all(&self.index, &patterns, self.args.query.threads)?;
        for (place, (pattern, answer)) in patterns.iter().zip(counts).enumerate() {
            if self.args.json {
                (Object::new().text("pattern", pattern))
                    .field("count", answer.count)
                    .field("reads", answer.reads)
                    .field("bytes_read", answer.bytes_read)
                    .print(self.out)?;
            } else if self.args.patterns.len() == 1 {
                writeln!(self.out, "{}", answer.count)?;
            } else {
                let shown = Escaped(typed.get(place).unwrap_or(pattern));
                writeln!(self.out, "{}\t{shown}", answer.count)?;
            }
        }
        Ok(self.out.flush()?)
    }
}

fn answer_lines(batch: Batch<'_>, path: &Path, mut file: Box<dyn Read>) -> Result<()> {
    let (batch, failure) = (RefCell::new(batch), RefCell::new(None));
    let may_wait = args::is_standard_input(path) || !path.is_file();
    // The writer of a pipe may be waiting for answers, so they are given before each read of it.
    let reader = ReadWith(|buffer: &mut [u8]| {
        if may_wait && let Err(error) = batch.borrow_mut().answer() {
            failure.replace(Some(error));
            return Err(io::ErrorKind::Other.into());
        }
        file.read(buffer)
    });
    for (number, line) in (1u64..).zip(rosa_corpus::decode_lines(reader)) {
        let mut batch = batch.borrow_mut();
        failure.take().map_or(Ok(()), Err)?;
        let pushed = line.map_err(|cause| cause.to_string()).and_then(|line| batch.push_line(line));
        if pushed.is_err() || batch.is_full() {
            batch.answer()?;
        }
        let at_line = |cause| format!("{}:{number}: {cause}", args::file_label(path));
        pushed.map_err(|cause| Failure::Message(at_line(cause)))?;
    }
    batch.borrow_mut().answer()
}

struct ReadWith<F>(F);

impl<F: FnMut(&mut [u8]) -> io::Result<usize>> Read for ReadWith<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0(buffer)
    }
}

fn count_all(index: &Index, patterns: &[Vec<u8>], threads: Option<usize>) -> Result<Vec<Count>> {
    let mut counts = Vec::with_capacity(patterns.len());
    if threads == Some(1) {
        for pattern in patterns {
            counts.extend(index.count_many_with_reads(&[pattern])?);
        }
        return Ok(counts);
    }
    if patterns.len() <= LEAST_PATTERNS_A_THREAD {
        return Ok(index.count_many_with_reads(patterns)?);
    }
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    let threads = threads.unwrap_or_else(|| cores().min(MOST_DEFAULT_THREADS));
    let share = patterns.len().div_ceil(threads).max(LEAST_PATTERNS_A_THREAD);
    thread::scope(|scope| {
        let start = |share| {
            let count = move || index.count_many_with_reads(share);
            (count, thread::Builder::new().spawn_scoped(scope, count))
        };
        let others: Vec<_> = patterns[share..].chunks(share).map(start).collect();
        counts.extend(index.count_many_with_reads(&patterns[..share])?);
        for (count, thread) in others {
            counts.extend(match thread {
                Ok(thread) => {
                    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                }
                Err(_no_more_threads) => count(),
            }?);
        }
        Ok(counts)
    })
}
