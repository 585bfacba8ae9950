//! Stands in for the Arrow reader in a build without it.

use crate::handler::{Content, Handler, Reading};
use crate::layout::Layout;

const UNSUPPORTED: &str = "this build cannot read Arrow; it needs the feature \"arrow\"";

pub const HANDLER: Handler = Handler {
    extensions: &["arrow", "arrows", "feather"],
    magic: Some(|head| head.starts_with(b"ARROW1\0\0")),
    examine: |_, _, _| Content::Documents,
    ..Handler::new(
        Layout::Arrow,
        Reading::Documents(|stream, _| Err(stream.bad_file(UNSUPPORTED).into())),
    )
};
