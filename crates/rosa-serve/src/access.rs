//! Who may ask.
//!
//! A server on loopback has no token, yet any page that its user opens can send it requests. Such a
//! page gives itself away by `Origin` or `Sec-Fetch-Site`. If it has pointed its own name at loopback
//! to avoid that, it gives itself away by `Host`.

use std::io;
use std::net::IpAddr;

use hyper::header::{self, HeaderValue};
use hyper::http::request::Parts;
use hyper::http::uri::Authority;
use hyper::{HeaderMap, StatusCode};
use subtle::ConstantTimeEq;

use crate::options::ServeOptions;
use crate::refusal::{Refusal, Result};

pub(crate) struct Access {
    token: Option<String>,
    /// The names beside loopback's that `Host` may have, or `None` for any.
    hosts: Option<Vec<String>>,
    origins: Vec<String>,
}

impl Access {
    pub fn new(options: &ServeOptions) -> io::Result<Self> {
        let invalid = |reason: String| Err(io::Error::new(io::ErrorKind::InvalidInput, reason));
        let is_loopback = is_loopback(options.address.ip());
        match (&options.token, options.public) {
            (Some(_), true) => return invalid("give `token` or `public`, and not both".into()),
            (None, false) if !is_loopback => {
                return invalid(format!(
                    "other machines can reach {}; set `token`, or `public` if anyone may read the \
                     whole index",
                    options.address
                ));
            }
            (Some(token), _)
                if token.is_empty() || !token.bytes().all(|b| b.is_ascii_graphic()) =>
            {
                return invalid("the token must be printable ASCII, with no spaces".into());
            }
            _ => {}
        }
        if let Some(host) = options.hosts.iter().find(|host| name_in(host).as_ref() != Some(host)) {
            return invalid(format!(
                "{host:?} is not a host's name; give it with no scheme or port"
            ));
        }
        let origins: Vec<_> =
            options.origins.iter().map(|origin| origin.trim_end_matches('/').to_owned()).collect();
        let is_origin = |text: &str| text == "*" || authority_of(text).and_then(name_in).is_some();
        if let Some(origin) = origins.iter().find(|origin| !is_origin(origin)) {
            return invalid(format!("{origin:?} is not an origin, such as https://example.org"));
        }
        let hosts = (is_loopback || !options.hosts.is_empty()).then(|| options.hosts.clone());
        Ok(Self { token: options.token.clone(), hosts, origins })
    }

    pub fn needs_token(&self) -> bool {
        self.token.is_some()
    }

    pub fn check_host(&self, request: &Parts) -> Result<()> {
        let Some(hosts) = &self.hosts else { return Ok(()) };
        let is_allowed = |name: String| {
            name.eq_ignore_ascii_case("localhost")
                || name.trim_matches(['[', ']']).parse().is_ok_and(is_loopback)
                || hosts.iter().any(|host| host.eq_ignore_ascii_case(&name))
        };
        match text(&request.headers, "host").and_then(name_in).is_some_and(is_allowed) {
            true => Ok(()),
            false => Err(forbidden("this server does not answer to that Host; see --allow-host")),
        }
    }

    /// Gives the origin to name in the response, if the request is from another that is allowed.
    pub fn check_origin(&self, request: &Parts) -> Result<Option<HeaderValue>> {
        let header = |name| text(&request.headers, name);
        let site = header("sec-fetch-site");
        let is_own = match request.headers.get(header::ORIGIN) {
            // A browser knows this even where a proxy has changed `Host`.
            _ if site == Some("same-origin") => true,
            Some(origin) => {
                let named = origin.to_str().unwrap_or_default();
                if self.origins.iter().any(|it| it == "*" || it.eq_ignore_ascii_case(named)) {
                    return Ok(Some(origin.clone()));
                }
                site.is_none() && authority_of(named).is_some_and(|own| Some(own) == header("host"))
            }
            // A link may lead here, but another site's image or frame may not.
            None => {
                matches!(site, None | Some("none")) || header("sec-fetch-dest") == Some("document")
            }
        };
        match is_own {
            true => Ok(None),
            false => {
                Err(forbidden("pages of that origin may not call this server; see --allow-origin"))
            }
        }
    }

    pub fn check_token(&self, request: &Parts) -> Result<()> {
        let Some(token) = &self.token else { return Ok(()) };
        let given = text(&request.headers, "authorization").and_then(|value| value.split_once(' '));
        let message = match given.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) {
            Some((_, given)) if given.trim().as_bytes().ct_eq(token.as_bytes()).into() => {
                return Ok(());
            }
            Some(_) => "the token is wrong",
            None => "this server needs a token, as in Authorization: Bearer TOKEN",
        };
        Err(Refusal::new(StatusCode::UNAUTHORIZED, message))
    }
}

pub(crate) fn is_loopback(address: IpAddr) -> bool {
    address.to_canonical().is_loopback()
}

fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

/// The name in `HOST` or `HOST:PORT`.
fn name_in(authority: &str) -> Option<String> {
    let parsed = authority.parse::<Authority>().ok().filter(|_| !authority.contains('@'))?;
    Some(parsed.host().to_owned())
}

fn authority_of(origin: &str) -> Option<&str> {
    origin.strip_prefix("http://").or_else(|| origin.strip_prefix("https://"))
}

fn forbidden(message: &str) -> Refusal {
    Refusal::new(StatusCode::FORBIDDEN, message)
}
