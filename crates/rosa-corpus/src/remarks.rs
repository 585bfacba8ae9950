//! Tells the user whatever was decided about a file that they might not expect.

use crate::bytes::stream::Stream;
use crate::detect::has_text;
use crate::layout::{Format, Layout};
use crate::output::{REPORTED_FAULTS, Session, Step};
use crate::source::{Remark, Source};
use crate::warning::Warning;

pub(crate) fn before_reading(source: &Source, session: &mut Session) -> Step {
    if let Some(expected) = source.misnamed {
        session.warn(Warning::ReadAsPlain { path: source.label(), expected })?;
    }
    let Some(remark) = source.remark.as_deref().cloned() else { return Ok(()) };
    let path = source.label();
    match remark {
        Remark::Unread { layout: Layout::Warc, .. } => {
            session.warn_once(Warning::FormatNotGiven { path, likely: Format::Warc })
        }
        Remark::Unread { layout: Layout::Json, fields } if has_text(&fields) => {
            session.warn_once(Warning::JsonArray { path })
        }
        Remark::Unread { layout, fields } => {
            session.warn_once_about(layout.to_string(), Warning::Unread { path, layout, fields })
        }
        Remark::Opaque { kind } => {
            session.ledger.summary.opaque_files += 1;
            session.warn_once_about(kind.clone(), Warning::Opaque { path, kind })
        }
        Remark::Broken { fault } => session.warn(Warning::Broken { path, fault }),
        Remark::Placeholder { what, stops: true } => Err(source.bad_file(what).into()),
        Remark::Placeholder { what, stops: false } => {
            session.ledger.placeholders += 1;
            match session.ledger.placeholders {
                ..=REPORTED_FAULTS => session.warn(Warning::Placeholder { path, what }),
                _ => Ok(()),
            }
        }
    }
}

/// For a file that has been read, to its end or to a fault.
pub(crate) fn on_encoding(source: &Source, input: &Stream, session: &mut Session) -> Step {
    if input.not_utf8 {
        session.ledger.summary.non_utf8_files += u64::from(source.starts_file());
        session.warn_once(match input.unmarked_utf16 {
            Some(encoding) => Warning::UnmarkedUtf16 { path: source.label(), encoding },
            None => Warning::NotUtf8 { path: source.label() },
        })?;
    }
    if let Some(encoding) = input.garbled_by() {
        session
            .warn_once(Warning::AlreadyUtf8 { path: source.label(), encoding: encoding.name() })?;
    }
    match input.malformed_in() {
        Some(encoding) => {
            session.warn(Warning::Malformed { path: source.label(), encoding: encoding.name() })
        }
        None => Ok(()),
    }
}
