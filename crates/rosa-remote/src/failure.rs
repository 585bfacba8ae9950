//! Why a request failed, in words that hold no secret.
//!
//! S3's error bodies repeat the key id and the session token, and `object_store` would print them.
//! So the transport reduces each failure to a [`Failure`], and only that is ever shown. Messages
//! leave out the URL, which the index puts in front of them.

use std::error::Error;
use std::{fmt, io, iter};

use http::StatusCode;
use object_store::client::{HttpError, HttpErrorKind};

use crate::address::is_plain_name;
use crate::transport::Peer;

#[derive(Debug, Clone)]
pub(crate) struct Failure {
    kind: io::ErrorKind,
    status: Option<StatusCode>,
    /// Whether sending the request again may help.
    passing: bool,
    message: String,
}

impl Failure {
    /// The server answered with an error. `region` is where S3 says that the bucket is.
    pub fn refused(peer: Peer, status: StatusCode, body: &[u8], region: Option<&str>) -> Self {
        let body = String::from_utf8_lossy(body);
        let code = body.split_once("<Code>").and_then(|(_, rest)| rest.split_once("</Code>"));
        let code = code.map(|(code, _)| code).filter(|code| code.len() < 64 && is_plain_name(code));
        let answer = code.map_or_else(|| status.to_string(), |code| format!("{status} ({code})"));
        let passing = matches!(status.as_u16(), 408 | 429 | 500 | 502..=599)
            || matches!(
                code,
                Some("RequestTimeout" | "ConditionalRequestConflict" | "OperationAborted")
            );
        if peer == Peer::Credentials {
            let message = format!("cannot get credentials: their service answered {answer}");
            return Self { kind: io::ErrorKind::Other, status: None, passing, message };
        }
        let (kind, advice) = match (status.as_u16(), region.filter(|region| is_plain_name(region)))
        {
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
            passing,
            message: format!("the server answered {answer}{advice}"),
        }
    }

    /// The connection could not be made, or broke.
    pub fn broken(peer: Peer, cause: reqwest::Error) -> Self {
        let cause = cause.without_url();
        let reason = causes(&cause).last().map(ToString::to_string).unwrap_or_default();
        let what = if cause.is_connect() { "cannot connect" } else { "the request failed" };
        let passing =
            !(cause.is_redirect() || cause.is_builder() || reason.contains("certificate"));
        Self::unanswered(peer, io::ErrorKind::Other, passing, format!("{what}: {reason}"))
    }

    pub fn silent(peer: Peer) -> Self {
        Self::unanswered(
            peer,
            io::ErrorKind::TimedOut,
            true,
            "the server did not answer in time".into(),
        )
    }

    pub fn ranges_ignored() -> Self {
        let message = "the server ignores range requests, which an index needs; \
                       use a server that honours them, or download the folder";
        Self {
            kind: io::ErrorKind::Unsupported,
            status: None,
            passing: false,
            message: message.into(),
        }
    }

    fn unanswered(peer: Peer, kind: io::ErrorKind, passing: bool, mut message: String) -> Self {
        if peer == Peer::Credentials {
            message.insert_str(0, "cannot get credentials: ");
        }
        Self { kind, status: None, passing, message }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}{}", self.message, if self.passing { "; no retries are left" } else { "" })
    }
}

impl Error for Failure {}

impl From<Failure> for HttpError {
    fn from(failure: Failure) -> Self {
        // `object_store` retries the first kind for every method. Each of our requests bears repeating.
        Self::new(
            if failure.passing { HttpErrorKind::Request } else { HttpErrorKind::Unknown },
            failure,
        )
    }
}

fn causes<'a>(error: &'a (dyn Error + 'static)) -> impl Iterator<Item = &'a (dyn Error + 'static)> {
    iter::successors(Some(error), |&error| error.source())
}

pub(crate) fn to_io(error: object_store::Error) -> io::Error {
    if let Some(failure) = causes(&error).find_map(|cause| cause.downcast_ref::<Failure>()) {
        return io::Error::new(failure.kind, failure.clone());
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
    error.get_ref()?.downcast_ref::<Failure>()?.status
}

pub(crate) fn invalid(reason: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, reason.into())
}
