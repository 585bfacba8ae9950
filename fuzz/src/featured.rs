//! Small indexes that between them have every optional section, and the questions that read those.

use std::fmt::Debug;
use std::sync::Arc;

use rosa_index::grep::{GrepOptions, Regex};
use rosa_index::storage::MemoryStorage;
use rosa_index::{
    BuildOptions, Builder, Index, Origin, OverlapOptions, Profile, Query, Result, Scope,
    SearchOptions, inspect,
};

use crate::support::folder::{self, Folder};
use crate::support::samples;

fn built(options: BuildOptions, fill: impl Fn(&mut Builder, u64) -> Result<()>) -> Folder {
    let (storage, options) = (Arc::new(MemoryStorage::new()), options.block_size(16).threads(1));
    let mut builder = Builder::with_storage(storage.clone(), options).unwrap();
    for number in 0..34 {
        builder.start_file(Origin::new(format!("d/{}.txt", number / 9).as_bytes())).unwrap();
        builder.start_document(number.to_string()).unwrap();
        fill(&mut builder, number).unwrap();
    }
    builder.finish().unwrap();
    folder::files_of(&*storage)
}

fn text_and_fields(builder: &mut Builder, number: u64) -> Result<()> {
    builder.push_text(samples::prose(number, if number < 8 { 40 } else { 2 }))?;
    builder.set_fields(format!(r#"{{"m":{{"n":{}}},"l":[{{"k":"v{number}"}}]}}"#, number % 3))
}

/// They have fields and a table of names, an original, fence keys with tokens, packed frames, and a
/// negative shard.
pub fn indexes() -> Vec<Folder> {
    let small = || inspect::miniature(BuildOptions::new());
    let ids = |builder: &mut Builder, number| builder.push_ids(&[1, 2, number as u32 * 999]);
    let bases = |builder: &mut Builder, number| {
        let base = |byte: &u8| b"ACGTN"[usize::from(*byte) % if number == 1 { 5 } else { 4 }];
        builder.push_text(Vec::from_iter(samples::prose(number, 20).iter().map(base)))
    };
    let deferred = folder::mount(&built(small().profile(Profile::Tiny), text_and_fields));
    rosa_index::remove(deferred.clone(), &["3"], &small().defer(true)).unwrap();
    vec![
        built(small(), text_and_fields),
        built(small().normalize(true), text_and_fields),
        built(small().tokens(true), ids),
        built(BuildOptions::new().profile(Profile::Small), bases),
        folder::files_of(&*deferred),
    ]
}

fn all<T>(items: Result<impl Iterator<Item = Result<T>>>) -> Result<Vec<T>> {
    items?.take(1000).collect()
}

/// What `index` says to each question, or `None` where it gives an error.
pub fn answers(index: &Index) -> Vec<Option<String>> {
    fn shown(answer: Result<impl Debug>) -> Option<String> {
        answer.ok().map(|answer| format!("{answer:?}"))
    }
    let scope = Scope::new().threads(1);
    let chosen = scope.clone().conditions(["m.n>0", "l.k~1"]).unwrap();
    let query = if index.holds_tokens() { Query::ids(&[1, 2]) } else { Query::new("t") };
    let overlap = OverlapOptions::new().min_words(2).sources(3).threads(1);
    let lines = GrepOptions::new().scope(scope.clone());
    vec![
        shown(index.count(&query)),
        shown(all(index.search(&query, &SearchOptions::new().context(3)))),
        shown(all(index.locate(Query::new("ACGT").mismatches(1).within(scope)))),
        shown(index.count_by(query.clone().within(chosen), "m.n")),
        shown(index.labels_with_fields(0..index.document_count().min(40))),
        shown(index.documents_named("7")),
        shown(all(index.grep(&Regex::new("tide").unwrap(), &lines))),
        shown(index.overlap_many(&[samples::prose(1, 40)], &overlap)),
        shown(index.next_tokens_with_backoff(Query::ids(&[9, 1, 2]))),
        shown(index.score_tokens(Query::ids(&[1, 2, 999]))),
        shown(all(index.text(..))),
    ]
}
