//! The URLs of a bucket and of the services that hand out keys.

use std::io;

use url::{Host, Url};

use super::profile::Profile;
use crate::address::parse_endpoint;
use crate::environment::parse_flag;
use crate::failure::invalid;
use crate::names::is_plain_name;
use crate::options::RemoteOptions;

/// The domain of each of Amazon's partitions, by how its regions' names start.
const DOMAINS: [(&str, &str); 7] = [
    ("cn-", "amazonaws.com.cn"),
    ("eusc-", "amazonaws.eu"),
    ("us-iso-", "c2s.ic.gov"),
    ("us-isob-", "sc2s.sgov.gov"),
    ("us-isof-", "csp.hci.ic.gov"),
    ("eu-isoe-", "cloud.adc-e.uk"),
    ("", "amazonaws.com"),
];
const IPV6_METADATA_SERVICE: &str = "http://[fd00:ec2::254]";

pub(super) struct Endpoints<'a> {
    options: &'a RemoteOptions,
    profile: &'a Profile,
    pub region: String,
}

impl<'a> Endpoints<'a> {
    pub fn new(options: &'a RemoteOptions, profile: &'a Profile) -> io::Result<Self> {
        let region = (options.region.clone())
            .or_else(|| options.environment.first(&["AWS_REGION", "AWS_DEFAULT_REGION"]))
            .or_else(|| profile.get("region"))
            .unwrap_or_else(|| "us-east-1".into());
        if !is_plain_name(&region) {
            return Err(invalid(format!("{region:?} is not the name of a region")));
        }
        Ok(Self { options, profile, region })
    }

    /// The URL to which an object's path is added.
    pub fn bucket(&self, bucket: &str) -> io::Result<String> {
        let style = self.profile.get("s3.addressing_style");
        if let Some(style) = style.as_deref().filter(|s| !["auto", "path", "virtual"].contains(s)) {
            return Err(invalid(format!(
                "addressing_style is {style:?}, not auto, path or virtual"
            )));
        }
        let host_has_bucket = self.options.environment.flag("AWS_VIRTUAL_HOSTED_STYLE_REQUEST")?;
        let is_virtual = host_has_bucket || style.as_deref() == Some("virtual");
        let is_accelerated = self.profile_flag("s3.use_accelerate_endpoint")?.unwrap_or(false);
        let own = match &self.options.endpoint {
            Some(url) => Some(parse_endpoint(url)?),
            None => {
                self.configured("s3", &["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"])?
            }
        };
        match own {
            Some(_) if is_accelerated => {
                Err(invalid("use_accelerate_endpoint cannot be combined with an endpoint"))
            }
            Some(url) if host_has_bucket => Ok(url),
            Some(url) if is_virtual && has_domain(&url) => {
                Ok(url.replacen("://", &format!("://{bucket}."), 1))
            }
            Some(url) => Ok(format!("{url}/{bucket}")),
            // Only a plug-in of the AWS command reads this, but its user does not mean Amazon.
            None if self.profile.get("s3.endpoint_url").is_some() => Err(invalid(format!(
                "the AWS profile {:?} has endpoint_url within its s3 group, where it is not \
                 followed; move it out of the group, or to a services section",
                self.profile.name
            ))),
            None => self.amazon_bucket(bucket, is_virtual, is_accelerated),
        }
    }

    fn amazon_bucket(
        &self,
        bucket: &str,
        is_virtual: bool,
        is_accelerated: bool,
    ) -> io::Result<String> {
        let (region, domain, is_fips) = (&self.region, self.domain(), self.is_fips()?);
        let is_dual = match self.profile_flag("s3.use_dualstack_endpoint")? {
            Some(chosen) => chosen,
            None => self.flag("AWS_USE_DUALSTACK_ENDPOINT")?,
        };
        let stack = if is_dual { ".dualstack" } else { "" };
        Ok(match (is_accelerated, is_fips) {
            (true, true) => return Err(invalid("use_accelerate_endpoint has no FIPS endpoint")),
            (true, false) => format!("https://{bucket}.s3-accelerate{stack}.{domain}"),
            (false, true) => format!("https://{bucket}.s3-fips{stack}.{region}.{domain}"),
            _ if is_virtual => format!("https://{bucket}.s3{stack}.{region}.{domain}"),
            _ => format!("https://s3{stack}.{region}.{domain}/{bucket}"),
        })
    }

    /// The service that exchanges a web identity for keys.
    pub fn token_service(&self) -> io::Result<String> {
        if let Some(url) = self.configured("sts", &["AWS_ENDPOINT_URL_STS", "AWS_ENDPOINT_URL"])? {
            return Ok(url);
        }
        let is_dual = self.flag("AWS_USE_DUALSTACK_ENDPOINT")?;
        let domain = match self.domain() {
            domain if !is_dual => domain,
            "amazonaws.com" => "api.aws",
            _ => return Err(invalid("use_dualstack_endpoint needs AWS_ENDPOINT_URL_STS here")),
        };
        // GovCloud's usual endpoint is its FIPS one.
        let has_own_name = self.is_fips()? && (is_dual || !self.region.starts_with("us-gov-"));
        let name = if has_own_name { "sts-fips" } else { "sts" };
        Ok(format!("https://{name}.{}.{domain}", self.region))
    }

    /// EC2's instance metadata service, if it is not at its usual address.
    pub fn metadata_service(&self) -> io::Result<Option<String>> {
        if let Some(url) = self.setting("AWS_EC2_METADATA_SERVICE_ENDPOINT") {
            return parse_endpoint(&url).map(Some);
        }
        match self.setting("AWS_EC2_METADATA_SERVICE_ENDPOINT_MODE") {
            Some(mode) if mode.eq_ignore_ascii_case("ipv6") => {
                Ok(Some(IPV6_METADATA_SERVICE.into()))
            }
            Some(mode) if !mode.eq_ignore_ascii_case("ipv4") => {
                Err(invalid("ec2_metadata_service_endpoint_mode must be IPv4 or IPv6"))
            }
            _ => Ok(None),
        }
    }

    fn configured(&self, service: &str, variables: &[&str]) -> io::Result<Option<String>> {
        if self.flag("AWS_IGNORE_CONFIGURED_ENDPOINT_URLS")? {
            return Ok(None);
        }
        let url = (self.options.environment.first(variables))
            .or_else(|| self.profile.service_endpoint(service))
            .or_else(|| self.profile.get("endpoint_url"));
        url.as_deref().map(parse_endpoint).transpose()
    }

    fn domain(&self) -> &'static str {
        let partition = DOMAINS.iter().find(|(start, _)| self.region.starts_with(start));
        partition.map_or("", |(_, domain)| domain)
    }

    fn is_fips(&self) -> io::Result<bool> {
        self.flag("AWS_USE_FIPS_ENDPOINT")
    }

    /// The variable `AWS_NAME`, or else the profile's key `name`.
    fn setting(&self, variable: &str) -> Option<String> {
        let key = variable.trim_start_matches("AWS_").to_ascii_lowercase();
        self.options.environment.get(variable).or_else(|| self.profile.get(&key))
    }

    fn flag(&self, variable: &str) -> io::Result<bool> {
        self.setting(variable).map_or(Ok(false), |value| parse_flag(variable, &value))
    }

    fn profile_flag(&self, key: &str) -> io::Result<Option<bool>> {
        self.profile.get(key).map(|value| parse_flag(key, &value)).transpose()
    }
}

/// A bucket's name cannot go in front of an IP address.
fn has_domain(url: &str) -> bool {
    Url::parse(url).is_ok_and(|url| matches!(url.host(), Some(Host::Domain(_))))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The URLs of the bucket `b` and of the token service, or the error. Nothing is sent to them.
    fn urls(config: &str, variables: &[(&str, &str)]) -> Result<[String; 2], String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, format!("[default]\n{config}")).unwrap();
        let named = [("AWS_CONFIG_FILE", file.path().to_str().unwrap())];
        let options = RemoteOptions::new().environment(named.iter().chain(variables).copied());
        let resolve = || {
            let profile = Profile::load(None, &options.environment)?;
            let endpoints = Endpoints::new(&options, &profile)?;
            io::Result::Ok([endpoints.bucket("b")?, endpoints.token_service()?])
        };
        resolve().map_err(|error| error.to_string())
    }

    #[test]
    fn each_setting_leads_to_the_host_that_botocore_chooses() {
        let own = "endpoint_url: http://all\nservices = own\n[services own]\n\
                   s3 =\n  endpoint_url = http://s3:9\nsts =\n  endpoint_url = http://sts\n";
        let (fips, dual) = (("AWS_USE_FIPS_ENDPOINT", "true"), ("AWS_USE_DUALSTACK_ENDPOINT", "1"));
        let amazon =
            ["https://s3.us-east-1.amazonaws.com/b", "https://sts.us-east-1.amazonaws.com"];
        let check = |config, variables: &[_], expected: [&str; 2]| {
            assert_eq!(urls(config, variables).unwrap(), expected, "{config} {variables:?}");
        };
        check("", &[], amazon);
        check("endpoint_url: http://all", &[fips], ["http://all/b", "http://all"]);
        check(own, &[], ["http://s3:9/b", "http://sts"]);
        check(own, &[("AWS_ENDPOINT_URL", "http://set")], ["http://set/b", "http://set"]);
        check(own, &[("AWS_IGNORE_CONFIGURED_ENDPOINT_URLS", "true")], amazon);
        check(
            "endpoint_url = http://all/x\ns3 =\n  addressing_style = virtual",
            &[],
            ["http://b.all/x", "http://all/x"],
        );
        check(
            "region = cn-north-1",
            &[],
            ["https://s3.cn-north-1.amazonaws.com.cn/b", "https://sts.cn-north-1.amazonaws.com.cn"],
        );
        check(
            "",
            &[fips, dual],
            [
                "https://b.s3-fips.dualstack.us-east-1.amazonaws.com",
                "https://sts-fips.us-east-1.api.aws",
            ],
        );
        check(
            "s3 =\n  use_accelerate_endpoint = true",
            &[],
            ["https://b.s3-accelerate.amazonaws.com", amazon[1]],
        );
    }

    #[test]
    fn a_setting_that_cannot_be_followed_never_leads_to_amazon() {
        for (config, reason) in [
            ("services = absent", "[services absent]"),
            ("s3 =\n  endpoint_url = http://own", "within its s3 group"),
            ("s3 =\n  addressing_style = virtaul", "virtaul"),
            ("use_fips_endpoint = perhaps", "FIPS"),
            ("endpoint_url = http://own\ns3 =\n  use_accelerate_endpoint = true", "combined"),
        ] {
            let error = urls(config, &[]).unwrap_err();
            assert!(error.contains(reason), "{error}");
        }
    }
}
