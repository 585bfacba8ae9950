//! Follows an HTTP server's redirects, and remembers where each shard's led.
//!
//! A host such as Hugging Face counts each redirect against a quota, and sends the reader to a signed
//! URL that lasts an hour. Its target is used until it refuses, which needs no knowledge of how a
//! signature states its expiry. Hugging Face ties the signature to the range that it was asked for,
//! so a target that is meant for reuse is asked for without one.
//!
//! ```text
//! read 1   host/a.shard, bytes 0-127    302 to cdn/a?x     206, and cdn/a?x is kept
//! read 2   cdn/a?x, bytes 900-999       403                the signature was for the first range
//!          host/a.shard, no range       302 to cdn/a?y     cdn/a?y is kept in its place
//!          cdn/a?y, bytes 900-999       206
//! read 3   cdn/a?y, bytes 400-499       206                the host is not asked
//! ```

use std::collections::HashMap;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use http::StatusCode;
use http::header::LOCATION;
use reqwest::Response;
use url::Url;

use crate::failure::{Failure, Outlook};

const MOST_HOPS: usize = 10;

/// One request, which can be sent to any URL.
pub(crate) trait Exchange {
    /// Gives the answer, whatever its status.
    fn send(
        &self,
        url: &Url,
        extent: Extent,
    ) -> impl Future<Output = Result<Response, Failure>> + Send;
}

/// How much of a file a request asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    AsAsked,
    /// Any range is left out of the request.
    WholeFile,
}

/// What is known about where one file's URL leads.
#[derive(Clone, Default)]
enum Lead {
    /// No target is known, so the file's own URL is asked.
    #[default]
    Unknown,
    Target(Arc<Url>),
    /// The server's targets serve one request each.
    NotReusable,
}

#[derive(Default)]
pub(crate) struct Redirects {
    /// Has an entry for each file's path. The entry is locked while its target is sought, so that
    /// one request does that for all.
    leads: Mutex<HashMap<String, Arc<tokio::sync::Mutex<Lead>>>>,
    /// Whether the server has ever redirected a range. If so, it will for other files too.
    is_redirecting: AtomicBool,
}

impl Redirects {
    /// The answer to a request for a range of the file at `url`.
    pub async fn get_range(&self, url: &Url, request: &impl Exchange) -> Result<Response, Failure> {
        if !self.is_redirecting.load(Ordering::Relaxed) {
            let answer = follow(url, request).await?;
            if answer.url() != url && answer.status().is_success() {
                *self.lead(url).lock().await = Lead::Target(Arc::new(answer.url().clone()));
                self.is_redirecting.store(true, Ordering::Relaxed);
            }
            return Ok(answer);
        }
        let (lead, mut refused) = (self.lead(url), None::<Arc<Url>>);
        // The first turn tries the known target. If that has expired, the second asks for a new one.
        for _ in 0..2 {
            let target = {
                let mut lead = lead.lock().await;
                match &*lead {
                    Lead::NotReusable => break,
                    Lead::Target(known) if !is_same(known, refused.as_ref()) => known.clone(),
                    _ => {
                        *lead = Lead::Unknown;
                        let target = match find_target(url, request).await? {
                            Destination::Target(target) => Arc::new(target),
                            Destination::Refusal(answer) => return Ok(answer),
                        };
                        *lead = Lead::Target(target.clone());
                        target
                    }
                }
            };
            let answer = follow(&target, request).await;
            let status = answer.as_ref().ok().map(|answer| answer.status().as_u16());
            match status {
                Some(..400 | 408 | 416 | 429 | 503) => return answer,
                Some(400..500) => refused = Some(target),
                // The target may be a mirror that is down. The next try asks for another.
                _ => {
                    let mut lead = lead.lock().await;
                    if matches!(&*lead, Lead::Target(known) if Arc::ptr_eq(known, &target)) {
                        *lead = Lead::Unknown;
                    }
                    return answer;
                }
            }
        }
        let answer = follow(url, request).await?;
        if answer.status().is_success() {
            *lead.lock().await = Lead::NotReusable;
        }
        Ok(answer)
    }

    fn lead(&self, url: &Url) -> Arc<tokio::sync::Mutex<Lead>> {
        let mut leads = self.leads.lock().unwrap_or_else(PoisonError::into_inner);
        leads.entry(url.path().to_owned()).or_default().clone()
    }
}

fn is_same(target: &Arc<Url>, other: Option<&Arc<Url>>) -> bool {
    other.is_some_and(|other| Arc::ptr_eq(target, other))
}

/// The answer at the end of the redirects from `url`.
pub(crate) async fn follow(url: &Url, request: &impl Exchange) -> Result<Response, Failure> {
    let mut answer = request.send(url, Extent::AsAsked).await?;
    for _ in 0..MOST_HOPS {
        let Some(next) = next_hop(&answer)? else { return Ok(answer) };
        answer = request.send(&next, Extent::AsAsked).await?;
    }
    Err(too_many_hops())
}

enum Destination {
    Target(Url),
    Refusal(Response),
}

/// Follows redirects, with no range, until one leaves the origin or the file itself comes.
async fn find_target(url: &Url, request: &impl Exchange) -> Result<Destination, Failure> {
    let mut hop = url.clone();
    for _ in 0..MOST_HOPS {
        let answer = request.send(&hop, Extent::WholeFile).await?;
        match next_hop(&answer)? {
            Some(next) if next.origin() == url.origin() => hop = next,
            Some(next) => return Ok(Destination::Target(next)),
            // Dropping the answer ends the download.
            None if answer.status().is_success() => return Ok(Destination::Target(hop)),
            None => return Ok(Destination::Refusal(answer)),
        }
    }
    Err(too_many_hops())
}

fn next_hop(answer: &Response) -> Result<Option<Url>, Failure> {
    if !answer.status().is_redirection() || answer.status() == StatusCode::NOT_MODIFIED {
        return Ok(None);
    }
    let location = answer.headers().get(LOCATION);
    let location = location.and_then(|value| str::from_utf8(value.as_bytes()).ok());
    target_of(answer.url(), location).map(Some)
}

fn target_of(asked: &Url, location: Option<&str>) -> Result<Url, Failure> {
    match location.and_then(|location| asked.join(location).ok()) {
        // Anyone on the way could read the text, and see what is being searched for.
        Some(next) if next.scheme() == "http" && asked.scheme() == "https" => {
            Err(bad_redirect("the server redirects from https:// to http://, which is not private"))
        }
        Some(next) if matches!(next.scheme(), "http" | "https") => Ok(next),
        _ => Err(bad_redirect("the server redirects to no http:// or https:// URL")),
    }
}

fn too_many_hops() -> Failure {
    bad_redirect("the server redirects too many times")
}

fn bad_redirect(message: &str) -> Failure {
    Failure::new(io::ErrorKind::Other, Outlook::Lasting, message)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_redirect_never_leaves_tls() {
        let is_followed = |from: &str, to| target_of(&from.parse().unwrap(), Some(to)).is_ok();
        assert!(!is_followed("https://127.0.0.1/a", "HTTP://127.0.0.1/b"));
        for (from, to) in [("https", "//localhost/b"), ("http", "https://localhost"), ("http", "b")]
        {
            assert!(is_followed(&format!("{from}://127.0.0.1/a"), to));
        }
    }
}
