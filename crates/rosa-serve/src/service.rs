//! From a request to its reply.

use std::net::IpAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use bytes::Bytes;
use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper::body::{Body, Incoming};
use hyper::http::request::Parts;
use hyper::{Method, Request, StatusCode, header};
use rosa_index::{Index, QueryContext};
use tokio::time::timeout;

use crate::access::Access;
use crate::arguments::Arguments;
use crate::assets;
use crate::connections::Connection;
use crate::lanes::Lanes;
use crate::limits::{MAX_BODY_BYTES, SENDING_TIME};
use crate::openapi::{self, HEALTH_PATH, Health};
use crate::options::{Reporter, ServeOptions};
use crate::refusal::{Refusal, Result};
use crate::reply::{self, Reply, to_json};
use crate::routes::{self, Question, Route};
use crate::states::States;

/// A query sees its deadline only between reads, and may then still give a part of its page.
const DEADLINE_SLACK: Duration = Duration::from_millis(500);

pub(crate) struct Service {
    pub states: States,
    access: Access,
    lanes: Lanes,
    time_limit: Duration,
    openapi: Bytes,
    report: Reporter,
    last_problem: Mutex<String>,
}

impl Service {
    pub fn new(states: States, access: Access, options: &ServeOptions) -> Self {
        Self {
            states,
            lanes: Lanes::new(),
            time_limit: options.time_limit,
            openapi: to_json(&openapi::description(access.needs_token())).into(),
            access,
            report: options.report.clone(),
            last_problem: Mutex::default(),
        }
    }

    /// Tells the operator, unless it is the same problem as the last.
    pub fn report(&self, problem: &str) {
        let mut last = self.last_problem.lock().unwrap_or_else(PoisonError::into_inner);
        if *last != problem {
            problem.clone_into(&mut last);
            (self.report)(problem);
        }
    }

    pub async fn reply(
        self: &Arc<Self>,
        request: Request<Incoming>,
        connection: &Connection,
        client: IpAddr,
    ) -> Reply {
        connection.touch();
        let (head, body) = request.into_parts();
        let origin = self.access.check_host(&head).and_then(|()| self.access.check_origin(&head));
        let origin = match origin {
            Ok(origin) => origin,
            Err(refusal) => return reply::refused(refusal),
        };
        let mut reply = match head.method {
            Method::OPTIONS if origin.is_some() => preflight(),
            _ => {
                self.dispatch(&head, body, connection, client).await.unwrap_or_else(reply::refused)
            }
        };
        if let Some(origin) = origin {
            reply.headers_mut().insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
            reply::set(&mut reply, header::VARY, "Origin");
        }
        reply
    }

    async fn dispatch(
        self: &Arc<Self>,
        head: &Parts,
        body: Incoming,
        connection: &Connection,
        client: IpAddr,
    ) -> Result<Reply> {
        let path = head.uri.path();
        let method = if head.method == Method::HEAD { &Method::GET } else { &head.method };
        let Some(route) = routes::find(path, method) else {
            let allowed =
                match [Method::GET, Method::POST].map(|method| routes::find(path, &method)) {
                    [Some(_), Some(_)] => "GET, HEAD, POST",
                    [Some(_), None] => "GET, HEAD",
                    [None, _] => match self.fixed_reply(path)? {
                        reply if method == Method::GET => return Ok(reply),
                        _ => "GET, HEAD",
                    },
                };
            return Ok(wrong_method(allowed));
        };
        self.access.check_token(head)?;
        let arguments = match head.uri.query().unwrap_or_default() {
            query if method == Method::GET => Arguments::from_query(route.parameters, query)?,
            "" => Arguments::from_json(route.parameters, &read_json(head, body).await?)?,
            _ => return Err(Refusal::bad_request("a POST takes its parameters in the body")),
        };
        let answer = connection.while_busy(self.query(route, arguments, client)).await;
        answer.map(reply::json).inspect_err(|refusal| {
            if refusal.status == StatusCode::INTERNAL_SERVER_ERROR {
                self.report(&refusal.message);
            }
        })
    }

    /// These hold nothing of the index, and so need no token.
    fn fixed_reply(&self, path: &str) -> Result<Reply> {
        match (path, assets::find(path)) {
            (HEALTH_PATH, _) => Ok(reply::json(to_json(&Health { status: "ok" }))),
            (openapi::PATH, _) => Ok(reply::json(self.openapi.clone())),
            (_, Some((content_type, text))) => Ok(reply::with_content(content_type, text)),
            _ => {
                let message = format!("there is no such route; {} lists them", openapi::PATH);
                Err(Refusal::new(StatusCode::NOT_FOUND, message))
            }
        }
    }

    /// hyper drops this future when the client leaves, which cancels the work.
    async fn query(
        self: &Arc<Self>,
        route: &'static Route,
        arguments: Arguments,
        client: IpAddr,
    ) -> Result<Vec<u8>> {
        let cancel = CancelOnDrop::default();
        let context = QueryContext::new().cancel_flag(cancel.0.clone());
        let context = context.deadline(Instant::now() + self.time_limit);
        let (service, lane) = (self.clone(), (route.lane)(&arguments));
        let work =
            self.lanes.run(lane, client, move || service.answer(route, &arguments, &context));
        timeout(self.time_limit + DEADLINE_SLACK, work)
            .await
            .map_err(|_| Refusal::out_of_time())??
    }

    fn answer(
        &self,
        route: &Route,
        arguments: &Arguments,
        context: &QueryContext,
    ) -> Result<Vec<u8>> {
        let ask = |index: Index| {
            let version = index.fingerprint();
            (route.answer)(&Question {
                index: index.with_context(context.clone()),
                version,
                arguments,
            })
        };
        if let Some(version) = routes::wanted_version(arguments)? {
            return ask(self.states.with_version(version).ok_or_else(Refusal::outdated)?);
        }
        match ask(self.states.current()) {
            // A writer has deleted a shard since the last reload.
            Err(refusal) if refusal.status == StatusCode::CONFLICT => {
                self.states.reload()?;
                ask(self.states.current()).map_err(|refusal| match refusal.status {
                    StatusCode::CONFLICT => Refusal::new(
                        StatusCode::INTERNAL_SERVER_ERROR,
                        "a shard of the index is missing",
                    ),
                    _ => refusal,
                })
            }
            answer => answer,
        }
    }
}

#[derive(Default)]
struct CancelOnDrop(Arc<AtomicBool>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

async fn read_json(head: &Parts, body: Incoming) -> Result<Bytes> {
    let declared = head.headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok());
    let declared = declared.and_then(|value| value.split(';').next()).unwrap_or_default();
    if !declared.trim().eq_ignore_ascii_case("application/json") {
        let message = "send the body with Content-Type: application/json";
        return Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message));
    }
    let too_large = || {
        let message = format!("the body is over the limit of {MAX_BODY_BYTES} bytes");
        Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, message)
    };
    let is_too_large = body.size_hint().lower() > MAX_BODY_BYTES as u64;
    let mut body = std::pin::pin!(body);
    let read = async {
        if !is_too_large {
            match Limited::new(&mut body, MAX_BODY_BYTES).collect().await {
                Ok(whole) => return Ok(whole.to_bytes()),
                Err(cause) if cause.is::<LengthLimitError>() => {}
                Err(cause) => {
                    return Err(Refusal::bad_request(format!("the body is broken: {cause}")));
                }
            }
        }
        // A client that is still sending would see a reset, and not the refusal.
        if !head.headers.contains_key(header::EXPECT) {
            while let Some(Ok(_)) = body.frame().await {}
        }
        Err(too_large())
    };
    timeout(SENDING_TIME, read).await.unwrap_or_else(|_| match is_too_large {
        true => Err(too_large()),
        false => Err(Refusal::new(StatusCode::REQUEST_TIMEOUT, "the body was sent too slowly")),
    })
}

fn wrong_method(allowed: &'static str) -> Reply {
    let message = format!("this route takes {allowed}");
    let mut reply = reply::refused(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, message));
    reply::set(&mut reply, header::ALLOW, allowed);
    reply
}

fn preflight() -> Reply {
    let mut reply = Reply::default();
    *reply.status_mut() = StatusCode::NO_CONTENT;
    reply::set(&mut reply, header::ACCESS_CONTROL_ALLOW_METHODS, "GET, POST");
    reply::set(&mut reply, header::ACCESS_CONTROL_ALLOW_HEADERS, "Authorization, Content-Type");
    reply::set(&mut reply, header::ACCESS_CONTROL_MAX_AGE, "600");
    reply
}
