//! Where keys come from, and that they are never shown. Every service is a mock on loopback.

use std::{fs, io};

use rosa_index::storage::Storage;
use rosa_remote::{RemoteOptions, RemoteStorage};
use tempfile::TempDir;

use crate::server::{KEY_ID, S3_URL, Seen, Server, answer};
use crate::{assert_has, message};

const KEYS: [(&str, &str); 2] =
    [("AWS_ACCESS_KEY_ID", "ENVIRONMENT"), ("AWS_SECRET_ACCESS_KEY", "x")];
const OPT_IN: (&str, &str) = ("ROSA_INSTANCE_METADATA", "1");

/// A machine with a home folder, a bucket, and a service that hands out keys.
struct Machine {
    home: TempDir,
    bucket: Server,
    service: Server,
}

impl Machine {
    fn new() -> Self {
        let machine =
            Self { home: TempDir::new().unwrap(), bucket: Server::http(), service: Server::http() };
        fs::create_dir(machine.home.path().join(".aws")).unwrap();
        fs::write(machine.bucket.folder().join("file"), "text").unwrap();
        machine.service.inject(|seen| {
            Some(match seen.path.as_str() {
                "/latest/api/token" => answer(200, "ticket"),
                "/latest/meta-data/iam/security-credentials/" => answer(200, "role"),
                "/" => answer(
                    200,
                    "<AssumeRoleWithWebIdentityResponse><AssumeRoleWithWebIdentityResult><Credentials>\
                     <AccessKeyId>WEB</AccessKeyId><SecretAccessKey>x</SecretAccessKey>\
                     <SessionToken>t</SessionToken><Expiration>2999-01-01T00:00:00Z</Expiration>\
                     </Credentials></AssumeRoleWithWebIdentityResult></AssumeRoleWithWebIdentityResponse>",
                ),
                "/broken/latest/api/token" => answer(404, ""),
                _ => answer(
                    200,
                    r#"{"AccessKeyId":"SERVICE","SecretAccessKey":"x","Token":"t","Expiration":"2999-01-01T00:00:00Z"}"#,
                ),
            })
        });
        machine
    }

    fn write(&self, name: &str, text: &str) -> String {
        let path = self.home.path().join(name);
        fs::write(&path, text).unwrap();
        path.to_str().unwrap().into()
    }

    /// The request that a read makes, with these options and variables.
    fn request(&self, options: RemoteOptions, variables: &[(&str, &str)]) -> io::Result<Seen> {
        let always = [
            ("HOME", self.home.path().to_str().unwrap()),
            ("AWS_ENDPOINT_URL", self.bucket.origin.as_str()),
            ("AWS_ENDPOINT_URL_STS", self.service.origin.as_str()),
            ("AWS_EC2_METADATA_SERVICE_ENDPOINT", self.service.origin.as_str()),
        ];
        let options = options.environment(always.iter().chain(variables).copied());
        assert_eq!(RemoteStorage::new(S3_URL, &options)?.read_whole("file", 9)?, b"text");
        Ok(self.bucket.requests().pop().unwrap())
    }

    /// The key id that signs a read, or nothing.
    fn signer(&self, options: RemoteOptions, variables: &[(&str, &str)]) -> String {
        let request = self.request(options, variables).unwrap();
        let credential = request.header("authorization").split("Credential=").last().unwrap();
        credential.split('/').next().unwrap().into()
    }
}

fn plain() -> RemoteOptions {
    RemoteOptions::new()
}

#[test]
fn keys_come_from_the_options_then_the_environment_then_the_files() {
    let machine = Machine::new();
    assert_eq!(machine.signer(plain(), &[]), "");
    machine.write(
        ".aws/credentials",
        "\u{feff}[default]\r\naws_access_key_id=DEFAULT\r\naws_secret_access_key=x\r\n\r\n\
         [work] ; ours\n# aws_access_key_id = OLD\nAWS_ACCESS_KEY_ID = WORK # new\n\
         aws_secret_access_key = x\naws_session_token = to=ken#1\n",
    );
    machine.write(
        ".aws/config",
        "[profile work]\nregion = eu-west-3\ns3 =\n  region = nested\naws_access_key_id = LOSES\n\
         [profile other]\naws_access_key_id = OTHER\naws_secret_access_key = x\n",
    );
    assert_eq!(machine.signer(plain(), &[("AWS_ACCESS_KEY_ID", "")]), "DEFAULT");
    assert_eq!(machine.signer(plain(), &[("AWS_PROFILE", "other")]), "OTHER");
    assert_eq!(machine.signer(plain(), &KEYS), "ENVIRONMENT");
    assert_eq!(machine.signer(plain().profile("work"), &KEYS), "WORK");
    assert_eq!(machine.signer(plain().credentials("GIVEN", "x"), &KEYS), "GIVEN");
    assert_eq!(machine.signer(plain().anonymous(true), &KEYS), "");
    assert_eq!(machine.signer(plain(), &[("AWS_SKIP_SIGNATURE", "true")]), "");
    let moved =
        machine.write("moved", "[default]\naws_access_key_id=MOVED\naws_secret_access_key=x");
    assert_eq!(machine.signer(plain(), &[("AWS_SHARED_CREDENTIALS_FILE", &moved)]), "MOVED");

    let request = machine.request(plain(), &[("AWS_PROFILE", "work")]).unwrap();
    assert_has(request.header("authorization"), "/eu-west-3/s3/");
    assert_eq!(request.header("x-amz-security-token"), "to=ken#1");
    let request = machine
        .request(plain(), &[("AWS_REGION", "sa-east-1"), ("AWS_REQUEST_PAYER", "requester")])
        .unwrap();
    assert_has(request.header("authorization"), "/sa-east-1/s3/");
    assert_eq!(request.header("x-amz-request-payer"), "requester");
    assert!(machine.service.requests().is_empty());
}

#[test]
fn instance_metadata_is_asked_only_on_request() {
    let machine = Machine::new();
    assert_eq!(machine.signer(plain(), &[]), "");
    assert_eq!(machine.signer(plain(), &[("ROSA_INSTANCE_METADATA", "0")]), "");
    assert_eq!(machine.signer(plain().instance_metadata(false), &[OPT_IN]), "");
    assert_eq!(machine.signer(plain(), &[OPT_IN, ("AWS_EC2_METADATA_DISABLED", "true")]), "");
    assert_eq!(machine.signer(plain().instance_metadata(true), &KEYS), "ENVIRONMENT");
    assert_eq!(machine.signer(plain(), &[("AWS_ROLE_ARN", "with no token file")]), "");
    let url = ("AWS_CONTAINER_CREDENTIALS_FULL_URI", machine.service.origin.as_str());
    assert_has(&message(machine.request(plain(), &[url])), "TOKEN_FILE");
    assert!(machine.service.requests().is_empty());

    assert_eq!(machine.signer(plain(), &[OPT_IN]), "SERVICE");
    assert_eq!(machine.signer(plain().instance_metadata(true), &[]), "SERVICE");
}

#[test]
fn a_failing_key_service_is_not_a_missing_object() {
    let machine = Machine::new();
    let broken = format!("{}/broken", machine.service.origin);
    let error = machine
        .request(plain(), &[OPT_IN, ("AWS_EC2_METADATA_SERVICE_ENDPOINT", &broken)])
        .unwrap_err();
    assert_ne!(error.kind(), io::ErrorKind::NotFound);
    assert_has(&error.to_string(), "cannot get credentials");
}

#[test]
fn a_pods_role_is_used() {
    let machine = Machine::new();
    let (token, url) =
        (machine.write("token", "ticket"), format!("{}/pod", machine.service.origin));
    let web = [("AWS_WEB_IDENTITY_TOKEN_FILE", token.as_str()), ("AWS_ROLE_ARN", "role")];
    assert_eq!(machine.signer(plain(), &web), "WEB");
    let pod = [
        ("AWS_CONTAINER_CREDENTIALS_FULL_URI", url.as_str()),
        ("AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE", &token),
    ];
    assert_eq!(machine.signer(plain(), &pod), "SERVICE");
}

#[test]
fn settings_that_cannot_work_are_refused_before_any_request() {
    let machine = Machine::new();
    machine.write(".aws/config", "[profile office]\nsso_session = office\n");
    let cases: [(&[(&str, &str)], &str); 8] = [
        (&[("AWS_PROFILE", "absent")], "no profile \"absent\""),
        (&[("AWS_PROFILE", "office")], "sso_session"),
        (&[("AWS_SECRET_ACCESS_KEY", "hush")], "no AWS_ACCESS_KEY_ID"),
        (&[KEYS[0], KEYS[1], ("AWS_SESSION_TOKEN", "hush\nhush")], "printable"),
        (&[("AWS_REGION", "us east")], "region"),
        (&[("AWS_ENDPOINT_URL_S3", "127.0.0.1:1")], "endpoint"),
        (&[("AWS_ENDPOINT_URL_S3", "http://me:hush@127.0.0.1:1")], "endpoint"),
        (&[("ROSA_INSTANCE_METADATA", "perhaps")], "ROSA_INSTANCE_METADATA"),
    ];
    for (variables, reason) in cases {
        let message = message(machine.request(plain(), variables));
        assert!(
            message.starts_with(S3_URL) && message.contains(reason) && !message.contains("hush"),
            "{message}"
        );
    }
    assert!(machine.bucket.requests().is_empty() && machine.service.requests().is_empty());
}

#[test]
fn a_refusal_says_why_and_shows_no_key() {
    let server = Server::s3();
    let anonymous = server.storage_with(&server.options().anonymous(true));
    assert_has(&message(anonymous.list()), "had no credentials");

    let options = server.options().credentials(KEY_ID, "hush").session_token("hush");
    let storage = server.storage_with(&options);
    assert_has(&message(storage.list()), "SignatureDoesNotMatch");

    // Amazon's S3 quotes the request that it refuses.
    server.inject(|seen| {
        Some(answer(403, &format!("<Error><Code>ExpiredToken</Code>{:?}</Error>", seen.headers)))
    });
    let error = storage.list().unwrap_err();
    let shown = format!("{error} {error:?} {options:?} {storage:?}");
    assert!(
        shown.contains("ExpiredToken") && !shown.contains("hush") && !shown.contains(KEY_ID),
        "{shown}"
    );
}
