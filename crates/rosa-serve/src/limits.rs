//! What one request may ask for. Asking for more is an error that states the limit.

use std::time::Duration;

/// A request's body.
pub const MAX_BODY_BYTES: usize = 1 << 20;
/// The bodies of all requests in hand. A request that finds no room is told that the server is busy.
pub const MAX_ALL_BODIES_BYTES: usize = 32 << 20;
/// A request's first line and headers.
pub const MAX_HEAD_BYTES: usize = 64 << 10;
/// The patterns in a batch of counts.
pub const MAX_BATCH_PATTERNS: usize = 10_000;
/// The patterns, or the globs, of any other request.
pub const MAX_LIST_ITEMS: usize = 100;
/// The conditions of a request.
pub const MAX_CONDITIONS: usize = 16;
/// The hits, matching lines or documents on one page.
pub const MAX_PAGE_ITEMS: u64 = 1000;
/// A page of hits or lines ends early once it holds this much text.
pub const PAGE_TEXT_BYTES: usize = 1 << 20;
/// The context on each side of a hit.
pub const MAX_CONTEXT_BYTES: u64 = 4096;
/// The context on each side of a matching line.
pub const MAX_CONTEXT_LINES: u64 = 10;
/// A longer line is cut to this many bytes around its first match.
pub const MAX_LINE_BYTES: u64 = 2048;
/// The matches that are listed for one line.
pub const MAX_LINE_MATCHES: usize = 100;
/// The text of a document in one answer.
pub const MAX_TEXT_BYTES: u64 = 1 << 20;
/// The spans of an overlap that are listed.
pub const MAX_SPANS: u64 = 1000;
/// The sources of one span.
pub const MAX_SOURCES: u64 = 20;
/// How long a client may take to send a request's head, and again to send its body.
pub const SENDING_TIME: Duration = Duration::from_secs(10);
/// How long a client may take to read an answer.
pub const RECEIVING_TIME: Duration = Duration::from_secs(60);
/// How long the cursors and document ids of one state of the index last after it has changed.
pub const EARLIER_STATE_TIME: Duration = Duration::from_secs(300);
/// The most tokens of a document in one answer.
pub const MAX_TEXT_TOKENS: u64 = 1 << 16;
