//! The files that some inputs stand for, with the options that read each input.

use rosa_corpus::{Corpus, Input, LeftOut, Options, Source};

use crate::privacy::{Privacy, Restriction};
use crate::recipe::{Reading, Recipe};
use crate::{Error, Result};

/// Neighbouring inputs that have the same options.
pub(crate) struct Lot {
    pub corpus: Corpus,
    pub options: Options,
}

impl Lot {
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

impl Recipe {
    /// Notes the `inputs` of one command that are read with `options`.
    pub fn note_inputs(
        &mut self,
        inputs: &[Input],
        options: &Options,
        batch: usize,
        is_disclosed: bool,
    ) {
        let options = self.note_options(options);
        for input in inputs {
            self.note_reading(Reading { input: input.clone(), options, batch, is_disclosed });
        }
    }
}

/// A build has one lot. A change has several if its inputs inherit different options.
pub(crate) struct Listing {
    pub lots: Vec<Lot>,
    /// The files that were passed over with no look inside.
    pub unchanged: Vec<LeftOut>,
}

impl Listing {
    pub fn of(lots: Vec<Lot>) -> Self {
        Self { lots, unchanged: Vec::new() }
    }

    pub fn sources(&self) -> impl Iterator<Item = &Source> + Clone {
        self.lots.iter().flat_map(|lot| lot.corpus.sources())
    }

    pub fn left_out(&self) -> impl Iterator<Item = &LeftOut> {
        self.lots.iter().flat_map(|lot| lot.corpus.left_out()).chain(&self.unchanged)
    }

    /// The error for the case that none of the files has text.
    pub fn no_text(&self) -> Error {
        let inputs: Vec<_> = self.lots.iter().flat_map(|lot| lot.corpus.inputs()).collect();
        let input = match &inputs[..] {
            [only] => only.given().display().to_string(),
            _ => "the input".into(),
        };
        Error::NoText { input }
    }

    /// About how much text there is. `None` if some comes from a pipe.
    pub fn text_bytes(&self) -> Option<u64> {
        self.lots.iter().map(|lot| lot.corpus.estimate_text_bytes()).sum()
    }
}
