//! The one place that knows every kind of body.

use std::ops::Range;

use rosa_bits::WordReader;

use super::block_limits::BlockLimits;
use super::blocks::{self, BlockBody};
use super::bwt::{self, BwtBody};
use super::contract::{
    Body, BodyJob, BodySizes, BodyWords, Followers, Matches, Pointers, UnitSink,
};
use super::sorting::Symbols;
use crate::Result;
use crate::error::Malformed;
use crate::shard::format::BodyKind;
use crate::shard::text::{Alphabet, Container, JoinedText};
use crate::shard::workers::Stage;
use crate::storage::Section;
use crate::storage::reads::Reads;

/// An enum and not a trait object, so that a query's future needs no allocation.
#[allow(clippy::large_enum_variant, reason = "there is one for each shard")]
pub(crate) enum AnyBody {
    Blocks(BlockBody),
    Bwt(BwtBody),
}

#[derive(Clone)]
pub(crate) enum AnyState {
    Blocks(<BlockBody as Body>::State),
    Bwt(<BwtBody as Body>::State),
}

pub(crate) type AnyMatches = Matches<AnyState>;

/// Evaluates `$answer` with `$body` as the body that `$any` holds, and `$State` as its variant.
macro_rules! each_body {
    ($any:expr, $body:ident $(, $State:ident)? => $answer:expr) => {
        match $any {
            AnyBody::Blocks($body) => {
                $(use AnyState::Blocks as $State;)?
                $answer
            }
            AnyBody::Bwt($body) => {
                $(use AnyState::Bwt as $State;)?
                $answer
            }
        }
    };
}

/// `$matches` as the body whose variant is `$State` made them.
macro_rules! own_matches {
    ($matches:expr, $State:ident) => {
        match &$matches.state {
            Some($State(state)) => Matches { count: $matches.count, state: Some(state.clone()) },
            _ => Matches::counted($matches.count),
        }
    };
}

impl AnyBody {
    /// Reads the end of the resident unit. The body's units lie at `section`.
    pub fn load(
        input: &mut WordReader,
        container: &Container,
        section: Range<u64>,
    ) -> Result<Self, Malformed> {
        match container.settings.body {
            BodyKind::Blocks => BlockBody::load(input, container, section).map(Self::Blocks),
            BodyKind::Bwt => BwtBody::load(input, container, section).map(Self::Bwt),
        }
    }

    /// The paper's directory, if there is one and it is loaded.
    pub fn block_directory(&self) -> Option<&dyn rosa_blocks::Directory> {
        match self {
            Self::Blocks(body) => Some(&*body.directory.get()?.directory),
            Self::Bwt(_) => None,
        }
    }
}

impl Body for AnyBody {
    type State = AnyState;

    async fn find(
        &self,
        container: &Container,
        pattern: &[u8],
        prefix: Option<(&AnyMatches, usize)>,
        reads: &Reads,
    ) -> Result<AnyMatches> {
        each_body!(self, body, State => {
            let prefix = prefix.map(|(matches, length)| (own_matches!(matches, State), length));
            let prefix = prefix.as_ref().map(|(matches, length)| (matches, *length));
            let Matches { count, state } = body.find(container, pattern, prefix, reads).await?;
            Ok(Matches { count, state: state.map(State) })
        })
    }

    async fn count_batch(
        &self,
        container: &Container,
        patterns: &[(&[u8], &Reads)],
    ) -> Result<Option<Vec<u64>>> {
        each_body!(self, body => body.count_batch(container, patterns).await)
    }

    async fn followers(
        &self,
        container: &Container,
        pattern: &[u8],
        reads: &Reads,
    ) -> Result<Followers> {
        each_body!(self, body => body.followers(container, pattern, reads).await)
    }

    async fn longest_prefix(
        &self,
        container: &Container,
        pattern: &[u8],
        reads: &Reads,
    ) -> Result<(usize, u64)> {
        each_body!(self, body => body.longest_prefix(container, pattern, reads).await)
    }

    async fn gather(
        &self,
        container: &Container,
        found: &[(&[u8], &AnyMatches)],
        limit: u64,
        reads: &Reads,
    ) -> Result<Vec<Option<Pointers>>> {
        each_body!(self, body, State => {
            let own: Vec<_> = found.iter().map(|(_, matches)| own_matches!(matches, State)).collect();
            let found: Vec<_> = found.iter().map(|(pattern, _)| *pattern).zip(&own).collect();
            body.gather(container, &found, limit, reads).await
        })
    }

    fn locate_cost(&self, container: &Container) -> u64 {
        each_body!(self, body => body.locate_cost(container))
    }

    fn load_directory(
        &self,
        container: &Container,
        input: &mut WordReader,
    ) -> Result<(), Malformed> {
        each_body!(self, body => body.load_directory(container, input))
    }

    fn has_directory(&self) -> bool {
        each_body!(self, body => body.has_directory())
    }

    fn sections<'a>(&'a self, container: &'a Container) -> Vec<Section<'a>> {
        each_body!(self, body => body.sections(container))
    }

    fn block_limits(&self) -> BlockLimits {
        each_body!(self, body => body.block_limits())
    }

    fn sizes(&self) -> BodySizes {
        each_body!(self, body => body.sizes())
    }
}

/// Builds the body of `text`. Its resident words start with the alphabet.
pub(crate) fn build(text: JoinedText, job: BodyJob, sink: &mut UnitSink) -> Result<BodyWords> {
    let (fold_case, workers) = (job.settings.fold_case, job.workers);
    workers.report(Stage::Sorting, 0.0)?;
    let (bytes, separators) = (&text.buffer[..text.len], text.starts.len() - 2);
    let alphabet = workers.pool.install(|| Alphabet::of(bytes, separators, fold_case));
    let text = workers.pool.install(|| Symbols::new(text, &alphabet, fold_case))?;
    let mut words = BodyWords::default();
    alphabet.store(&mut words.resident);
    match job.settings.body {
        BodyKind::Blocks => blocks::build(text, &alphabet, job, sink, &mut words)?,
        BodyKind::Bwt => bwt::build(text, &alphabet, job, sink, &mut words)?,
    }
    Ok(words)
}
