//! Temporary keys from a container's service or from a program, fetched again before they expire.

use std::collections::BTreeMap;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::{Duration, SystemTime};
use std::{fmt, fs, io};

use http::header::{ACCEPT, AUTHORIZATION};
use http::{Request, Uri};
use object_store::CredentialProvider;
use object_store::aws::AwsCredential;
use object_store::client::{HttpRequestBody, HttpService};
use serde_json::Value;
use tokio::sync::Mutex;
use url::{Host, Url};

use crate::environment::Environment;
use crate::failure::{Failure, invalid};
use crate::transport::Transport;

/// Where ECS answers, and the hosts beside loopback that may be asked without TLS.
const ECS_SERVICE: &str = "http://169.254.170.2";
const CONTAINER_HOSTS: [&str; 4] =
    ["169.254.170.2", "169.254.170.23", "[fd00:ec2::23]", "localhost"];
/// Keys are replaced this long before they expire, or halfway there if that is later.
const REFRESH_MARGIN: Duration = Duration::from_secs(5 * 60);
/// How long keys that still work are used after a failure to replace them.
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub(super) enum KeySource {
    Container { url: Uri, token: Option<Token> },
    Process { program: String, arguments: Vec<String>, variables: BTreeMap<String, String> },
}

/// What a container shows its service.
#[derive(Clone)]
pub(super) enum Token {
    Text(String),
    /// Read for each request, since it is rotated.
    File(String),
}

impl KeySource {
    /// ECS and EKS set these variables for a task that was given a role.
    pub fn container(environment: &Environment) -> io::Result<Option<Self>> {
        let url = match environment.get("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI") {
            Some(path) if path.starts_with('/') => format!("{ECS_SERVICE}{path}"),
            Some(_) => return Err(invalid("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI is not a path")),
            None => match environment.get("AWS_CONTAINER_CREDENTIALS_FULL_URI") {
                Some(url) => url,
                None => return Ok(None),
            },
        };
        let url = Url::parse(&url).ok().filter(may_see_token);
        let url = url.and_then(|url| url.as_str().parse().ok()).ok_or_else(|| {
            invalid(
                "AWS_CONTAINER_CREDENTIALS_FULL_URI must be an https:// URL, or an http:// one \
                 on loopback or at the address of the ECS or EKS agent",
            )
        })?;
        let token = (environment.get("AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE").map(Token::File))
            .or_else(|| environment.get("AWS_CONTAINER_AUTHORIZATION_TOKEN").map(Token::Text));
        Ok(Some(Self::Container { url, token }))
    }

    /// `command` is split as a shell would, but no shell runs it.
    pub fn process(command: &str, environment: &Environment) -> io::Result<Self> {
        let escaped = if cfg!(windows) { command.replace('\\', r"\\") } else { command.into() };
        let mut words = shlex::split(&escaped).unwrap_or_default().into_iter();
        let program = words.next().ok_or_else(|| invalid("credential_process is not a command"))?;
        let variables = match environment {
            Environment::Process => BTreeMap::new(),
            Environment::Given(variables) => variables.clone(),
        };
        Ok(Self::Process { program, arguments: words.collect(), variables })
    }

    async fn fetch(&self, transport: &Transport) -> object_store::Result<Fetched> {
        let (json, token_field) = match self {
            Self::Container { url, token } => (ask(url, token.as_ref(), transport).await?, "Token"),
            Self::Process { program, arguments, variables } => {
                let mut command = Command::new(program);
                command.args(arguments).envs(variables);
                (run(program, command).await?, "SessionToken")
            }
        };
        Ok(Fetched::parse(&json, token_field).map_err(Failure::no_credentials)?)
    }
}

fn may_see_token(url: &Url) -> bool {
    let is_local = match url.host() {
        Some(Host::Ipv4(address)) if address.is_loopback() => true,
        Some(Host::Ipv6(address)) if address.is_loopback() => true,
        _ => url.host_str().is_some_and(|host| CONTAINER_HOSTS.contains(&host)),
    };
    url.scheme() == "https" || url.scheme() == "http" && is_local
}

async fn ask(
    url: &Uri,
    token: Option<&Token>,
    transport: &Transport,
) -> object_store::Result<Value> {
    let mut request = Request::get(url).header(ACCEPT, "application/json");
    match token {
        Some(Token::Text(token)) => request = request.header(AUTHORIZATION, token),
        Some(Token::File(path)) => {
            let token = fs::read_to_string(path)
                .map_err(|cause| Failure::no_credentials(format!("{path}: {cause}")))?;
            request = request.header(AUTHORIZATION, token.trim());
        }
        None => {}
    }
    let request = (request.body(HttpRequestBody::empty()))
        .map_err(|_| Failure::no_credentials("the container's token is not printable ASCII"))?;
    let body = async { transport.call(request).await?.into_body().bytes().await }.await;
    let body =
        body.map_err(|cause| object_store::Error::Generic { store: "S3", source: cause.into() })?;
    let unreadable = |_| Failure::no_credentials("their service sent no JSON");
    Ok(serde_json::from_slice(&body).map_err(unreadable)?)
}

/// What the program prints may hold keys, so no message quotes it. Its standard error is ours.
async fn run(program: &str, mut command: Command) -> Result<Value, Failure> {
    let failed =
        |reason| Failure::no_credentials(format!("credential_process {program}: {reason}"));
    command.stdin(Stdio::null()).stderr(Stdio::inherit());
    let output = tokio::task::spawn_blocking(move || command.output()).await;
    let output = output.unwrap_or_else(|cause| Err(cause.into()));
    let output = output.map_err(|cause| failed(cause.to_string()))?;
    if !output.status.success() {
        return Err(failed(format!("it ended with {}", output.status)));
    }
    let json = serde_json::from_slice::<Value>(&output.stdout).ok();
    json.filter(|json| json["Version"] == 1)
        .ok_or_else(|| failed("it must print a JSON object with \"Version\": 1".into()))
}

/// The keys, if they can go into a request's headers.
pub(super) fn checked_keys(
    key_id: String,
    secret_key: String,
    token: Option<String>,
) -> Result<AwsCredential, &'static str> {
    let fits_a_header = |text: &String| text.bytes().all(|byte| matches!(byte, b' '..=b'~'));
    match fits_a_header(&key_id) && token.iter().all(fits_a_header) {
        true => Ok(AwsCredential { key_id, secret_key, token }),
        false => Err("the access key id or the session token is not printable ASCII"),
    }
}

struct Fetched {
    keys: Arc<AwsCredential>,
    /// Both times are `None` for keys that never expire. They are by the wall clock, which goes on
    /// while a machine sleeps.
    expiry: Option<SystemTime>,
    refresh: Option<SystemTime>,
}

impl Fetched {
    fn parse(json: &Value, token_field: &str) -> Result<Self, String> {
        let text = |field: &str| json[field].as_str().filter(|text| !text.is_empty());
        let required =
            |field| text(field).map(str::to_owned).ok_or(format!("they have no {field}"));
        let token = text(token_field).map(str::to_owned);
        let keys = checked_keys(required("AccessKeyId")?, required("SecretAccessKey")?, token)?;
        let expiry = text("Expiration").map(str::parse::<chrono::DateTime<chrono::FixedOffset>>);
        let expiry = expiry.transpose().map_err(|_| "their Expiration is not an RFC 3339 time")?;
        let (expiry, mut refresh) = (expiry.map(SystemTime::from), None);
        if let Some(expiry) = expiry {
            let life = expiry.duration_since(SystemTime::now()).map_err(|_| "they have expired")?;
            refresh = Some(expiry - REFRESH_MARGIN.min(life / 2));
        }
        Ok(Self { keys: Arc::new(keys), expiry, refresh })
    }
}

pub(super) struct RefreshedKeys {
    source: KeySource,
    transport: Transport,
    /// Locked during a fetch, so that one serves all the requests that wait.
    current: Mutex<Option<Fetched>>,
}

impl RefreshedKeys {
    pub fn new(source: KeySource, transport: Transport) -> Self {
        Self { source, transport, current: Mutex::new(None) }
    }
}

#[async_trait::async_trait]
impl CredentialProvider for RefreshedKeys {
    type Credential = AwsCredential;

    async fn get_credential(&self) -> object_store::Result<Arc<AwsCredential>> {
        let mut current = self.current.lock().await;
        let is_ahead = |time: Option<SystemTime>| time.is_none_or(|time| SystemTime::now() < time);
        if let Some(fetched) = current.as_ref().filter(|fetched| is_ahead(fetched.refresh)) {
            return Ok(fetched.keys.clone());
        }
        match (self.source.fetch(&self.transport).await, current.as_mut()) {
            (Ok(fetched), _) => Ok(current.insert(fetched).keys.clone()),
            (Err(_), Some(old)) if is_ahead(old.expiry) => {
                old.refresh = old.expiry.min(Some(SystemTime::now() + PAUSE_AFTER_FAILURE));
                Ok(old.keys.clone())
            }
            (Err(error), _) => Err(error),
        }
    }
}

impl fmt::Debug for RefreshedKeys {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("RefreshedKeys").finish_non_exhaustive()
    }
}
