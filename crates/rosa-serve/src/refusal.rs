//! Why a request gets no answer.

use hyper::StatusCode;
use rosa_index::Error;

pub(crate) type Result<T, E = Refusal> = std::result::Result<T, E>;

#[derive(Debug)]
pub(crate) struct Refusal {
    pub status: StatusCode,
    pub message: String,
}

impl Refusal {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }

    pub fn bad_request(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn out_of_time() -> Self {
        let message = "the query ran past the server's time limit; ask for less";
        Self::new(StatusCode::SERVICE_UNAVAILABLE, message)
    }

    pub fn busy() -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "the server is busy; try again in a moment")
    }

    pub fn rewritten() -> Self {
        let message = "documents were removed or rewritten since that cursor or version was \
                       given; start again";
        Self::new(StatusCode::GONE, message)
    }

    pub fn outdated() -> Self {
        let message = "the index has changed since that cursor or version was given; start again";
        Self::new(StatusCode::CONFLICT, message)
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::EmptyPattern | Error::OverLimit { .. } | Error::InvalidArgument { .. } => {
                StatusCode::BAD_REQUEST
            }
            Error::NoSuchDocument { .. } | Error::NoSuchName { .. } => StatusCode::NOT_FOUND,
            Error::DeadlinePassed | Error::QueryCancelled => return Self::out_of_time(),
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self::new(status, error.to_string())
    }
}
