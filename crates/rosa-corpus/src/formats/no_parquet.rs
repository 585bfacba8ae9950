//! Stands in for the Parquet reader in a build without it.

use crate::handler::{Content, Handler, Reading};
use crate::layout::Layout;

const UNSUPPORTED: &str = "this build cannot read Parquet; it needs the feature \"parquet\"";

pub const HANDLER: Handler = Handler {
    extensions: &["parquet", "parq", "pq"],
    magic: Some(|head| head.starts_with(b"PAR1\x15")),
    examine: |_, _, _| Content::Documents,
    ..Handler::new(
        Layout::Parquet,
        Reading::Documents(|stream, _| Err(stream.bad_file(UNSUPPORTED).into())),
    )
};
