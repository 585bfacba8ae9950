//! The errors of the sorter and of the block builder, as the index reports them.

use std::io;

use rosa_blocks::BlockError;
use rosa_message::message;
use rosa_suffix::SortError;

use crate::Error;

impl Error {
    pub(crate) fn sort(error: SortError) -> Self {
        match error {
            SortError::Cancelled => Self::Cancelled,
            SortError::Scratch { folder, kind, cause } => {
                Self::scratch(&folder, &io::Error::new(kind, cause))
            }
            other => Self::build(other),
        }
    }

    pub(crate) fn blocks(error: BlockError) -> Self {
        match error {
            BlockError::Rows(error) => Self::sort(error),
            other => Self::build(other),
        }
    }

    pub(crate) fn scratch(folder: &std::path::Path, cause: &io::Error) -> Self {
        let message = message![
            format!("cannot use a scratch file here: {cause}"),
            "; `scratch` chooses another folder, and more `memory` or a smaller `shard_size` needs \
             less of it",
        ];
        Self::io(folder.display().to_string(), io::Error::new(cause.kind(), message))
    }
}
