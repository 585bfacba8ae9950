//! An index's URL, split so that its secrets reach the server and nothing else.

use std::io;

use object_store::path::Path;
use percent_encoding::percent_decode_str;
use url::Url;

use crate::failure::invalid;
use crate::names::is_plain_name;

/// Whether `location` starts with a scheme and `://`, and so is not a path.
///
/// Any scheme counts, so that `gs://bucket` gets a clear error from
/// [`RemoteStorage::new`](crate::RemoteStorage::new) and never becomes a folder named `gs:`.
///
/// ```
/// assert!(rosa_remote::is_url("s3://bucket/index"));
/// assert!(!rosa_remote::is_url("indexes/s3"));
/// ```
pub fn is_url(location: &str) -> bool {
    split_scheme(location).is_some()
}

fn split_scheme(location: &str) -> Option<(&str, &str)> {
    // One letter is a Windows drive.
    location.split_once("://").filter(|(scheme, _)| {
        scheme.len() > 1
            && scheme.starts_with(|first: char| first.is_ascii_alphabetic())
            && scheme.chars().all(|letter| letter.is_ascii_alphanumeric() || "+-.".contains(letter))
    })
}

pub(crate) struct Address {
    /// The folder's URL without user, password, query or final slash: safe to print.
    pub shown: String,
    pub place: Place,
}

pub(crate) enum Place {
    S3 { bucket: String, prefix: Path },
    Http(UrlSecrets),
}

/// The parts of a URL that are added to each request as it is sent.
#[derive(Clone, Default)]
pub(crate) struct UrlSecrets {
    pub login: Option<(String, String)>,
    pub query: Option<String>,
}

impl Address {
    /// No error quotes more than the scheme, as a malformed URL can hold a password anywhere.
    pub fn parse(url: &str) -> io::Result<Self> {
        const KNOWN: &str = "an index's URL starts with s3://, http:// or https://";
        let (scheme, rest) = split_scheme(url).ok_or_else(|| invalid(KNOWN))?;
        let parsed = match scheme.to_ascii_lowercase().as_str() {
            "s3" => Self::s3(rest),
            "http" | "https" => Self::http(url),
            _ => Err(KNOWN.to_owned()),
        };
        parsed.map_err(|reason| invalid(format!("cannot use this {scheme}:// URL: {reason}")))
    }

    /// The prefix is taken as it is written, with no percent-decoding, as S3 tools do.
    fn s3(rest: &str) -> Result<Self, String> {
        let (bucket, prefix) = rest.split_once('/').unwrap_or((rest, ""));
        if bucket.contains(['@', ':']) || rest.contains('?') {
            return Err("it takes no keys, port or query; set AWS_ACCESS_KEY_ID, \
                        AWS_SECRET_ACCESS_KEY and AWS_ENDPOINT_URL instead"
                .into());
        }
        if !is_plain_name(bucket) {
            return Err("it needs a bucket's name, as in s3://bucket/folder".into());
        }
        let prefix = Path::parse(prefix)
            .map_err(|_| "its path has an empty part, `.`, `..` or a control character")?;
        let shown = format!("s3://{bucket}/{prefix}").trim_end_matches('/').to_owned();
        Ok(Self { shown, place: Place::S3 { bucket: bucket.into(), prefix } })
    }

    fn http(url: &str) -> Result<Self, String> {
        let url = Url::parse(url).map_err(|cause| cause.to_string())?;
        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let (user, password) = (url.username(), url.password());
        let login = (!user.is_empty() || password.is_some())
            .then(|| (decode(user), decode(password.unwrap_or(""))));
        let shown = without_secrets(&url)?;
        Ok(Self {
            shown,
            place: Place::Http(UrlSecrets { login, query: url.query().map(Into::into) }),
        })
    }
}

/// An S3 server's URL, in the form to which a bucket's name is added.
pub(crate) fn parse_endpoint(text: &str) -> io::Result<String> {
    let bare =
        |url: &Url| url.username().is_empty() && url.password().is_none() && url.query().is_none();
    Url::parse(text)
        .ok()
        .filter(|url| matches!(url.scheme(), "http" | "https") && bare(url))
        .and_then(|url| without_secrets(&url).ok())
        .ok_or_else(|| {
            invalid("an endpoint must be an http:// or https:// URL with no password or query")
        })
}

fn without_secrets(url: &Url) -> Result<String, String> {
    let bare = url.origin().ascii_serialization() + url.path().trim_end_matches('/');
    // `object_store` panics on the few URLs that one parser accepts and the other does not.
    bare.parse::<http::Uri>().map_err(|cause| cause.to_string())?;
    Ok(bare)
}
