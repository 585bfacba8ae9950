//! One module a subcommand. The doc comment of its `Args` is its help.

mod add;
mod build;
mod build_part;
mod cat;
mod commit;
mod completions;
mod count;
mod docs;
mod exists;
mod export;
mod grep;
mod info;
mod locate;
mod man;
mod merge;
mod next;
mod overlap;
mod plan;
mod remove;
mod search;
#[cfg(feature = "serve")]
mod serve;
mod sync;
mod verify;

pub use grep::explain_flag;

use crate::failure::Result;
use crate::output::Output;

// Defining the flags of every subcommand would take a quarter of the time of a short query.
#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    Build(build::Args),
    Count(count::Args),
    Exists(exists::Args),
    Locate(locate::Args),
    Search(search::Args),
    Grep(grep::Args),
    Docs(docs::Args),
    Overlap(overlap::Args),
    Next(next::Args),
    Cat(cat::Args),
    Export(export::Args),
    #[cfg(feature = "serve")]
    Serve(serve::Args),
    Info(info::Args),
    Verify(verify::Args),
    Sync(sync::Args),
    Add(add::Args),
    Remove(remove::Args),
    Merge(merge::Args),
    Plan(plan::Args),
    BuildPart(build_part::Args),
    Commit(commit::Args),
    Completions(completions::Args),
    Man(man::Args),
}

impl Command {
    /// `definition` gives the whole command, for the two subcommands that describe it.
    pub fn run(self, definition: fn() -> clap::Command, out: &mut Output) -> Result {
        match self {
            Self::Build(args) => args.run(out),
            Self::Count(args) => args.run(out),
            Self::Exists(args) => args.run(),
            Self::Locate(args) => args.run(out),
            Self::Search(args) => args.run(out),
            Self::Grep(args) => args.run(out),
            Self::Docs(args) => args.run(out),
            Self::Overlap(args) => args.run(out),
            Self::Next(args) => args.run(out),
            Self::Cat(args) => args.run(out),
            Self::Export(args) => args.run(out),
            #[cfg(feature = "serve")]
            Self::Serve(args) => args.run(out),
            Self::Info(args) => args.run(out),
            Self::Verify(args) => args.run(out),
            Self::Sync(args) => args.run(out),
            Self::Add(args) => args.run(out),
            Self::Remove(args) => args.run(out),
            Self::Merge(args) => args.run(out),
            Self::Plan(args) => args.run(out),
            Self::BuildPart(args) => args.run(out),
            Self::Commit(args) => args.run(out),
            Self::Completions(args) => args.run(definition(), out),
            Self::Man(args) => args.run(definition(), out),
        }
    }
}
