//! Where keys come from, and that they are never shown. Every service is a mock on loopback.

use std::time::{Duration, SystemTime};
use std::{fs, io, thread};

use chrono::{DateTime, Utc};
use rosa_index::storage::Storage;
use rosa_remote::{RemoteOptions, RemoteStorage};
use tempfile::TempDir;

use crate::server::{Fault, KEY_ID, S3_URL, Seen, Server, answer};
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
        machine.service.inject(hand_out_keys);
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

fn hand_out_keys(seen: &Seen) -> Option<Fault> {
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
    let stated = ("AWS_CONTAINER_AUTHORIZATION_TOKEN", "stated");
    for (variables, shown) in
        [(&[pod[0]][..], ""), (&[pod[0], stated], "stated"), (&[pod[0], pod[1], stated], "ticket")]
    {
        assert_eq!(machine.signer(plain(), variables), "SERVICE");
        assert_eq!(machine.service.requests().pop().unwrap().header("authorization"), shown);
    }
}

#[test]
fn a_web_identity_may_be_split_between_the_profile_and_the_environment() {
    let machine = Machine::new();
    let token = machine.write("token", "ticket");
    machine.write(".aws/config", &format!("[default]\nweb_identity_token_file = {token}"));
    assert_has(&message(machine.request(plain(), &[])), "needs AWS_ROLE_ARN");
    assert_eq!(machine.signer(plain(), &[("AWS_ROLE_ARN", "role")]), "WEB");
}

#[test]
fn a_profiles_role_never_gives_way_to_the_pods() {
    let machine = Machine::new();
    let token = machine.write("token", "ticket");
    machine.write(".aws/config", "[default]\nrole_arn = own\nsource_profile = base");
    let pod = [("AWS_WEB_IDENTITY_TOKEN_FILE", token.as_str()), ("AWS_ROLE_ARN", "pod")];
    assert_has(&message(machine.request(plain(), &pod)), "signs in through role_arn");
    assert!(machine.bucket.requests().is_empty() && machine.service.requests().is_empty());
}

#[test]
fn an_identity_provider_that_cannot_be_reached_is_tried_again() {
    let machine = Machine::new();
    machine.service.heal();
    machine.service.inject_times(2, answer(400, "<Code>IDPCommunicationError</Code>"), |_| true);
    machine.service.inject(hand_out_keys);
    let token = machine.write("token", "ticket");
    let web = [("AWS_WEB_IDENTITY_TOKEN_FILE", token.as_str()), ("AWS_ROLE_ARN", "role")];
    assert_eq!(machine.signer(plain(), &web), "WEB");
    assert_eq!(machine.service.requests().len(), 3);
}

#[test]
fn a_source_that_fails_never_hands_over_to_the_next() {
    let machine = Machine::new();
    let container = format!("{}/pod", machine.service.origin);
    let later = [OPT_IN, ("AWS_CONTAINER_CREDENTIALS_FULL_URI", &container)];
    let keys = "aws_access_key_id = LATER\naws_secret_access_key = x";
    for failing in ["credential_process = absent", "role_arn = a\nweb_identity_token_file = absent"]
    {
        machine.write(".aws/config", &format!("[default]\n{failing}\n{keys}"));
        assert_has(&message(machine.request(plain(), &later)), "absent");
    }
    machine.write(".aws/config", "");
    let broken = format!("{}/broken/latest/api/token", machine.service.origin);
    let variables = [OPT_IN, ("AWS_CONTAINER_CREDENTIALS_FULL_URI", &broken)];
    assert_has(&message(machine.request(plain(), &variables)), "cannot get credentials");
    assert_eq!((machine.bucket.requests().len(), machine.service.requests().len()), (0, 1));
}

#[test]
fn keys_are_fetched_once_and_again_before_they_expire() {
    let machine = Machine::new();
    machine.service.heal();
    let mut lives = [2, 3600].into_iter();
    machine.service.inject(move |_| {
        let life = lives.next()?;
        let expiry = DateTime::<Utc>::from(SystemTime::now() + Duration::from_secs(life));
        let keys = format!(r#""AccessKeyId":"FOR{life}","SecretAccessKey":"x","Token":"t""#);
        Some(answer(200, &format!(r#"{{{keys},"Expiration":"{}"}}"#, expiry.to_rfc3339())))
    });
    let options = plain().endpoint(&machine.bucket.origin);
    let options =
        options.environment([("AWS_CONTAINER_CREDENTIALS_FULL_URI", &machine.service.origin)]);
    let storage = RemoteStorage::new(S3_URL, &options).unwrap();
    for (pause, signer) in [(0, "FOR2/"), (1100, "FOR3600/"), (0, "FOR3600/")] {
        thread::sleep(Duration::from_millis(pause));
        storage.read_whole("file", 9).unwrap();
        assert_has(machine.bucket.requests()[0].header("authorization"), signer);
    }
    assert_eq!(machine.service.requests().len(), 2);
}

#[test]
#[cfg(unix)]
fn a_credential_process_is_run_and_its_output_never_shown() {
    let machine = Machine::new();
    let printing = |output: &str| {
        let file = machine.write("the keys #1", output);
        let keys = "aws_access_key_id = CONFIG\naws_secret_access_key = x";
        machine
            .write(".aws/config", &format!("[default]\ncredential_process = cat '{file}'\n{keys}"));
    };
    let keys = r#""AccessKeyId":"PROCESS","SecretAccessKey":"hush""#;
    printing(&format!(r#"{{"Version":1,{keys},"SessionToken":"t"}}"#));
    let request = machine.request(plain(), &[]).unwrap();
    assert_has(request.header("authorization"), "PROCESS/");
    assert_eq!(request.header("x-amz-security-token"), "t");

    for (output, reason) in [
        (format!(r#"{{"Version":2,{keys}}}"#), "\"Version\": 1"),
        (format!(r#"{{"Version":1,{keys},"Expiration":"2000-01-01T00:00:00Z"}}"#), "expired"),
        (r#"{"Version":1,"SecretAccessKey":"hush"}"#.into(), "no AccessKeyId"),
        ("hush".into(), "JSON"),
    ] {
        printing(&output);
        let message = message(machine.request(plain(), &[]));
        assert!(message.contains(reason) && !message.contains("hush"), "{message}");
    }
    machine.write(".aws/config", "[default]\ncredential_process = false hush");
    assert_has(&message(machine.request(plain(), &[])), "credential_process false: it ended with");
    machine.write(".aws/credentials", "[default]\naws_access_key_id=FILE\naws_secret_access_key=x");
    assert_eq!(machine.signer(plain(), &[]), "FILE");
}

#[test]
fn a_profiles_services_section_gives_the_endpoint() {
    let machine = Machine::new();
    let (own, other) = (&machine.bucket.origin, &machine.service.origin);
    let config = machine.write(
        "config",
        &format!(
            "[default]\nendpoint_url = {other}\n[profile lab]\nendpoint_url = {other}\n\
             services = lab\n[services lab]\ns3 =\n  endpoint_url = {own}\n"
        ),
    );
    let variables =
        [("AWS_CONFIG_FILE", &*config), ("AWS_DEFAULT_PROFILE", "lab"), ("AWS_PROFILE", "default")];
    let storage = RemoteStorage::new(S3_URL, &plain().environment(variables)).unwrap();
    assert_eq!(storage.read_whole("file", 9).unwrap(), b"text");
    assert!(machine.service.requests().is_empty());
}

#[test]
fn settings_that_cannot_work_are_refused_before_any_request() {
    let machine = Machine::new();
    machine.write(".aws/config", "[profile office]\nsso_session = office\n");
    let cases: [(&[(&str, &str)], &str); 12] = [
        (&[("AWS_CONTAINER_CREDENTIALS_FULL_URI", "ftp://127.0.0.1:1/hush")], "FULL_URI"),
        (&[("BOTO_CONFIG", "old")], "BOTO_CONFIG"),
        (&[("ROSA_MAX_RATE", "0")], "ROSA_MAX_RATE"),
        (&[("ROSA_RETRY_TIME", "-1")], "ROSA_RETRY_TIME"),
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

    let options = server.options().credentials(KEY_ID, "hush");
    assert_has(&message(server.storage_with(&options).list()), "SignatureDoesNotMatch");

    let options = options.session_token("hush");
    let storage = server.storage_with(&options);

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
