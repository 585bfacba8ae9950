use rosa_index::Profile;

use crate::args::{Grace, IndexArg, Remote, Resources, one_of};
use crate::failure::{Result, Status};
use crate::output::{self, Output};
use crate::signals;
use crate::watch::Watch;

/// Join shards and erase the text of deferred removals, or change the profile
///
/// Neighbouring shards are joined as far as they fit in --memory together, so that queries take
/// fewer reads. No answer changes.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa merge books.rosa
  rosa merge web.rosa --memory 64G
  rosa merge web.rosa --profile small")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// Also rewrite the index in this profile and in the present format, from its own text
    #[arg(long, value_parser = one_of::<Profile>(Profile::ALL.iter().map(|value| value.name())))]
    profile: Option<Profile>,

    /// Print the summary as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    resources: Resources,

    #[command(flatten)]
    grace: Grace,

    #[command(flatten)]
    remote: Remote,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let storage = self.grace.options(&self.remote).storage(&self.index.location)?;
        let watch = Watch::new(false);
        let options = self.resources.options().on_progress(watch.rewriting());
        let options = options.cancel_flag(signals::interruption()?);
        let summary = match self.profile {
            Some(profile) => rosa_index::convert(storage.clone(), profile, &options)?,
            None => rosa_index::merge(storage.clone(), &options)?,
        };
        drop(watch);
        output::changed(out, &storage.location(""), &summary, self.json)?;
        if summary.shards > 1 && summary.shards_built + summary.shards_reused == 0 {
            output::total(out, "nothing was joined: no two neighbours fit in one shard")?;
        }
        Ok(Status::Success)
    }
}
