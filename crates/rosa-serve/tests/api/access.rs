//! Hosts, origins and tokens. Every request goes to the test's own server on loopback.

use std::sync::atomic::Ordering;
use std::time::Duration;

use rosa_index::{BuildOptions, Builder};
use rosa_serve::{ServeOptions, Server};

use crate::support::{SHORE, Served, eventually};

const COUNT: &str = "/api/count?pattern=sea";

fn served(options: ServeOptions) -> Served {
    Served::with(SHORE, BuildOptions::new(), options)
}

#[test]
fn an_address_beyond_loopback_needs_a_token_or_consent() {
    let open = ServeOptions::new().listen("0.0.0.0:7672".parse().unwrap());
    let error = |options: ServeOptions| options.check().unwrap_err().to_string();
    assert!(error(open.clone()).contains("`public`"));
    assert!(error(open.clone().token("")).contains("is empty"));
    assert!(error(open.clone().token("a b")).contains("printable"));
    assert!(error(ServeOptions::new().allow_origin("*")).contains("any web page"));
    let proxied = ServeOptions::new().allow_host("example.org");
    assert!(error(proxied).contains("through example.org"));
    assert!(error(open.clone().token("t").public(true)).contains("not both"));
    assert!(error(ServeOptions::new().allow_origin("example.org")).contains("not an origin"));
    assert!(error(ServeOptions::new().allow_host("example.org:80")).contains("no scheme or port"));
    open.clone().public(true).check().unwrap();
    assert!(!format!("{:?}", open.clone().token("hush")).contains("hush"));
    open.token("t").check().unwrap();
}

#[test]
fn a_foreign_host_is_refused() {
    let served = served(ServeOptions::new().allow_host("search.example").public(true));
    for host in ["localhost", "LOCALHOST:9", "127.0.0.1:1", "[::1]:80", "Search.Example:443"] {
        served.get_with(COUNT, &[&format!("host: {host}")]).ok();
    }
    for host in ["other.example", "localhost.example", "127.0.0.1.example", "me@localhost", ""] {
        for target in [COUNT, "/"] {
            served.get_with(target, &[&format!("host: {host}")]).fails(403, "Host");
        }
    }
}

#[test]
fn other_origins_are_refused_unless_allowed() {
    let served = served(ServeOptions::new().allow_origin("https://tools.example/"));
    let own = format!("origin: http://{}", served.address);
    for headers in [
        &[&*own][..],
        &["origin: https://proxy.example", "sec-fetch-site: same-origin"],
        &["sec-fetch-site: cross-site", "sec-fetch-dest: document"],
    ] {
        let answer = served.get_with(COUNT, headers);
        assert!(answer.status == 200 && answer.header("access-control-allow-origin").is_none());
    }
    for headers in [
        &["origin: https://other.example"][..],
        &["origin: http://127.0.0.1:1"],
        &["origin: null"],
        &["sec-fetch-site: same-site", "sec-fetch-dest: image"],
    ] {
        served.get_with(COUNT, headers).fails(403, "origin");
        served.start("OPTIONS /api/count", headers, b"").wait().fails(403, "origin");
    }

    let allowed = ["origin: https://tools.example", "sec-fetch-site: cross-site"];
    let preflight = served.start("OPTIONS /api/count", &allowed, b"").wait();
    assert_eq!(
        preflight.header("access-control-allow-headers"),
        Some("Authorization, Content-Type")
    );
    for answer in
        [preflight, served.get_with(COUNT, &allowed), served.get_with("/api/count", &allowed)]
    {
        assert_eq!(answer.header("access-control-allow-origin"), Some("https://tools.example"));
    }
}

#[test]
fn a_token_guards_every_query_but_not_the_page() {
    let served = served(ServeOptions::new().token("sesame"));
    let description = served.get("/api/openapi.json").ok();
    for path in description["paths"].as_object().unwrap().keys() {
        if !["/api/health", "/api/openapi.json"].contains(&&**path) {
            served.get(path).fails(401, "needs a token");
        }
    }
    for wrong in ["Bearer sesam", "Bearer sesame2", "Basic sesame"] {
        served.get_with(COUNT, &[&format!("authorization: {wrong}")]).fails(401, "token");
    }
    assert_eq!(served.get_with(COUNT, &["authorization: bearer sesame"]).ok()["count"], 3);
    assert_eq!([served.get("/").status, served.get("/api/health").status], [200; 2]);
}

#[test]
fn the_page_may_post_through_a_proxy_on_plain_http() {
    let served = served(ServeOptions::new().allow_host("search.example").public(true));
    let status = |origin: &str, host: &str| {
        served.get_with(COUNT, &[&format!("origin: {origin}"), &format!("host: {host}")]).status
    };
    // By default nginx sends the server's address, and with `$host` it drops the port.
    assert_eq!(status("http://search.example", &served.address.to_string()), 200);
    assert_eq!(status("http://search.example:8080", "search.example"), 200);
    assert_eq!(status("http://search.example:9", "search.example:8080"), 403);
    assert_eq!(status("http://other.example", "search.example"), 403);
}

#[test]
fn a_private_index_gets_a_token_unless_it_is_made_public() {
    let index = Builder::in_memory(BuildOptions::new()).unwrap().finish_and_open().unwrap();
    let bind = |options: ServeOptions| {
        Server::bind(index.clone(), &options.listen(([127, 0, 0, 1], 0).into())).unwrap()
    };
    let [one, other] = [(); 2].map(|()| bind(ServeOptions::new()));
    assert_eq!(one.url(), format!("http://{}/#token={}", one.address(), one.token().unwrap()));
    assert_ne!(one.token(), other.token());
    assert_eq!(bind(ServeOptions::new().public(true)).token(), None);
    assert!(!bind(ServeOptions::new().token("hush")).url().contains("hush"));
}

#[test]
fn an_index_that_becomes_private_is_no_longer_served_without_a_token() {
    let served = served(ServeOptions::new().reload_interval(Duration::from_millis(10)));
    served.get(COUNT).ok();
    served.brake.is_private.store(true, Ordering::SeqCst);
    eventually(|| served.get(COUNT).status != 200);
    served.get(COUNT).fails(503, "private");
}
