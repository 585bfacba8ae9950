//! Tells the user whatever was decided about a file that they might not expect.

use crate::bytes::stream::Stream;
use crate::output::{REPORTED_FAULTS, Session, Step};
use crate::source::{Remark, Source};
use crate::warning::Warning;

pub(crate) fn before_reading(source: &Source, session: &mut Session) -> Step {
    let Some(remark) = source.remark.as_deref().cloned() else { return Ok(()) };
    let path = source.label();
    match remark {
        Remark::Unread { layout, fields } => {
            session.warn_once_about(layout.to_string(), Warning::Unread { path, layout, fields })
        }
        Remark::Opaque { kind } => {
            session.ledger.summary.opaque_files += 1;
            session.warn_once_about(kind.clone(), Warning::Opaque { path, kind })
        }
        Remark::Refused { .. } | Remark::RefusedOpaque { .. } => {
            Err(source.bad_file(remark.refusal().unwrap_or_default()).into())
        }
        Remark::NoTokens => Err(crate::token_inputs::refusal(source, session.options).into()),
        Remark::Placeholder { what } => {
            session.ledger.placeholders += 1;
            match session.ledger.placeholders {
                ..=REPORTED_FAULTS => session.warn(Warning::Placeholder { path, what }),
                _ => Ok(()),
            }
        }
    }
}

/// For a file that has been read, to its end or to a fault.
pub(crate) fn on_encoding(source: &Source, stream: &Stream, session: &mut Session) -> Step {
    if stream.not_utf8 {
        session.ledger.summary.non_utf8_files += u64::from(source.starts_file());
        session.warn_once(Warning::NotUtf8 { path: source.label() })?;
    }
    Ok(())
}
