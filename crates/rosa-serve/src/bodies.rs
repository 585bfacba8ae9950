//! Reads requests' bodies, within a limit for each and a limit for all together.

use http_body_util::BodyExt;
use hyper::body::{Body, Incoming};
use hyper::http::request::Parts;
use hyper::{StatusCode, header};
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::{Instant, timeout_at};

use crate::limits::{MAX_ALL_BODIES_BYTES, MAX_BODY_BYTES, SENDING_TIME};
use crate::refusal::{Refusal, Result};

/// This much of each body needs no room, so that slow clients cannot shut out small requests. It is
/// less than a connection's own buffer.
const FREE_BYTES: usize = 8 << 10;

pub(crate) struct Bodies {
    /// The room for all of them, with a permit for each byte.
    room: Semaphore,
}

/// A body's part of that room. It is kept until the query ends, whose arguments hold the same bytes.
pub(crate) type Room<'a> = SemaphorePermit<'a>;

impl Bodies {
    pub fn new() -> Self {
        Self { room: Semaphore::new(MAX_ALL_BODIES_BYTES) }
    }

    pub async fn read_json(&self, head: &Parts, mut body: Incoming) -> Result<(Vec<u8>, Room<'_>)> {
        let declared = head.headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok());
        let declared = declared.and_then(|value| value.split(';').next()).unwrap_or_default();
        if !declared.trim().eq_ignore_ascii_case("application/json") {
            let message = "send the body with Content-Type: application/json";
            return Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message));
        }
        let deadline = Instant::now() + SENDING_TIME;
        let read = timeout_at(deadline, self.collect(&mut body)).await.unwrap_or_else(|_| {
            Err(Refusal::new(StatusCode::REQUEST_TIMEOUT, "the body was sent too slowly"))
        });
        // A client that is still sending would see a reset, and not the refusal.
        if read.is_err() && !head.headers.contains_key(header::EXPECT) {
            let discard = async { while let Some(Ok(_)) = body.frame().await {} };
            let _ = timeout_at(deadline, discard).await;
        }
        read
    }

    /// Takes room as the bytes come, so that a client cannot hold it by only announcing them.
    async fn collect(&self, body: &mut Incoming) -> Result<(Vec<u8>, Room<'_>)> {
        let take = |bytes| self.room.try_acquire_many(bytes as u32).map_err(|_| Refusal::busy());
        let (mut bytes, mut room) = (Vec::new(), take(0)?);
        loop {
            if body.size_hint().lower().saturating_add(bytes.len() as u64) > MAX_BODY_BYTES as u64 {
                let message = format!("the body is over the limit of {MAX_BODY_BYTES} bytes");
                return Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, message));
            }
            let Some(frame) = body.frame().await else { return Ok((bytes, room)) };
            let frame = frame
                .map_err(|cause| Refusal::bad_request(format!("the body is broken: {cause}")))?;
            let data = frame.into_data().unwrap_or_default();
            let needed = (bytes.len() + data.len()).saturating_sub(FREE_BYTES);
            room.merge(take(needed - room.num_permits())?);
            bytes.extend_from_slice(&data);
        }
    }
}
