//! What the commands that change an index share.

use std::path::Path;
use std::sync::Arc;

use rosa_index::storage::Storage;
use rosa_index::{BuildOptions, BuildSummary};
use rosa_pipeline::Pipeline;

use super::{Grace, Input, Remote, Resources};
use crate::failure::Result;
use crate::signals;
use crate::watch::Watch;

#[derive(clap::Args)]
pub struct Deferring {
    /// Take the documents out of every answer without rebuilding a large shard. Their text stays in
    /// the index's files until a merge
    #[arg(long)]
    pub defer: bool,
}

#[derive(clap::Args)]
pub struct Changing {
    /// Print the summary as JSON
    #[arg(long, help_heading = None)]
    pub json: bool,

    #[command(flatten)]
    resources: Resources,

    #[command(flatten)]
    pub grace: Grace,

    #[command(flatten)]
    pub remote: Remote,
}

impl Changing {
    /// For a change that reads `input`.
    pub fn pipeline(&self, input: &Input, Deferring { defer }: &Deferring) -> Pipeline {
        Pipeline::new()
            .input_options(input.options())
            .build_options(input.with_tokenizer(self.resources.options()).defer(*defer))
            .storage_options(self.grace.options(&self.remote))
    }

    /// Runs a `change` that reads only the index itself, and shows its progress.
    pub fn rewrite(
        &self,
        index: &Path,
        change: impl FnOnce(Arc<dyn Storage>, BuildOptions) -> rosa_index::Result<BuildSummary>,
    ) -> Result<BuildSummary> {
        let (storage, watch) =
            (self.grace.options(&self.remote).storage(index)?, Watch::new(false));
        let options = self.resources.options().on_progress(watch.rewriting());
        Ok(change(storage, options.cancel_flag(signals::interruption()?))?)
    }
}
