//! Leaves out the files of a folder from which no tokens can come, such as a data set's README.

use crate::discovery::Discovered;
use crate::formats::megatron;
use crate::left_out::{LeftOut, Reason};
use crate::source::{Remark, Source};
use crate::{error::Error, layout::Layout, options::Options};
use std::collections::HashSet;

pub(crate) fn leave_out_others(found: &mut Discovered, options: &Options) -> Result<(), Error> {
    if !options.is_for_tokens() {
        return Ok(());
    }
    let is_data = |source: &&Source| {
        source.layout == Layout::Megatron && source.path().is_some_and(megatron::has_index)
    };
    let known = found.known.iter().map(|it| it.path()).filter(|path| megatron::has_index(path));
    let data = found.sources.iter().filter(is_data).filter_map(Source::path).chain(known);
    let tables: HashSet<_> = data.map(|path| path.with_extension("idx")).collect();
    // Each of these is read together with its `.bin`.
    found.sources.retain(|source| source.path().is_none_or(|path| !tables.contains(path)));
    let has_none = |source: &Source| source.remark.as_deref() == Some(&Remark::NoTokens);
    let named = found.sources.iter().find(|source| source.is_named && has_none(source));
    let is_all = found.known.is_empty() && found.sources.iter().all(has_none);
    if let Some(source) = named.or(found.sources.first().filter(|_| is_all)) {
        return Err(refusal(source, options));
    }
    let others = found.sources.extract_if(.., |source| has_none(source));
    found.left_out.extend(others.map(|it| LeftOut { path: it.label(), reason: Reason::NoTokens }));
    Ok(())
}

pub(crate) fn refusal(source: &Source, options: &Options) -> Error {
    source.bad_file(match options.reads_ids() {
        true => {
            "this holds no records with token ids; a flat file of them is read with `format=u16` \
             or `format=u32`, and lines of them with `format=lines`"
        }
        false => "this is no text to tokenise; a file of token ids is read with `tokens`",
    })
}
