//! Sends the requests that `object_store` makes. It never sees a URL's secrets or an error's body.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, SystemTime};
use std::{fmt, io};

use bytes::Bytes;
use futures_util::stream;
use http::header::{CACHE_CONTROL, CONTENT_LENGTH, DATE, ETAG, RANGE};
use http::{HeaderMap, HeaderValue, Method, StatusCode};
use http_body::Frame;
use http_body_util::{BodyExt, StreamBody};
use object_store::ClientOptions;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse,
    HttpResponseBody, HttpService,
};
use reqwest::redirect::Policy;
use tokio::time::timeout;
use url::{Host, Url};

use crate::address::UrlSecrets;
use crate::failure::{Failure, invalid};

/// An upload gets the timeout, and then as long as it would take at this many bytes a second.
const SLOWEST_UPLOAD: u32 = 32 << 10;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// S3 closes a connection that has been idle for 20 seconds.
const IDLE_TIMEOUT: Duration = Duration::from_secs(15);
/// Enough of an error's body to hold its code.
const ERROR_BYTES: usize = 4096;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Peer {
    Http,
    S3 { anonymous: bool },
    Credentials,
}

/// The server's clock when it answered, kept in the answer's extensions.
#[derive(Clone, Copy)]
pub(crate) struct ServerTime(pub SystemTime);

#[derive(Clone)]
pub(crate) struct TransportSettings {
    tls: rustls::ClientConfig,
    secrets: UrlSecrets,
    timeout: Duration,
}

impl TransportSettings {
    /// Trusts the system's certificates, and those in the PEM file `certificates`.
    pub fn new(
        secrets: UrlSecrets,
        certificates: Option<&str>,
        timeout: Duration,
    ) -> io::Result<Self> {
        let mut roots = rustls::RootCertStore::empty();
        // A machine with no certificates can still use plain HTTP.
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        if let Some(path) = certificates {
            let loaded = rustls_native_certs::load_certs_from_paths(Some(path.as_ref()), None);
            if roots.add_parsable_certificates(loaded.certs).0 == 0 {
                return Err(invalid(format!(
                    "no certificate can be read from the CA bundle {path}"
                )));
            }
        }
        #[allow(
            deprecated,
            reason = "ring has no post-quantum key exchange, but is far lighter than aws-lc"
        )]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let tls = rustls::ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .map_err(io::Error::other)?
            .with_root_certificates(roots)
            .with_no_client_auth();
        Ok(Self { tls, secrets, timeout })
    }
}

#[derive(Clone)]
pub(crate) struct Transport {
    peer: Peer,
    settings: TransportSettings,
    /// Made for the first request. All go to one host.
    client: OnceLock<reqwest::Client>,
}

impl Transport {
    pub fn new(peer: Peer, settings: &TransportSettings) -> Self {
        Self { peer, settings: settings.clone(), client: OnceLock::new() }
    }

    fn client(&self, url: &Url) -> reqwest::Result<&reqwest::Client> {
        if let Some(client) = self.client.get() {
            return Ok(client);
        }
        let builder = reqwest::Client::builder()
            .tls_backend_preconfigured(self.settings.tls.clone())
            .user_agent(concat!("rosa/", env!("CARGO_PKG_VERSION")))
            .connect_timeout(CONNECT_TIMEOUT)
            .pool_idle_timeout(IDLE_TIMEOUT)
            // A referrer would carry the signed query to the next host, and a redirect from S3
            // the session token.
            .referer(false)
            .redirect(if self.peer == Peer::Http { Policy::default() } else { Policy::none() })
            // Ranges count stored bytes, whichever features another crate has turned on.
            .no_gzip()
            .no_brotli()
            .no_zstd()
            .no_deflate();
        let client = if is_beyond_proxies(url) { builder.no_proxy() } else { builder }.build()?;
        Ok(self.client.get_or_init(|| client))
    }

    async fn send(
        &self,
        mut url: Url,
        head: http::request::Parts,
        body: Bytes,
    ) -> Result<reqwest::Response, Failure> {
        let broken = |cause| Failure::broken(self.peer, cause);
        let UrlSecrets { login, query } = &self.settings.secrets;
        if query.is_some() {
            url.set_query(query.as_deref());
        }
        let ranged = head.headers.contains_key(RANGE);
        let patience =
            self.settings.timeout + Duration::from_secs(body.len() as u64) / SLOWEST_UPLOAD;
        let mut request =
            self.client(&url).map_err(broken)?.request(head.method, url).headers(head.headers);
        if let Some((user, password)) = login {
            request = request.basic_auth(user, Some(password));
        }
        if self.peer == Peer::Http && !ranged {
            // This is the manifest, and a stale one names shards that are gone.
            request = request.header(CACHE_CONTROL, "no-cache");
        }
        let answer = timeout(patience, request.body(body).send()).await;
        let answer = answer.map_err(|_| Failure::silent(self.peer))?.map_err(broken)?;
        match answer.status() {
            // Some servers answer so for an empty file, which has no ranges.
            StatusCode::OK if ranged && answer.content_length() == Some(0) => {
                Err(Failure::refused(self.peer, StatusCode::RANGE_NOT_SATISFIABLE, &[], None))
            }
            StatusCode::OK if ranged => Err(Failure::ranges_ignored()),
            status if status.is_success() => Ok(answer),
            _ => Err(self.refusal(answer).await),
        }
    }

    async fn refusal(&self, mut answer: reqwest::Response) -> Failure {
        let mut body = Vec::new();
        let read_start = async {
            while body.len() < ERROR_BYTES
                && let Ok(Some(chunk)) = answer.chunk().await
            {
                body.extend_from_slice(&chunk);
            }
        };
        let _ = timeout(self.settings.timeout, read_start).await;
        let region =
            answer.headers().get("x-amz-bucket-region").and_then(|value| value.to_str().ok());
        Failure::refused(self.peer, answer.status(), &body, region)
    }

    /// The timeout holds between chunks, so that a large download may take as long as it needs.
    fn body(&self, answer: reqwest::Response) -> HttpResponseBody {
        let (peer, patience) = (self.peer, self.settings.timeout);
        HttpResponseBody::new(StreamBody::new(stream::try_unfold(
            answer,
            move |mut answer| async move {
                let chunk =
                    timeout(patience, answer.chunk()).await.map_err(|_| Failure::silent(peer))?;
                let chunk = chunk.map_err(|cause| Failure::broken(peer, cause))?;
                Ok::<_, HttpError>(chunk.map(|chunk| (Frame::data(chunk), answer)))
            },
        )))
    }
}

#[async_trait::async_trait]
impl HttpService for Transport {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let (head, body) = request.into_parts();
        let url = Url::parse(&head.uri.to_string())
            .map_err(|cause| HttpError::new(HttpErrorKind::Unknown, cause))?;
        let is_get = head.method == Method::GET;
        let mut answer = self.send(url, head, body.collect().await?.to_bytes()).await?;

        let (status, mut headers) = (answer.status(), std::mem::take(answer.headers_mut()));
        if is_get && !headers.contains_key(CONTENT_LENGTH) {
            // `object_store` insists on a length, but uses it only to resume a whole object by its tag.
            headers.insert(CONTENT_LENGTH, HeaderValue::from(0));
            if status == StatusCode::OK {
                headers.remove(ETAG);
            }
        }
        let mut response = HttpResponse::new(self.body(answer));
        response
            .extensions_mut()
            .insert(ServerTime(date(&headers).unwrap_or_else(SystemTime::now)));
        (*response.status_mut(), *response.headers_mut()) = (status, headers);
        Ok(response)
    }
}

impl HttpConnector for Transport {
    fn connect(&self, _options: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(self.clone()))
    }
}

impl fmt::Debug for Transport {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Transport").field("peer", &self.peer).finish_non_exhaustive()
    }
}

fn date(headers: &HeaderMap) -> Option<SystemTime> {
    httpdate::parse_http_date(headers.get(DATE)?.to_str().ok()?).ok()
}

/// Whether the host means something else to a proxy than it does to this machine.
fn is_beyond_proxies(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback() || address.is_link_local(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    }
}
