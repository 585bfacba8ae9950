//! Environment variables: the process's own, or a set that the caller gives.

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;

use crate::failure::invalid;

/// The environment variables that [`RemoteOptions`](crate::RemoteOptions) follows, so that a
/// program that takes them from its user can refuse a misspelt one.
///
/// ```
/// assert!(rosa_remote::VARIABLES.contains(&"AWS_ENDPOINT_URL"));
/// ```
pub const VARIABLES: &[&str] = &[
    "AWS_ACCESS_KEY_ID",
    "AWS_CA_BUNDLE",
    "AWS_CONDITIONAL_PUT",
    "AWS_CONFIG_FILE",
    "AWS_CONTAINER_AUTHORIZATION_TOKEN",
    "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
    "AWS_DEFAULT_PROFILE",
    "AWS_DEFAULT_REGION",
    "AWS_EC2_METADATA_DISABLED",
    "AWS_EC2_METADATA_SERVICE_ENDPOINT",
    "AWS_EC2_METADATA_SERVICE_ENDPOINT_MODE",
    "AWS_ENDPOINT",
    "AWS_ENDPOINT_URL",
    "AWS_ENDPOINT_URL_S3",
    "AWS_ENDPOINT_URL_STS",
    "AWS_IGNORE_CONFIGURED_ENDPOINT_URLS",
    "AWS_PROFILE",
    "AWS_REGION",
    "AWS_REQUEST_PAYER",
    "AWS_ROLE_ARN",
    "AWS_ROLE_SESSION_NAME",
    "AWS_SECRET_ACCESS_KEY",
    "AWS_SECURITY_TOKEN",
    "AWS_SERVER_SIDE_ENCRYPTION",
    "AWS_SESSION_TOKEN",
    "AWS_SHARED_CREDENTIALS_FILE",
    "AWS_SKIP_SIGNATURE",
    "AWS_SSE_KMS_KEY_ID",
    "AWS_USE_DUALSTACK_ENDPOINT",
    "AWS_USE_FIPS_ENDPOINT",
    "AWS_VIRTUAL_HOSTED_STYLE_REQUEST",
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "ROSA_CACHE",
    "ROSA_GRACE",
    "ROSA_INSTANCE_METADATA",
    "ROSA_MAX_IN_FLIGHT",
    "ROSA_MAX_RATE",
    "ROSA_REQUEST_TIMEOUT",
    "ROSA_RETRY_TIME",
];
/// Read too, but they are the machine's, or are read only to be refused.
const OTHER_VARIABLES: [&str; 4] = ["HOME", "USERPROFILE", "AWS_CREDENTIAL_FILE", "BOTO_CONFIG"];

#[derive(Clone)]
pub(crate) enum Environment {
    Process,
    Given(BTreeMap<String, String>),
}

impl Environment {
    /// A blank variable counts as unset.
    pub fn get(&self, name: &str) -> Option<String> {
        debug_assert!(VARIABLES.contains(&name) || OTHER_VARIABLES.contains(&name), "{name}");
        let value = match self {
            Self::Process => std::env::var_os(name)?.to_string_lossy().into_owned(),
            Self::Given(variables) => variables.get(name)?.clone(),
        };
        Some(value.trim().to_owned()).filter(|value| !value.is_empty())
    }

    pub fn first(&self, names: &[&str]) -> Option<String> {
        names.iter().find_map(|name| self.get(name))
    }

    pub fn flag(&self, name: &str) -> io::Result<bool> {
        self.get(name).map_or(Ok(false), |value| parse_flag(name, &value))
    }

    /// What `parse` makes of a variable. `expected` says what it takes, for the error.
    pub fn parsed<T>(
        &self,
        name: &str,
        expected: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> io::Result<Option<T>> {
        let refused = || invalid(format!("{name} must be {expected}"));
        self.get(name).map(|value| parse(&value).ok_or_else(refused)).transpose()
    }

    /// `path`, in which a leading `~/` stands for the home folder.
    pub fn expand(&self, path: &str) -> Option<PathBuf> {
        match path.strip_prefix("~/") {
            Some(rest) => Some(PathBuf::from(self.first(&["HOME", "USERPROFILE"])?).join(rest)),
            None => Some(path.into()),
        }
    }
}

pub(crate) fn parse_flag(name: &str, value: &str) -> io::Result<bool> {
    match value.to_ascii_lowercase().as_str() {
        "1" | "true" | "yes" | "on" => Ok(true),
        "0" | "false" | "no" | "off" => Ok(false),
        _ => Err(invalid(format!("{name} must be 1 or 0 (or true or false)"))),
    }
}
