//! Why a request failed, in words that hold no secret.
//!
//! S3's error bodies repeat the key id and the session token, and `object_store` would print them.
//! So the transport reduces each failure to a [`Failure`], and only that is ever shown. Messages
//! leave out the URL, which the index puts in front of them.

use std::error::Error;
use std::time::{Duration, SystemTime};
use std::{fmt, io, iter};

use http::header::{DATE, RETRY_AFTER};
use http::{HeaderMap, StatusCode};
use object_store::client::{HttpError, HttpErrorKind};

use crate::names::is_plain_name;

/// Whom a request was sent to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Peer {
    Http,
    S3 { anonymous: bool },
    Credentials,
}

/// Whether sending the request again may help.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outlook {
    /// It would fail in the same way.
    Lasting,
    /// It might help, but the retries have ended.
    GivenUp,
    /// The cause may soon be over.
    Passing,
    /// No connection could be made: an outage, or a wrong address.
    Unreachable,
    /// The server wants fewer requests.
    Throttled,
}

#[derive(Debug, Clone)]
pub(crate) struct Failure {
    kind: io::ErrorKind,
    pub status: Option<StatusCode>,
    pub outlook: Outlook,
    /// How long the server asks to be left alone.
    pub wait: Option<Duration>,
    /// Whether the server may have refused `If-Match` or `If-None-Match` as such.
    pub blames_condition: bool,
    message: String,
}

impl Failure {
    pub fn new(kind: io::ErrorKind, outlook: Outlook, message: impl Into<String>) -> Self {
        Self {
            kind,
            status: None,
            outlook,
            wait: None,
            blames_condition: false,
            message: message.into(),
        }
    }

    /// The failure behind an error from [`to_io`].
    pub fn of(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }

    /// The server answered with an error.
    pub fn refused(peer: Peer, status: StatusCode, headers: &HeaderMap, body: &[u8]) -> Self {
        let body = String::from_utf8_lossy(body);
        let code = element(&body, "Code").filter(|code| code.len() < 64 && is_plain_name(code));
        let answer = code.map_or_else(|| status.to_string(), |code| format!("{status} ({code})"));
        let outlook = match (status.as_u16(), code.unwrap_or_default()) {
            (429 | 503, _) | (_, "SlowDown" | "Throttling") => Outlook::Throttled,
            (408 | 500 | 502..=599, _)
            | (_, "RequestTimeout" | "ConditionalRequestConflict" | "OperationAborted")
            | (_, "InternalError" | "ServiceUnavailable" | "IDPCommunicationError") => {
                Outlook::Passing
            }
            _ => Outlook::Lasting,
        };
        if peer == Peer::Credentials {
            // When the service for keys throttles, requests to the bucket need not slow down.
            let outlook = if outlook == Outlook::Throttled { Outlook::Passing } else { outlook };
            let message = format!("their service answered {answer}");
            return Self::unanswered(peer, io::ErrorKind::Other, outlook, message);
        }
        let region = header(headers, "x-amz-bucket-region").filter(|region| is_plain_name(region));
        let (kind, advice) = match (status.as_u16(), region) {
            (404, _) if code == Some("NoSuchBucket") => {
                (io::ErrorKind::Other, ": there is no such bucket".into())
            }
            (404 | 410, _) => (io::ErrorKind::NotFound, ": there is no such object".into()),
            (301 | 307 | 400, Some(region)) => (
                io::ErrorKind::Other,
                format!(": the bucket is in another region; set AWS_REGION={region}"),
            ),
            (401 | 403, _) if peer == (Peer::S3 { anonymous: true }) => (
                io::ErrorKind::PermissionDenied,
                ": the request had no credentials; set AWS_PROFILE or AWS_ACCESS_KEY_ID and \
                 AWS_SECRET_ACCESS_KEY, or ROSA_INSTANCE_METADATA=1 for an EC2 instance's role"
                    .into(),
            ),
            (401 | 403, _) => (io::ErrorKind::PermissionDenied, String::new()),
            _ => (io::ErrorKind::Other, String::new()),
        };
        Self {
            kind,
            status: Some(status),
            outlook,
            wait: requested_wait(headers).filter(|_| outlook == Outlook::Throttled),
            blames_condition: status == StatusCode::BAD_REQUEST && blames_condition(code, &body),
            message: format!("the server answered {answer}{advice}"),
        }
    }

    /// The connection could not be made, or broke.
    pub fn broken(peer: Peer, cause: reqwest::Error) -> Self {
        // An upload's own file could not be read.
        if let Some(own) = causes(&cause).find_map(|cause| cause.downcast_ref::<Self>()) {
            return own.clone();
        }
        let cause = cause.without_url();
        let reason = causes(&cause).last().map(ToString::to_string).unwrap_or_default();
        let what = if cause.is_connect() { "cannot connect" } else { "the request failed" };
        let outlook = match cause.is_connect() {
            _ if cause.is_builder() || reason.contains("certificate") => Outlook::Lasting,
            true => Outlook::Unreachable,
            false => Outlook::Passing,
        };
        Self::unanswered(peer, io::ErrorKind::Other, outlook, format!("{what}: {reason}"))
    }

    pub fn silent(peer: Peer) -> Self {
        let message = "the server did not answer in time".into();
        Self::unanswered(peer, io::ErrorKind::TimedOut, Outlook::Passing, message)
    }

    pub fn ranges_ignored() -> Self {
        let message = "the server ignores range requests, which an index needs; \
                       use a server that honours them, or download the folder";
        Self::new(io::ErrorKind::Unsupported, Outlook::Lasting, message)
    }

    pub fn ranges_compressed() -> Self {
        let message = "the server compresses a shard, whose ranges then cannot be read; \
                       turn compression off for the index's folder";
        Self::new(io::ErrorKind::Unsupported, Outlook::Lasting, message)
    }

    pub fn no_credentials(reason: impl Into<String>) -> Self {
        Self::unanswered(Peer::Credentials, io::ErrorKind::Other, Outlook::Lasting, reason.into())
    }

    /// The same failure as the last word, with the reason why it is not tried again.
    pub fn given_up(&self, reason: impl fmt::Display) -> io::Error {
        let message = format!("{}; {reason}", self.message);
        Self { outlook: Outlook::GivenUp, message, ..*self }.into()
    }

    fn unanswered(peer: Peer, kind: io::ErrorKind, outlook: Outlook, mut message: String) -> Self {
        if peer == Peer::Credentials {
            message.insert_str(0, "cannot get credentials: ");
        }
        Self::new(kind, outlook, message)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl Error for Failure {}

impl From<Failure> for io::Error {
    fn from(failure: Failure) -> Self {
        Self::new(failure.kind, failure)
    }
}

impl From<Failure> for HttpError {
    fn from(failure: Failure) -> Self {
        Self::new(HttpErrorKind::Unknown, failure)
    }
}

impl From<Failure> for object_store::Error {
    fn from(failure: Failure) -> Self {
        Self::Generic { store: "S3", source: Box::new(failure) }
    }
}

/// An answer with no code gives no other cause. The rest of a body is not searched, since it may
/// quote the whole request.
fn blames_condition(code: Option<&str>, body: &str) -> bool {
    let reasons = ["Message", "ArgumentName", "Header"].map(|name| element(body, name));
    let reasons = reasons.into_iter().flatten().collect::<String>().to_ascii_lowercase();
    code.is_none_or(|code| code == "NotImplemented")
        || ["if-match", "if-none-match", "conditional"].iter().any(|word| reasons.contains(word))
}

/// The text of an element of S3's XML error.
fn element<'a>(body: &'a str, name: &str) -> Option<&'a str> {
    Some(body.split_once(&format!("<{name}>"))?.1.split_once("</")?.0)
}

fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

/// The server's clock when it answered, or ours if it does not say.
pub(crate) fn server_time(headers: &HeaderMap) -> SystemTime {
    let stated = header(headers, DATE.as_str()).map(httpdate::parse_http_date);
    stated.and_then(Result::ok).unwrap_or_else(SystemTime::now)
}

/// From `Retry-After`, or else from `RateLimit: "name";r=0;t=SECONDS`, which Hugging Face sends.
fn requested_wait(headers: &HeaderMap) -> Option<Duration> {
    let seconds = |text: &str| text.trim().parse().ok().map(Duration::from_secs);
    if let Some(value) = header(headers, RETRY_AFTER.as_str()) {
        let until = httpdate::parse_http_date(value).ok();
        return seconds(value).or_else(|| until?.duration_since(server_time(headers)).ok());
    }
    let quotas = header(headers, "ratelimit")?.split(',');
    let spent = quotas.filter(|quota| quota.split(';').any(|part| part.trim() == "r=0"));
    let parts = spent.flat_map(|quota| quota.split(';'));
    parts.filter_map(|part| seconds(part.trim().strip_prefix("t=")?)).max()
}

fn causes<'a>(error: &'a (dyn Error + 'static)) -> impl Iterator<Item = &'a (dyn Error + 'static)> {
    iter::successors(Some(error), |&error| error.source())
}

pub(crate) fn to_io(error: object_store::Error) -> io::Error {
    if let Some(failure) = causes(&error).find_map(|cause| cause.downcast_ref::<Failure>()) {
        return failure.clone().into();
    }
    match error {
        object_store::Error::NotImplemented { .. } => io::ErrorKind::Unsupported.into(),
        // Only the outer layer is the library's own name for itself.
        object_store::Error::Generic { source, .. } => io::Error::other(source.to_string()),
        other => io::Error::other(other.to_string()),
    }
}

/// The HTTP status behind an error from [`to_io`].
pub(crate) fn status_of(error: &io::Error) -> Option<StatusCode> {
    Failure::of(error)?.status
}

pub(crate) fn invalid(reason: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, reason.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wait_is_read_in_each_form() {
        let wait = |headers: &[(&'static str, &str)]| {
            let named =
                |&(name, value): &(&str, &str)| (name.parse().unwrap(), value.parse().unwrap());
            requested_wait(&headers.iter().map(named).collect()).map(|wait| wait.as_secs())
        };
        let date = ("date", "Sat, 01 Jan 2000 00:00:00 GMT");
        assert_eq!(wait(&[("retry-after", "20")]), Some(20));
        assert_eq!(wait(&[date, ("retry-after", "Sat, 01 Jan 2000 00:01:00 GMT")]), Some(60));
        assert_eq!(wait(&[date, ("retry-after", "Fri, 31 Dec 1999 00:00:00 GMT")]), None);
        assert_eq!(wait(&[("retry-after", "soon")]), None);
        assert_eq!(wait(&[("ratelimit", r#""day";r=9;t=5000, "resolvers";r=0;t=55"#)]), Some(55));
        assert_eq!(wait(&[("ratelimit", r#""resolvers";r=1;t=55"#)]), None);
    }
}
