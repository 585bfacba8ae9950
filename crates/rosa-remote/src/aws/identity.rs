//! Who signs the requests.
//!
//! One source is chosen from the settings alone, before any request. If it then fails, that is an
//! error, and no other identity takes its place.

use std::io;
use std::sync::Arc;

use object_store::StaticCredentialProvider;
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey as Key, AwsCredentialProvider};

use super::endpoint::Endpoints;
use super::keys::{KeySource, RefreshedKeys, checked_keys};
use super::profile::Profile;
use crate::environment::Environment;
use crate::failure::{invalid, to_io};
use crate::options::RemoteOptions;
use crate::transport::Transport;

/// Profile keys for ways to sign in that need an AWS SDK.
const UNSUPPORTED_SIGN_INS: [&str; 3] = ["sso_session", "sso_start_url", "login_session"];
/// Variables that name files of keys in formats from before the shared files.
const UNSUPPORTED_FILES: [&str; 2] = ["AWS_CREDENTIAL_FILE", "BOTO_CONFIG"];

pub(super) enum Identity {
    Anonymous,
    Keys(AwsCredentialProvider),
    /// Keys that this crate fetches and refreshes.
    Fetched(KeySource),
    /// The settings that make `object_store` fetch and refresh temporary keys from one service.
    Service(Vec<(Key, String)>),
}

impl Identity {
    pub fn find(
        options: &RemoteOptions,
        profile: &Profile,
        endpoints: &Endpoints,
    ) -> io::Result<Self> {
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
        // A profile that the caller chose is not overruled by the environment.
        let variable = |key: &str| {
            environment.get(&key.to_ascii_uppercase()).filter(|_| options.profile.is_none())
        };
        if let Some(keys) = Self::stated_keys("the environment", variable)? {
            return Ok(keys);
        }
        let source = format!("the AWS profile {:?}", profile.name);
        // A role that is assumed with other keys comes before a web identity, such as a pod's.
        if profile.get("role_arn").is_some() && profile.get("web_identity_token_file").is_none() {
            return Err(unsupported(&source, "role_arn"));
        }
        let setting = |key: &str| variable(&format!("aws_{key}")).or_else(|| profile.get(key));
        if let Some(role) = Self::web_identity(setting, endpoints)? {
            return Ok(role);
        }
        if let Some(identity) = Self::in_profile(&source, profile, environment)? {
            return Ok(identity);
        }
        if let Some(source) = KeySource::container(environment)? {
            return Ok(Self::Fetched(source));
        }
        if let Some(instance) = Self::instance(options, endpoints)? {
            return Ok(instance);
        }
        match UNSUPPORTED_FILES.into_iter().find(|name| environment.get(name).is_some()) {
            Some(name) => Err(unsupported("the environment", name)),
            None => Ok(Self::Anonymous),
        }
    }

    /// `builder` has the region, and `transport` leads to the service that hands out keys.
    pub fn provider(
        &self,
        builder: &AmazonS3Builder,
        transport: Transport,
    ) -> io::Result<AwsCredentialProvider> {
        match self {
            // Never used, but with no provider at all `object_store` makes one for instance metadata.
            Self::Anonymous => fixed(String::new(), String::new(), None),
            Self::Keys(keys) => Ok(keys.clone()),
            Self::Fetched(source) => Ok(Arc::new(RefreshedKeys::new(source.clone(), transport))),
            Self::Service(settings) => {
                let service = builder.clone().with_http_connector(transport);
                let service = settings
                    .iter()
                    .fold(service, |service, (key, value)| service.with_config(*key, value));
                Ok(service.build().map_err(to_io)?.credentials().clone())
            }
        }
    }

    fn in_profile(
        source: &str,
        profile: &Profile,
        environment: &Environment,
    ) -> io::Result<Option<Self>> {
        let get = |key: &str| profile.get(key);
        let process = get("credential_process");
        // Keys beside one of these are what the sign-in gave.
        if get("aws_access_key_id").is_none()
            && process.is_none()
            && let Some(key) = UNSUPPORTED_SIGN_INS.into_iter().find(|key| get(key).is_some())
        {
            return Err(unsupported(source, key));
        }
        match process.filter(|_| profile.in_credentials_file("aws_access_key_id").is_none()) {
            Some(command) => Ok(Some(Self::Fetched(KeySource::process(&command, environment)?))),
            None => Self::stated_keys(source, get),
        }
    }

    fn stated_keys(source: &str, get: impl Fn(&str) -> Option<String>) -> io::Result<Option<Self>> {
        let half = |has, lacks| Err(invalid(format!("{source} has {has} but no {lacks}")));
        match (get("aws_access_key_id"), get("aws_secret_access_key")) {
            (Some(id), Some(secret)) => {
                let token = get("aws_security_token").or_else(|| get("aws_session_token"));
                Self::keys(id, secret, token).map(Some)
            }
            (Some(_), None) => half("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"),
            (None, Some(_)) => half("AWS_SECRET_ACCESS_KEY", "AWS_ACCESS_KEY_ID"),
            (None, None) => Ok(None),
        }
    }

    fn keys(id: String, secret: String, token: Option<String>) -> io::Result<Self> {
        fixed(id, secret, token).map(Self::Keys)
    }

    fn web_identity(
        get: impl Fn(&str) -> Option<String>,
        endpoints: &Endpoints,
    ) -> io::Result<Option<Self>> {
        let Some(token_file) = get("web_identity_token_file") else { return Ok(None) };
        let role = get("role_arn").ok_or_else(|| {
            invalid("a web identity's token file needs AWS_ROLE_ARN, or role_arn in the profile")
        })?;
        let mut settings = vec![
            (Key::WebIdentityTokenFile, token_file),
            (Key::RoleArn, role),
            (Key::StsEndpoint, endpoints.token_service()?),
        ];
        settings.extend(get("role_session_name").map(|name| (Key::RoleSessionName, name)));
        Ok(Some(Self::Service(settings)))
    }

    fn instance(options: &RemoteOptions, endpoints: &Endpoints) -> io::Result<Option<Self>> {
        let environment = &options.environment;
        let wanted = match options.instance_metadata {
            Some(chosen) => chosen,
            None => environment.flag("ROSA_INSTANCE_METADATA")?,
        };
        if !wanted || environment.flag("AWS_EC2_METADATA_DISABLED")? {
            return Ok(None);
        }
        // Instance metadata is what `object_store` asks when it has no other setting.
        let moved = endpoints.metadata_service()?.map(|url| (Key::MetadataEndpoint, url));
        Ok(Some(Self::Service(moved.into_iter().collect())))
    }
}

fn fixed(id: String, secret: String, token: Option<String>) -> io::Result<AwsCredentialProvider> {
    let keys = checked_keys(id, secret, token).map_err(invalid)?;
    Ok(Arc::new(StaticCredentialProvider::new(keys)))
}

fn unsupported(source: &str, key: &str) -> io::Error {
    invalid(format!(
        "{source} signs in through {key}, which is not supported; put its keys in the environment \
         with `aws configure export-credentials --format env`, or set AWS_SKIP_SIGNATURE=1 for a \
         public bucket"
    ))
}
