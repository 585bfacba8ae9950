//! Passes each call on to whichever body a shard has.

use std::ops::Range;

use rosa_bits::{WordReader, WordWriter};

use super::block_limits::BlockLimits;
use super::contract::{
    Body, BodyCosts, BodyJob, BodySettings, BodySizes, BodyWords, Followers, Matches, Pointers,
    UnitSink,
};
use super::list::{AnyBody, AnySettings, AnyState, each_body, each_settings};
use super::sorting::Symbols;
use crate::error::Malformed;
use crate::shard::text::{Alphabet, Container, JoinedText};
use crate::shard::workers::Stage;
use crate::storage::Section;
use crate::storage::reads::Reads;
use crate::{DirectoryType, Result};

/// Declares three enums with a variant for each body, and two macros that match on them.
///
/// They are enums and not trait objects, so that a query's future needs no allocation.
macro_rules! bodies {
    ($($number:literal => $Variant:ident($Settings:ty),)+) => {
        use super::contract::{Body, BodySettings};

        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum AnySettings {
            $($Variant($Settings),)+
        }

        #[allow(clippy::large_enum_variant, reason = "there is one for each shard")]
        pub(crate) enum AnyBody {
            $($Variant(<$Settings as BodySettings>::Body),)+
        }

        #[derive(Clone)]
        pub(crate) enum AnyState {
            $($Variant(<<$Settings as BodySettings>::Body as Body>::State),)+
        }

        impl AnySettings {
            pub(super) fn number(&self) -> u64 {
                match self {
                    $(Self::$Variant(_) => $number,)+
                }
            }

            /// Reads the body's number, and then that body's settings.
            pub fn load(input: &mut rosa_bits::WordReader) -> Result<Self, crate::error::Malformed> {
                match input.read()? {
                    $($number => <$Settings>::load(input).map(Self::$Variant),)+
                    _ => Err(crate::error::Malformed::Inconsistent("its kind of body is unknown")),
                }
            }
        }

        /// Evaluates `$answer` with `$own` as the settings that `$any` holds, and `$Body` as the
        /// variant of [`AnyBody`] that goes with them.
        macro_rules! each_settings {
            ($any:expr, $own:ident => $answer:expr) => {
                match $any {
                    $(AnySettings::$Variant($own) => $answer,)+
                }
            };
            ($any:expr, $own:ident, $Body:ident => $answer:expr) => {
                match $any {
                    $(AnySettings::$Variant($own) => {
                        use AnyBody::$Variant as $Body;
                        $answer
                    })+
                }
            };
        }

        /// Evaluates `$answer` with `$body` as the body that `$any` holds, and `$State` as the
        /// variant of [`AnyState`] that goes with it.
        macro_rules! each_body {
            ($any:expr, $body:ident => $answer:expr) => {
                match $any {
                    $(AnyBody::$Variant($body) => $answer,)+
                }
            };
            ($any:expr, $body:ident, $State:ident => $answer:expr) => {
                match $any {
                    $(AnyBody::$Variant($body) => {
                        use AnyState::$Variant as $State;
                        $answer
                    })+
                }
            };
        }

        pub(super) use {each_body, each_settings};
    };
}

pub(super) use bodies;

pub(crate) type AnyMatches = Matches<AnyState>;

/// `$matches` as the body whose variant is `$State` made them.
macro_rules! own_matches {
    ($matches:expr, $State:ident) => {
        match &$matches.state {
            Some($State(state)) => Matches { count: $matches.count, state: Some(state.clone()) },
            _ => Matches::counted($matches.count),
        }
    };
}

impl AnySettings {
    pub fn store(&self, out: &mut WordWriter) {
        out.push(self.number());
        each_settings!(self, own => own.store(out));
    }

    pub fn shrink_units(&mut self) {
        each_settings!(self, own => own.shrink_units());
    }

    pub fn costs(&self, text_len: u64) -> BodyCosts {
        each_settings!(self, own => own.costs(text_len))
    }
}

impl AnyBody {
    /// Reads the body's words of the resident unit. Its units lie at `section`.
    pub fn load(
        input: &mut WordReader,
        container: &Container,
        section: Range<u64>,
    ) -> Result<Self, Malformed> {
        each_settings!(&container.settings.body, own, Variant => {
            own.open(input, container, section).map(Variant)
        })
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
        known: Option<&AnyState>,
        reads: &Reads,
    ) -> Result<Followers> {
        each_body!(self, body, State => {
            let known = if let Some(State(own)) = known { Some(own) } else { None };
            body.followers(container, pattern, known, reads).await
        })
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

    async fn place(
        &self,
        container: &Container,
        pattern: &[u8],
        matches: &AnyMatches,
        ranks: &[u64],
        reads: &Reads,
    ) -> Result<Option<Vec<u64>>> {
        each_body!(self, body, State => {
            body.place(container, pattern, &own_matches!(matches, State), ranks, reads).await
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

    fn keys_unit(&self) -> Range<u64> {
        each_body!(self, body => body.keys_unit())
    }

    fn load_keys(&self, input: &mut WordReader) -> Result<(), Malformed> {
        each_body!(self, body => body.load_keys(input))
    }

    fn learn_directory_type(&mut self, given: DirectoryType) {
        each_body!(self, body => body.learn_directory_type(given));
    }

    fn knows_directory_type(&self) -> bool {
        each_body!(self, body => body.knows_directory_type())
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
    each_settings!(&job.settings.body, own => own.build(text, &alphabet, job, sink, &mut words))?;
    Ok(words)
}
