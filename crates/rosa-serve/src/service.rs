//! From a request to its reply.

use std::net::IpAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use bytes::Bytes;
use hyper::body::Incoming;
use hyper::http::request::Parts;
use hyper::{Method, Request, StatusCode, header};
use rosa_index::QueryContext;
use tokio::time::timeout;

use crate::access::Access;
use crate::arguments::Arguments;
use crate::assets;
use crate::bodies::Bodies;
use crate::connections::Connection;
use crate::lanes::Lanes;
use crate::openapi::{self, HEALTH_PATH, Health};
use crate::options::{Reporter, ServeOptions};
use crate::refusal::{Refusal, Result};
use crate::reply::{self, Reply, to_json};
use crate::routes::{self, Question, Route};
use crate::states::{State, States};

/// A query sees its deadline only between reads, and may then still give a part of its page.
const DEADLINE_SLACK: Duration = Duration::from_millis(500);

pub(crate) struct Service {
    pub states: States,
    pub access: Access,
    bodies: Bodies,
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
            bodies: Bodies::new(),
            lanes: Lanes::new(),
            time_limit: options.time_limit,
            openapi: to_json(&openapi::description(access.token().is_some())).into(),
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
        let (arguments, _room) = match head.uri.query().unwrap_or_default() {
            query if method == Method::GET => {
                (Arguments::from_query(route.parameters, query)?, None)
            }
            "" => {
                let (json, room) = self.bodies.read_json(head, body).await?;
                (Arguments::from_json(route.parameters, &json)?, Some(room))
            }
            _ => return Err(Refusal::bad_request("a POST takes its parameters in the body")),
        };
        let client = self.access.client_behind(client, head);
        let answer = connection.while_busy(self.query(route, arguments, client)).await;
        answer.map(reply::json).inspect_err(|refusal| {
            if refusal.status == StatusCode::INTERNAL_SERVER_ERROR {
                self.report(&refusal.message);
            }
        })
    }

    /// The page's files, the health check and the description hold no text, and so need no token.
    fn fixed_reply(&self, path: &str) -> Result<Reply> {
        match (path, assets::find(path)) {
            (HEALTH_PATH, _) => Ok(reply::json(to_json(&Health { status: "ok" }))),
            (openapi::PATH, _) => Ok(reply::json(self.openapi.clone())),
            (_, Some(asset)) => Ok(reply::with_content(asset.content_type, asset.text)),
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
        let context = QueryContext::new().cancel_flag(cancel.flag.clone());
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
        let version = routes::wanted_version(arguments)?;
        let ask = |mut state: State| {
            state.index = state.index.with_context(context.clone());
            (route.answer)(&Question::new(state, arguments)?)
        };
        self.states.catch_up().unwrap_or_else(|problem| self.report(&problem));
        let state = self.states.get(version)?;
        let asked = state.index.clone();
        match ask(state) {
            // A writer may have deleted or repaired a shard since the last reload.
            Err(refusal) if refusal.status == StatusCode::INTERNAL_SERVER_ERROR => {
                self.states.reload().unwrap_or_else(|problem| self.report(&problem));
                let state = self.states.get(version)?;
                if state.index.extends(&asked) { Err(refusal) } else { ask(state) }
            }
            answer => answer,
        }
    }
}

#[derive(Default)]
struct CancelOnDrop {
    flag: Arc<AtomicBool>,
}

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.flag.store(true, Ordering::Relaxed);
    }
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
