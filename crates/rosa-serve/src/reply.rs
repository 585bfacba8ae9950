//! Responses, and the headers that all of them have.

use bytes::Bytes;
use http_body_util::Full;
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::{Response, StatusCode};
use schemars::JsonSchema;
use serde::Serialize;

use crate::refusal::Refusal;

pub(crate) type Reply = Response<Full<Bytes>>;

/// Nothing but the server's own files runs or loads, and no string can become markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
                      connect-src 'self'; base-uri 'none'; form-action 'none'; \
                      frame-ancestors 'none'; require-trusted-types-for 'script'";

/// Why a request was not answered.
#[derive(Serialize, JsonSchema)]
pub(crate) struct ErrorBody {
    /// The cause, in words.
    error: String,
}

pub(crate) fn to_json(value: &impl Serialize) -> Vec<u8> {
    let mut json = Vec::with_capacity(256);
    rosa_json::write(&mut json, value).expect("records hold only numbers and strings");
    json
}

pub(crate) fn with_content(content_type: &'static str, body: impl Into<Bytes>) -> Reply {
    let mut reply = Response::new(Full::new(body.into()));
    set(&mut reply, header::CONTENT_TYPE, content_type);
    set(&mut reply, header::CONTENT_SECURITY_POLICY, POLICY);
    set(&mut reply, header::X_CONTENT_TYPE_OPTIONS, "nosniff");
    set(&mut reply, header::REFERRER_POLICY, "same-origin");
    set(&mut reply, header::CACHE_CONTROL, "no-store");
    reply
}

pub(crate) fn json(body: impl Into<Bytes>) -> Reply {
    with_content("application/json", body)
}

pub(crate) fn refused(Refusal { status, message }: Refusal) -> Reply {
    let mut reply = json(to_json(&ErrorBody { error: message }));
    *reply.status_mut() = status;
    match status {
        StatusCode::UNAUTHORIZED => set(&mut reply, header::WWW_AUTHENTICATE, "Bearer"),
        StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => {
            set(&mut reply, header::RETRY_AFTER, "1");
        }
        _ => {}
    }
    reply
}

pub(crate) fn set(reply: &mut Reply, name: HeaderName, value: &'static str) {
    reply.headers_mut().insert(name, HeaderValue::from_static(value));
}
