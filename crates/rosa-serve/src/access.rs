//! Who may ask.
//!
//! A server on loopback may have no token, yet any page that its user opens can send it requests. Such a
//! page gives itself away by `Origin` or `Sec-Fetch-Site`. If it has pointed its own name at loopback
//! to avoid that, it gives itself away by `Host`.

use std::net::{IpAddr, SocketAddr};
use std::{env, io};

use hyper::header::{self, HeaderValue};
use hyper::http::request::Parts;
use hyper::http::uri::Authority;
use hyper::{HeaderMap, StatusCode};
use rosa_message::{Message, message};
use subtle::ConstantTimeEq;

use crate::options::ServeOptions;
use crate::refusal::{Refusal, Result};

const TOKEN_VARIABLE: &str = "ROSA_TOKEN";
const MADE_TOKEN_BYTES: usize = 16;

pub(crate) struct Access {
    token: Option<String>,
    /// The names beside loopback's that `Host` may have, or `None` for any.
    hosts: Option<Vec<String>>,
    origins: Vec<String>,
    proxies: Vec<IpAddr>,
}

impl Access {
    pub fn new(options: &ServeOptions) -> io::Result<Self> {
        let invalid = |reason: Message| Err(io::Error::new(io::ErrorKind::InvalidInput, reason));
        let inherited = || Some(env::var_os(TOKEN_VARIABLE)?.to_string_lossy().into_owned());
        let token = options.token.clone().or_else(inherited);
        let source = if options.token.is_some() { "`token`" } else { TOKEN_VARIABLE };
        match token.as_deref() {
            Some("") => {
                return invalid(message![source, " is empty; give a token, or leave it unset"]);
            }
            Some(token) if !token.bytes().all(|byte| byte.is_ascii_graphic()) => {
                return invalid(message![source, " must be printable ASCII, with no spaces"]);
            }
            Some(_) if options.public => {
                return invalid(message!["give ", source, " or `public`, and not both"]);
            }
            _ => {}
        }
        if let Some(host) = options.hosts.iter().find(|host| name_in(host).as_ref() != Some(host)) {
            return invalid(
                format!("{host:?} is not a host's name; give it with no scheme or port").into(),
            );
        }
        let origins: Vec<_> =
            options.origins.iter().map(|origin| origin.trim_end_matches('/').to_owned()).collect();
        let is_origin = |text: &str| text == "*" || authority_of(text).and_then(name_in).is_some();
        if let Some(origin) = origins.iter().find(|origin| !is_origin(origin)) {
            return invalid(
                format!("{origin:?} is not an origin, such as https://example.org").into(),
            );
        }
        let is_loopback = is_loopback(options.address.ip());
        let foreign_host = options.hosts.iter().find(|host| !names_loopback(host)).cloned();
        let foreign_proxy = options.proxies.iter().find(|&&proxy| !self::is_loopback(proxy));
        let way_in = (!is_loopback).then(|| options.address.to_string());
        let way_in = way_in.or(foreign_host).or(foreign_proxy.map(IpAddr::to_string));
        let any_page = origins.iter().any(|origin| origin == "*").then(|| "any web page".into());
        if let Some(way_in) = way_in.or(any_page).filter(|_| token.is_none() && !options.public) {
            return invalid(message![
                format!("other machines can reach the server through {way_in}; "),
                format!("set {TOKEN_VARIABLE} or "),
                "`token`, or `public` if anyone may read the whole index",
            ]);
        }
        let hosts = (is_loopback || !options.hosts.is_empty()).then(|| options.hosts.clone());
        let proxies = options.proxies.iter().map(IpAddr::to_canonical).collect();
        Ok(Self { token, hosts, origins, proxies })
    }

    pub fn token(&self) -> Option<&str> {
        self.token.as_deref()
    }

    /// Makes a random token, which every query needs from now on.
    pub fn make_token(&mut self) -> io::Result<()> {
        let mut bytes = [0; MADE_TOKEN_BYTES];
        getrandom::fill(&mut bytes)
            .map_err(|cause| io::Error::other(format!("cannot make a token: {cause}")))?;
        self.token = Some(hex::encode(bytes));
        Ok(())
    }

    /// The client for whom `peer` asks. Each proxy adds the address of its own peer to the end of
    /// `X-Forwarded-For`, so the list is believed from its end for as long as it names trusted ones.
    pub fn client_behind(&self, peer: IpAddr, request: &Parts) -> IpAddr {
        let lists = request.headers.get_all("x-forwarded-for").into_iter();
        let mut hops = lists.flat_map(|list| list.to_str().unwrap_or_default().split(',')).rev();
        let mut client = peer;
        while self.proxies.contains(&client.to_canonical())
            && let Some(hop) = hops.next().map(str::trim)
            && let Ok(address) = hop.parse().or(hop.parse().map(|it: SocketAddr| it.ip()))
        {
            client = address;
        }
        client
    }

    pub fn check_host(&self, request: &Parts) -> Result<()> {
        let Some(hosts) = &self.hosts else { return Ok(()) };
        let is_allowed = |name: String| {
            names_loopback(&name) || hosts.iter().any(|host| host.eq_ignore_ascii_case(&name))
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
                site.is_none()
                    && authority_of(named).is_some_and(|it| self.is_own(it, header("host")))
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

    /// Whether a page at `authority` is this server's. On plain HTTP a browser sends no
    /// `Sec-Fetch-Site`, and a proxy may have replaced `Host` or dropped its port.
    fn is_own(&self, authority: &str, host: Option<&str>) -> bool {
        let Some((name, host)) = name_in(authority).zip(host) else { return false };
        let is_listed = self.hosts.iter().flatten().any(|it| it.eq_ignore_ascii_case(&name));
        let states_port = host.strip_prefix(&name).is_some_and(|port| port.starts_with(':'));
        authority == host || is_listed && !names_loopback(&name) && !states_port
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

fn names_loopback(name: &str) -> bool {
    name.eq_ignore_ascii_case("localhost")
        || name.trim_matches(['[', ']']).parse().is_ok_and(is_loopback)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_trusted_proxy_may_name_its_client() {
        let [proxy, inner, stranger] = [1, 2, 3].map(|n| IpAddr::from([192, 0, 2, n]));
        let options = ServeOptions::new().token("t").trust_proxy(proxy).trust_proxy(inner);
        let access = Access::new(&options).unwrap();
        let client = |peer, list: &str| {
            let request = hyper::Request::builder().header("x-forwarded-for", list).body(());
            access.client_behind(peer, &request.unwrap().into_parts().0).to_string()
        };
        assert_eq!(client(proxy, "192.0.2.9"), "192.0.2.9");
        assert_eq!(client(proxy, "127.0.0.1, 192.0.2.9:80, 192.0.2.2"), "192.0.2.9");
        assert_eq!(client(proxy, "192.0.2.9, unknown"), "192.0.2.1");
        assert_eq!(client(stranger, "192.0.2.9"), "192.0.2.3");
    }
}
