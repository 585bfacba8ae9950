//! The queries of the API. Each module has a route's parameters, its answer's fields and its work.

mod count;
mod count_by;
mod docs;
mod grep;
mod grep_counts;
mod info;
mod next;
mod overlap;
mod route;
mod search;
mod shared;
mod text;
mod tokens;

use hyper::Method;

pub(crate) use route::{Question, Route};
pub(crate) use shared::wanted_version;

pub(crate) const ROUTES: &[Route] = &[
    count::ONE,
    count::MANY,
    count_by::ROUTE,
    search::ROUTE,
    grep::ROUTE,
    grep_counts::ROUTE,
    docs::ROUTE,
    text::ROUTE,
    overlap::IN_URL,
    overlap::IN_BODY,
    next::ROUTE,
    info::ROUTE,
];

pub(crate) fn find(path: &str, method: &Method) -> Option<&'static Route> {
    ROUTES.iter().find(|route| route.path == path && route.method == method)
}
