//! The files that some inputs stand for, with the options that read each input.

use rosa_corpus::{Corpus, Input, LeftOut, Options, Source};

use crate::privacy::{Privacy, Restriction};
use crate::recipe::Reading;
use crate::{Error, Result};

/// Neighbouring inputs that have the same options.
pub(crate) struct Lot {
    pub corpus: Corpus,
    pub options: Options,
}

impl Lot {
    pub fn readings(&self) -> impl Iterator<Item = Reading> {
        let reading =
            |input: &Input| Reading { input: input.clone(), options: self.options.lasting() };
        self.corpus.inputs().iter().map(reading)
    }

    pub fn input_of(&self, source: &Source) -> &Input {
        &self.corpus.inputs()[source.input()]
    }

    /// Those who may read all of its files.
    pub fn restriction(&self) -> Result<Restriction> {
        let (mut all, mut privacy) = (Restriction::default(), Privacy::default());
        for source in self.corpus.sources() {
            all.narrow(&privacy.restriction(source, self.input_of(source))?);
        }
        Ok(all)
    }
}

/// A build has one lot. An addition has several if its inputs inherit different options.
pub(crate) struct Listing(pub Vec<Lot>);

impl Listing {
    pub fn sources(&self) -> impl Iterator<Item = &Source> + Clone {
        self.0.iter().flat_map(|lot| lot.corpus.sources())
    }

    pub fn left_out(&self) -> Vec<LeftOut> {
        self.0.iter().flat_map(|lot| lot.corpus.left_out()).cloned().collect()
    }

    /// The error for the case that none of the files has text.
    pub fn no_text(&self) -> Error {
        let inputs: Vec<_> = self.0.iter().flat_map(|lot| lot.corpus.inputs()).collect();
        let input = match &inputs[..] {
            [only] => only.given().display().to_string(),
            _ => "the input".into(),
        };
        Error::NoText { input }
    }

    /// About how much text there is. `None` if some comes from a pipe.
    pub fn text_bytes(&self) -> Option<u64> {
        self.0.iter().map(|lot| lot.corpus.estimate_text_bytes()).sum()
    }
}
