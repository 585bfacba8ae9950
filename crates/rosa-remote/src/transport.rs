//! Sends the requests that `object_store` makes. It never sees a URL's secrets or an error's body.

use std::pin::pin;
use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, SystemTime};
use std::{fmt, io};

use futures_util::stream;
use http::header::{ACCEPT_ENCODING, CACHE_CONTROL, CONTENT_ENCODING, CONTENT_LENGTH, ETAG, RANGE};
use http::request::Parts;
use http::{HeaderMap, HeaderValue, Method, StatusCode};
use http_body::Frame;
use http_body_util::{BodyExt, StreamBody};
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpRequest, HttpResponse, HttpResponseBody, HttpService,
};
use object_store::{ClientOptions, RetryConfig};
use reqwest::redirect::Policy;
use tokio::time::timeout;
use url::{Host, Origin, Url};

use crate::address::UrlSecrets;
use crate::failure::{Failure, Outlook, Peer, invalid, server_time};
use crate::payload::Payload;
use crate::redirects::{self, Exchange, Extent, Redirects};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// S3 closes a connection that has been idle for 20 seconds.
const IDLE_TIMEOUT: Duration = Duration::from_secs(15);
/// This much of an error's body is read, which is enough to hold its code.
const ERROR_BYTES: usize = 4096;

/// Turns the retries of `object_store` off, since the [`Gate`](crate::retry::Gate) makes them.
pub(crate) fn no_retries() -> RetryConfig {
    RetryConfig { max_retries: 0, ..RetryConfig::default() }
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
    /// Each client is made when it is first needed. The direct one never uses a proxy.
    direct_client: Arc<OnceLock<reqwest::Client>>,
    usual_client: Arc<OnceLock<reqwest::Client>>,
    redirects: Arc<Redirects>,
}

impl Transport {
    pub fn new(peer: Peer, settings: &TransportSettings) -> Self {
        Self {
            peer,
            settings: settings.clone(),
            direct_client: Arc::default(),
            usual_client: Arc::default(),
            redirects: Arc::default(),
        }
    }

    fn client(&self, url: &Url) -> reqwest::Result<&reqwest::Client> {
        let is_direct = is_beyond_proxies(url);
        let slot = if is_direct { &self.direct_client } else { &self.usual_client };
        if let Some(client) = slot.get() {
            return Ok(client);
        }
        let builder = reqwest::Client::builder()
            .tls_backend_preconfigured(self.settings.tls.clone())
            .user_agent(concat!("rosa/", env!("CARGO_PKG_VERSION")))
            .connect_timeout(CONNECT_TIMEOUT)
            .pool_idle_timeout(IDLE_TIMEOUT)
            .redirect(Policy::none())
            // Ranges count stored bytes, whichever features another crate has turned on.
            .no_gzip()
            .no_brotli()
            .no_zstd()
            .no_deflate();
        let client = if is_direct { builder.no_proxy() } else { builder }.build()?;
        Ok(slot.get_or_init(|| client))
    }

    /// Sends a request once, and gives the answer if it is a success.
    pub async fn send(&self, head: Parts, body: Payload) -> Result<reqwest::Response, Failure> {
        let mut url = Url::parse(&head.uri.to_string()).map_err(|cause| {
            Failure::new(io::ErrorKind::InvalidInput, Outlook::Lasting, cause.to_string())
        })?;
        if let Some(query) = &self.settings.secrets.query {
            url.set_query(Some(query));
        }
        let ranged = head.headers.contains_key(RANGE);
        let request = Outgoing { transport: self, home: url.origin(), head, body };
        let answer = match self.peer {
            Peer::Http if ranged => self.redirects.get_range(&url, &request).await,
            Peer::Http => redirects::follow(&url, &request).await,
            // A redirect would carry the session token to another host.
            Peer::S3 { .. } | Peer::Credentials => request.send(&url, Extent::AsAsked).await,
        }?;
        let encoding = answer.headers().get(CONTENT_ENCODING).and_then(|it| it.to_str().ok());
        match answer.status() {
            status if ranged && status.is_success() && encoding.is_some_and(is_gzip) => {
                Err(Failure::ranges_compressed())
            }
            // Some servers answer so for an empty file, which has no ranges.
            StatusCode::OK if ranged && answer.content_length() == Some(0) => {
                let status = StatusCode::RANGE_NOT_SATISFIABLE;
                Err(Failure::refused(self.peer, status, &HeaderMap::new(), &[]))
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
        Failure::refused(self.peer, answer.status(), answer.headers(), &body)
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

/// A request on its way.
struct Outgoing<'a> {
    transport: &'a Transport,
    /// The only origin that may see the login.
    home: Origin,
    head: Parts,
    body: Payload,
}

impl Exchange for Outgoing<'_> {
    async fn send(&self, url: &Url, extent: Extent) -> Result<reqwest::Response, Failure> {
        let Transport { peer, settings, .. } = self.transport;
        let broken = |cause| Failure::broken(*peer, cause);
        let mut headers = self.head.headers.clone();
        // Without this header a server may choose any compression.
        headers.insert(ACCEPT_ENCODING, HeaderValue::from_static("identity"));
        if *peer == Peer::Http && (extent == Extent::WholeFile || !headers.contains_key(RANGE)) {
            // A stale manifest names shards that are gone, and a stale redirect has expired.
            headers.remove(RANGE);
            headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-cache"));
        }
        let client = self.transport.client(url).map_err(broken)?;
        let mut request = client.request(self.head.method.clone(), url.clone()).headers(headers);
        if let Some((user, password)) = &settings.secrets.login
            && url.origin() == self.home
        {
            request = request.basic_auth(user, Some(password));
        }
        let progress = self.body.progress();
        let mut answer = pin!(request.body(reqwest::Body::wrap(self.body.clone())).send());
        // An upload may take as long as it needs, provided that it moves.
        loop {
            let before = progress.load(Ordering::Relaxed);
            match timeout(settings.timeout, &mut answer).await {
                Ok(answer) => return answer.map_err(broken),
                Err(_) if progress.load(Ordering::Relaxed) > before + 1 => {}
                Err(_) => return Err(Failure::silent(*peer)),
            }
        }
    }
}

#[async_trait::async_trait]
impl HttpService for Transport {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let (head, body) = request.into_parts();
        let (method, body) = (head.method.clone(), body.collect().await?.to_bytes());
        let mut answer = self.send(head, Payload::in_memory(body)).await?;

        let (status, mut headers) = (answer.status(), std::mem::take(answer.headers_mut()));
        if method == Method::GET && !headers.contains_key(CONTENT_LENGTH) {
            // `object_store` insists on a length, but uses it only to resume a whole object by its tag.
            headers.insert(CONTENT_LENGTH, HeaderValue::from(0));
            if status == StatusCode::OK {
                headers.remove(ETAG);
            }
        }
        let mut body = self.body(answer);
        if method == Method::POST {
            // S3 answers 200 while it joins an upload's parts, and may then report an error.
            let bytes = body.bytes().await?;
            if bytes.windows("<Error>".len()).any(|tag| tag == b"<Error>") {
                return Err(Failure::refused(self.peer, status, &headers, &bytes).into());
            }
            body = bytes.into();
        }
        let mut response = HttpResponse::new(body);
        response.extensions_mut().insert(ServerTime(server_time(&headers)));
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

pub(crate) fn is_gzip(content_encoding: &str) -> bool {
    content_encoding.to_ascii_lowercase().contains("gzip")
}

/// Whether the host means something else to a proxy than it does to this machine.
fn is_beyond_proxies(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback() || address.is_link_local(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    }
}
