//! Which S3 server to ask, and as whom: from the options, the environment and the shared files.
//!
//! The rules are botocore's. `aws-config` has them too, but needs much of the AWS SDK to compile.
//! The chain of `reqsign-aws-v4` goes on to the next identity when a source fails.

mod bucket;
mod endpoint;
mod identity;
mod keys;
mod profile;

use std::io;

use object_store::aws::AmazonS3Builder;

pub(crate) use bucket::Bucket;
use identity::Identity;
use profile::Profile;

use crate::environment::parse_flag;
use crate::failure::{Peer, to_io};
use crate::options::RemoteOptions;
use crate::transport::{Transport, TransportSettings, no_retries};

/// Variables that mean here what they mean to `object_store`.
const PASSED_ON: [&str; 3] =
    ["AWS_CONDITIONAL_PUT", "AWS_SERVER_SIDE_ENCRYPTION", "AWS_SSE_KMS_KEY_ID"];

pub(crate) struct S3Settings {
    /// Has all but the credentials and the transport, which belong to one process.
    builder: AmazonS3Builder,
    identity: Identity,
    bucket_url: String,
    region: String,
    requester_pays: bool,
    pub certificates: Option<String>,
}

impl S3Settings {
    pub fn new(bucket: &str, options: &RemoteOptions) -> io::Result<Self> {
        let environment = &options.environment;
        let profile = Profile::load(options.profile.as_deref(), environment)?;
        let endpoints = endpoint::Endpoints::new(options, &profile)?;
        let bucket_url = endpoints.bucket(bucket)?;
        let requester_pays = match environment.get("AWS_REQUEST_PAYER") {
            Some(payer) if payer.eq_ignore_ascii_case("requester") => true,
            Some(other) => parse_flag("AWS_REQUEST_PAYER", &other)?,
            None => false,
        };
        // Not `from_env`, which would fall back on instance metadata unasked.
        let mut builder = AmazonS3Builder::new()
            .with_bucket_name(bucket)
            .with_region(&endpoints.region)
            // With this style the endpoint is the bucket's whole URL, wherever the name is in it.
            .with_virtual_hosted_style_request(true)
            .with_endpoint(&bucket_url)
            .with_request_payer(requester_pays)
            .with_disable_bulk_delete(true)
            .with_retry(no_retries());
        for name in PASSED_ON {
            if let Some(value) = environment.get(name) {
                builder =
                    builder.with_config(name.to_ascii_lowercase().parse().map_err(to_io)?, value);
            }
        }
        Ok(Self {
            builder,
            identity: Identity::find(options, &profile, &endpoints)?,
            bucket_url,
            requester_pays,
            certificates: environment.get("AWS_CA_BUNDLE").or_else(|| profile.get("ca_bundle")),
            region: endpoints.region,
        })
    }

    pub fn is_anonymous(&self) -> bool {
        matches!(self.identity, Identity::Anonymous)
    }

    pub fn connect(&self, settings: &TransportSettings) -> io::Result<Bucket> {
        let for_keys = Transport::new(Peer::Credentials, settings);
        let anonymous = self.is_anonymous();
        let transport = Transport::new(Peer::S3 { anonymous }, settings);
        let store = (self.builder.clone())
            .with_credentials(self.identity.provider(&self.builder, for_keys)?)
            .with_skip_signature(anonymous)
            .with_http_connector(transport.clone())
            .build()
            .map_err(to_io)?;
        Ok(Bucket {
            store,
            transport,
            url: self.bucket_url.clone(),
            region: self.region.clone(),
            anonymous,
            requester_pays: self.requester_pays,
        })
    }
}
