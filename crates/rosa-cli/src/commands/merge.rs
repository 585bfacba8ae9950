use rosa_index::Profile;

use crate::args::{Changing, IndexArg, one_of};
use crate::failure::{Result, Status};
use crate::output::{self, Output};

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

    #[command(flatten)]
    changing: Changing,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let (Changing { json, remote, .. }, index) = (&self.changing, &self.index.location);
        let summary = self.changing.rewrite(index, |storage, options| match self.profile {
            Some(profile) => rosa_index::convert(storage, profile, &options),
            None => rosa_index::merge(storage, &options),
        })?;
        output::changed(out, &remote.label(index)?, &summary, *json)?;
        if summary.shards > 1 && summary.shards_built + summary.shards_reused == 0 {
            output::total(out, "nothing was joined: no two neighbours fit in one shard")?;
        }
        Ok(Status::Success)
    }
}
