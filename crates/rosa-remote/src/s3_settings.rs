//! Which S3 server to ask, and as whom: from the options, the environment and the shared files.

use std::io;
use std::sync::Arc;

use object_store::RetryConfig;
use object_store::StaticCredentialProvider;
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey as Key, AwsCredential};

use crate::RemoteOptions;
use crate::address::{is_plain_name, parse_endpoint};
use crate::environment::Environment;
use crate::failure::{invalid, to_io};
use crate::profile::Profile;
use crate::transport::{Peer, Transport, TransportSettings};

/// Variables that mean here what they mean to `object_store`.
const PASSED_ON: [&str; 5] = [
    "AWS_CONDITIONAL_PUT",
    "AWS_REQUEST_PAYER",
    "AWS_SERVER_SIDE_ENCRYPTION",
    "AWS_SSE_KMS_KEY_ID",
    "AWS_VIRTUAL_HOSTED_STYLE_REQUEST",
];

/// Profile keys for ways to sign in that need an AWS SDK.
const UNSUPPORTED_SIGN_INS: [&str; 5] =
    ["role_arn", "sso_session", "sso_start_url", "credential_process", "login_session"];

pub(crate) struct S3Settings {
    /// Has all but the credentials and the transport, which belong to one process.
    builder: AmazonS3Builder,
    identity: Identity,
    pub certificates: Option<String>,
}

enum Identity {
    Anonymous,
    Keys {
        id: String,
        secret: String,
        token: Option<String>,
    },
    /// The settings that make `object_store` fetch and refresh temporary keys from one service.
    Service(Vec<(Key, String)>),
}

impl S3Settings {
    pub fn new(bucket: &str, options: &RemoteOptions) -> io::Result<Self> {
        let environment = &options.environment;
        let profile = Profile::load(options.profile.as_deref(), environment)?;
        let setting = |given: &Option<String>, variables: &[&str], key: &str| {
            given.clone().or_else(|| environment.first(variables)).or_else(|| profile.get(key))
        };

        // Not `from_env`, which would fall back on instance metadata unasked.
        let mut builder =
            AmazonS3Builder::new().with_bucket_name(bucket).with_disable_bulk_delete(true);
        if let Some(region) =
            setting(&options.region, &["AWS_REGION", "AWS_DEFAULT_REGION"], "region")
        {
            if !is_plain_name(&region) {
                return Err(invalid(format!("{region:?} is not the name of a region")));
            }
            builder = builder.with_region(region);
        }
        let variables = ["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"];
        if let Some(endpoint) = setting(&options.endpoint, &variables, "endpoint_url") {
            builder = builder.with_endpoint(parse_endpoint(&endpoint)?);
        }
        if let Some(endpoint) = environment.get("AWS_EC2_METADATA_SERVICE_ENDPOINT") {
            builder = builder.with_metadata_endpoint(parse_endpoint(&endpoint)?);
        }
        for name in PASSED_ON {
            if let Some(value) = environment.get(name) {
                builder =
                    builder.with_config(name.to_ascii_lowercase().parse().map_err(to_io)?, value);
            }
        }
        let certificates = setting(&None, &["AWS_CA_BUNDLE"], "ca_bundle");
        Ok(Self { builder, identity: Identity::find(options, &profile)?, certificates })
    }

    pub fn connect(
        &self,
        transport: &TransportSettings,
        retry: RetryConfig,
    ) -> io::Result<AmazonS3> {
        let builder = self.builder.clone().with_retry(retry);
        let fixed = |key_id: &str, secret_key: &str, token| {
            let keys =
                AwsCredential { key_id: key_id.into(), secret_key: secret_key.into(), token };
            Arc::new(StaticCredentialProvider::new(keys))
        };
        let credentials = match &self.identity {
            // Never used, but with no provider at all `object_store` makes one for instance metadata.
            Identity::Anonymous => fixed("", "", None),
            Identity::Keys { id, secret, token } => fixed(id, secret, token.clone()),
            Identity::Service(settings) => {
                let service = builder
                    .clone()
                    .with_http_connector(Transport::new(Peer::Credentials, transport));
                let service = settings
                    .iter()
                    .fold(service, |service, (key, value)| service.with_config(*key, value));
                service.build().map_err(to_io)?.credentials().clone()
            }
        };
        let anonymous = matches!(self.identity, Identity::Anonymous);
        builder
            .with_credentials(credentials)
            .with_skip_signature(anonymous)
            .with_http_connector(Transport::new(Peer::S3 { anonymous }, transport))
            .build()
            .map_err(to_io)
    }
}

impl Identity {
    fn find(options: &RemoteOptions, profile: &Profile) -> io::Result<Self> {
        let environment = &options.environment;
        let anonymous = match options.anonymous {
            Some(chosen) => chosen,
            None => options.keys.is_none() && environment.flag("AWS_SKIP_SIGNATURE")?,
        };
        if anonymous {
            return Ok(Self::Anonymous);
        }
        if let Some((id, secret)) = options.keys.clone() {
            return Self::keys(id, secret, options.session_token.clone());
        }
        let in_environment = |key: &str| environment.get(&key.to_ascii_uppercase());
        if options.profile.is_none()
            && let Some(identity) =
                Self::stated("the environment", in_environment, "aws_", environment)?
        {
            return Ok(identity);
        }
        let source = format!("the AWS profile {:?}", profile.name);
        if let Some(identity) = Self::stated(&source, |key| profile.get(key), "", environment)? {
            return Ok(identity);
        }
        if let Some(identity) = Self::container(environment)? {
            return Ok(identity);
        }
        Ok(Self::instance(options)?.unwrap_or(Self::Anonymous))
    }

    /// The keys or the role that `source` states. Its names for a role start with `role_prefix`.
    fn stated(
        source: &str,
        get: impl Fn(&str) -> Option<String>,
        role_prefix: &str,
        environment: &Environment,
    ) -> io::Result<Option<Self>> {
        let for_role = |key: &str| get(&format!("{role_prefix}{key}"));
        let web_identity = for_role("web_identity_token_file").zip(for_role("role_arn"));
        let in_profile = role_prefix.is_empty();
        if let Some(key) = UNSUPPORTED_SIGN_INS.iter().find(|key| in_profile && get(key).is_some())
            && web_identity.is_none()
            // Keys beside a role only serve to assume it; beside the others they are its result.
            && (*key == "role_arn" || get("aws_access_key_id").is_none())
        {
            return Err(invalid(format!(
                "{source} signs in through {key}, which is not supported; put its keys in the \
                 environment with `aws configure export-credentials --format env`, or set \
                 AWS_SKIP_SIGNATURE=1 for a public bucket"
            )));
        }
        let half = |has, lacks| Err(invalid(format!("{source} has {has} but no {lacks}")));
        match (get("aws_access_key_id"), get("aws_secret_access_key")) {
            (Some(id), Some(secret)) => {
                return Self::keys(id, secret, get("aws_session_token")).map(Some);
            }
            (Some(_), None) => return half("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"),
            (None, Some(_)) => return half("AWS_SECRET_ACCESS_KEY", "AWS_ACCESS_KEY_ID"),
            (None, None) => {}
        }
        let Some((token_file, role)) = web_identity else { return Ok(None) };
        let mut settings = vec![(Key::WebIdentityTokenFile, token_file), (Key::RoleArn, role)];
        settings.extend(for_role("role_session_name").map(|name| (Key::RoleSessionName, name)));
        if let Some(endpoint) = environment.first(&["AWS_ENDPOINT_URL_STS", "AWS_ENDPOINT_URL"]) {
            settings.push((Key::StsEndpoint, parse_endpoint(&endpoint)?));
        }
        Ok(Some(Self::Service(settings)))
    }

    fn keys(id: String, secret: String, token: Option<String>) -> io::Result<Self> {
        let fits_a_header = |text: &String| text.bytes().all(|byte| matches!(byte, b' '..=b'~'));
        match fits_a_header(&id) && token.iter().all(fits_a_header) {
            true => Ok(Self::Keys { id, secret, token }),
            false => Err(invalid("the access key id or the session token is not printable ASCII")),
        }
    }

    /// ECS and EKS set these variables for a task that was given a role.
    fn container(environment: &Environment) -> io::Result<Option<Self>> {
        if let Some(path) = environment.get("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI") {
            if !path.starts_with('/') || path.parse::<http::Uri>().is_err() {
                return Err(invalid("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI is not a path"));
            }
            return Ok(Some(Self::Service(vec![(Key::ContainerCredentialsRelativeUri, path)])));
        }
        let Some(url) = environment.get("AWS_CONTAINER_CREDENTIALS_FULL_URI") else {
            return Ok(None);
        };
        // Given the URL alone, `object_store` would turn to instance metadata.
        let token_file = environment.get("AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE").ok_or_else(|| {
            invalid("AWS_CONTAINER_CREDENTIALS_FULL_URI needs AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE")
        })?;
        Ok(Some(Self::Service(vec![
            (Key::ContainerCredentialsFullUri, parse_endpoint(&url)?),
            (Key::ContainerAuthorizationTokenFile, token_file),
        ])))
    }

    fn instance(options: &RemoteOptions) -> io::Result<Option<Self>> {
        let environment = &options.environment;
        let wanted = match options.instance_metadata {
            Some(chosen) => chosen,
            None => environment.flag("ROSA_INSTANCE_METADATA")?,
        };
        // Instance metadata is what `object_store` asks when it has no other setting.
        let allowed = wanted && !environment.flag("AWS_EC2_METADATA_DISABLED")?;
        Ok(allowed.then(|| Self::Service(Vec::new())))
    }
}
