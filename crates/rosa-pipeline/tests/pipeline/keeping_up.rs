//! After any edits, syncs, removals and merges, an index answers as a new build does.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::fs;
use std::path::PathBuf;

use rosa_index::grep::{GrepOptions, Regex};
use rosa_index::{
    BuildOptions, Builder, DocumentQuery, Index, Origin, OverlapOptions, PageCursor, Profile,
    Query, Scope, SearchOptions, VerifyDepth, inspect, merge, remove, verify,
};
use rosa_pipeline::Pipeline;

const WORDS: [&str; 8] = ["sea ", "Sea ", "shell", "s ", "she ", "\n", "sells ", "aaaa"];
const STEPS: usize = 24;

/// A folder, its index, and what the index should hold.
struct World {
    random: fastrand::Rng,
    _place: tempfile::TempDir,
    folder: PathBuf,
    index: PathBuf,
    options: BuildOptions,
    files: BTreeMap<PathBuf, String>,
    removed: BTreeSet<PathBuf>,
    /// The files as the last sync or build saw them, without the removed ones.
    indexed: BTreeMap<PathBuf, String>,
}

impl World {
    fn new(seed: u64, options: BuildOptions) -> Self {
        let place = tempfile::tempdir().unwrap();
        let mut world = Self {
            random: fastrand::Rng::with_seed(seed),
            folder: place.path().join("notes"),
            index: place.path().join("index"),
            _place: place,
            // Shards are so small that documents are cut, and large enough to keep dead ones.
            options: inspect::miniature(options.block_size(16).shard_size(700).threads(1)),
            files: BTreeMap::new(),
            removed: BTreeSet::new(),
            indexed: BTreeMap::new(),
        };
        (0..30).for_each(|_| world.write_any());
        world.pipeline(false).build([&world.folder], &world.index).unwrap();
        world.indexed = world.files.clone();
        world
    }

    fn pipeline(&self, defer: bool) -> Pipeline {
        Pipeline::new().build_options(self.options.clone().defer(defer))
    }

    fn text(&mut self) -> String {
        let words = [0, 3, 8, 8, 12, 12, 20, 170][self.random.usize(..8)];
        let mut text: String =
            (0..words).map(|_| WORDS[self.random.usize(..WORDS.len())]).collect();
        // Something that no other document has makes the longest match a dead one later.
        text.extend((words > 0).then(|| format!("#{} sea", self.random.u16(..))));
        text
    }

    fn any_path(&mut self) -> PathBuf {
        self.folder.join(format!("{}/{}.txt", self.random.u8(..3), self.random.u8(..20)))
    }

    fn write(&mut self, path: PathBuf, text: String) {
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, &text).unwrap();
        self.files.insert(path, text);
    }

    fn write_any(&mut self) {
        let (path, text) = (self.any_path(), self.text());
        self.write(path, text);
    }

    fn edit(&mut self) {
        let (path, text) = self.random.choice(self.files.clone()).unwrap();
        match self.random.u8(..7) {
            0 | 1 => self.write_any(),
            2 => self.write(path, text[..text.len() / 2].into()),
            3 => self.write(path, text.replacen("sea", "tea", 1)),
            4 => self.write(path, text),
            kind => {
                fs::remove_file(&path).unwrap();
                self.files.remove(&path);
                if kind == 5 {
                    let renamed = self.any_path();
                    self.write(renamed, text);
                }
            }
        }
    }

    fn step(&mut self) {
        let defer = self.random.u8(..5) > 0;
        match self.random.u8(..10) {
            0..=5 => {
                (0..self.random.u8(1..4)).for_each(|_| self.edit());
                self.pipeline(defer).sync([&self.folder], &self.index).unwrap();
                self.indexed = self.files.clone();
                self.indexed.retain(|path, _| !self.removed.contains(path));
            }
            6..=8 => {
                let path = self.random.choice(self.indexed.keys()).unwrap().clone();
                let options = self.options.clone().defer(defer);
                remove(&self.index, &[path.to_str().unwrap()], &options).unwrap();
                self.indexed.remove(&path);
                self.removed.insert(path);
            }
            _ => assert_eq!(merge(&self.index, &self.options).unwrap().deferred_documents, 0),
        }
    }

    /// A new index of the right documents, in the order that `index` has them.
    fn rebuilt(&self, index: &Index) -> Index {
        let names = names_of(index);
        let mut sorted: Vec<_> = names.iter().map(PathBuf::from).collect();
        sorted.sort();
        assert!(sorted.iter().eq(self.indexed.keys()), "{sorted:?}");
        let mut builder = Builder::in_memory(self.options.clone().shard_size(1 << 20)).unwrap();
        for name in &names {
            builder.start_file(Origin::new(name.as_bytes())).unwrap();
            builder.add_document(name, &self.indexed[&PathBuf::from(name)]).unwrap();
        }
        builder.finish_and_open().unwrap()
    }
}

fn names_of(index: &Index) -> Vec<String> {
    let names = index.names(&Vec::from_iter(0..index.document_count())).unwrap();
    names.into_iter().map(|name| String::from_utf8(name).unwrap()).collect()
}

fn all<T>(items: rosa_index::Result<impl Iterator<Item = rosa_index::Result<T>>>) -> Vec<T> {
    items.unwrap().map(Result::unwrap).collect()
}

/// What `index` says to every kind of query. `old_text` may be in no document any more.
fn answers(index: &Index, old_text: &str) -> Vec<String> {
    let mut answers = Vec::new();
    let mut note = |answer: &dyn Debug| answers.push(format!("{answer:?}"));
    let mut texts = vec![Vec::new(); index.document_count() as usize];
    all(index.text(..)).into_iter().for_each(|it| texts[it.document as usize].extend(it.bytes));
    for (id, text) in (0..).zip(&texts) {
        assert_eq!(index.extract(id, ..).unwrap(), *text);
        assert_eq!(index.document_len(id).unwrap(), text.len() as u64);
    }
    note(&(&texts, index.info().text_bytes));

    let ending = &old_text[old_text.len().saturating_sub(14)..];
    let patterns = ["sea", "she sells", "aaaaa", "\ns", ending, old_text];
    let patterns: Vec<_> =
        patterns.into_iter().filter(|it| it.contains(char::is_alphabetic)).collect();
    note(&index.count_many(&patterns).unwrap());
    for pattern in patterns {
        let hits = all(index.locate(pattern));
        note(&(&hits, index.count(pattern).unwrap(), index.contains(pattern).unwrap()));
        note(&(index.next_bytes(pattern).unwrap(), index.longest_prefix(pattern).unwrap()));
        let sample = all(index.locate(pattern).and_then(|hits| hits.sample(4, 1)));
        assert!(sample.len() == hits.len().min(4) && sample.iter().all(|hit| hits.contains(hit)));
        let some = all(index.locate(pattern).map(|hits| hits.limit(3)));
        assert!(some.len() == hits.len().min(3) && some.iter().all(|hit| hits.contains(hit)));
    }

    let scope = Scope::new().globs(["1*.txt"]).unwrap();
    for query in [
        Query::new("sea shell").ignore_case(true),
        Query::new("sells sea").mismatches(1),
        Query::new("she").within(scope.clone()),
        Query::new("shell").within(Scope::new().start_at(7, 5)),
    ] {
        note(&(all(index.locate(&query)), index.count(&query).unwrap()));
        note(&(
            index.count_many(&[query.clone(), query.clone()]).unwrap(),
            index.contains(&query).unwrap(),
        ));
    }
    let (mut cursor, mut pages) = (Some(PageCursor::default()), Vec::new());
    while let Some(start) = cursor {
        let mut page = index.locate("shells ").unwrap().after(start).unwrap().limit(5);
        pages.extend(page.by_ref().map(Result::unwrap));
        cursor = page.cursor().unwrap();
    }
    note(&pages);
    note(&all(index.search("1", &SearchOptions::new().context(9))));
    note(&index.documents(&DocumentQuery::all_of(["Sea "]).none_of(["aaaas"])).unwrap());
    note(&index.selected(&scope).unwrap());
    note(&index.count_by("sells", "name").unwrap());

    let lines = GrepOptions::new().line_numbers(true);
    for (regex, options) in [
        ("she.*aaaa", lines.clone().after(1)),
        (r"^\w{5}", lines.clone()),
        ("s", lines.invert(true)),
    ] {
        let regex = Regex::new(regex).unwrap();
        let counted = options.clone().include_zero(true);
        note(&(all(index.grep(&regex, &options)), all(index.grep_counts(&regex, &counted))));
    }
    let checked = [&old_text[old_text.len().saturating_sub(80)..]];
    for options in [OverlapOptions::new().min_length(12), OverlapOptions::new().min_words(3)] {
        let found = index.overlap_many(&checked, &options.sources(1000)).unwrap();
        note(&(&found[0].spans, &found[0].sources));
    }
    answers
}

fn keeps_up(seed: u64, options: BuildOptions) {
    let mut world = World::new(seed, options);
    let (mut index, mut deferring_steps) = (Index::open(&world.index).unwrap(), 0);
    for step in 0..STEPS {
        let (earlier, earlier_texts) = (index.clone(), world.indexed.clone());
        world.step();
        index.reload().unwrap();
        deferring_steps += usize::from(index.info().deferred_documents > 0);
        let went = earlier_texts.iter().find(|&(path, text)| world.indexed.get(path) != Some(text));
        let old_text = went.map_or("she sells sea shells", |(_, text)| text);
        let right = answers(&world.rebuilt(&index), old_text);
        for (number, (found, right)) in answers(&index, old_text).iter().zip(&right).enumerate() {
            assert_eq!(found, right, "answer {number} after step {step}");
        }

        // A server leads its old cursors and links to the same documents.
        if let Some(renumbering) = index.renumbering_since(&earlier).unwrap() {
            let names = names_of(&index);
            for (id, name) in (0..).zip(names_of(&earlier)) {
                let path = PathBuf::from(&name);
                match renumbering.new_id(id) {
                    Ok(id) => assert_eq!(names[id as usize], name),
                    Err(_) => assert_ne!(world.indexed.get(&path), earlier_texts.get(&path)),
                }
            }
        }
    }
    assert!(deferring_steps >= STEPS / 3, "only {deferring_steps} steps had dead documents");
    let problems = verify(&world.index, VerifyDepth::Deep).unwrap().problems;
    assert!(problems.is_empty(), "{problems:?}");
}

#[test]
fn a_balanced_index_answers_as_a_new_build() {
    (1..=2).for_each(|seed| keeps_up(seed, BuildOptions::new().profile(Profile::Balanced)));
}

#[test]
fn a_tiny_index_answers_as_a_new_build() {
    keeps_up(3, BuildOptions::new().profile(Profile::Tiny));
}

#[test]
fn a_normalised_index_answers_as_a_new_build() {
    keeps_up(4, BuildOptions::new().normalize(true));
}
