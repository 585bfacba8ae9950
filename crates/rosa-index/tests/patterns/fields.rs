//! Kept fields, conditions and groups against a scan of the documents.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use proptest::prelude::*;
use proptest::sample::select;
use rosa_index::grep::{GrepOptions, RegexOptions};
use rosa_index::storage::MemoryStorage;
use rosa_index::{
    BuildOptions, Builder, DocumentNames, DocumentQuery, Index, OpenOptions, Profile, Query, Scope,
    VerifyDepth, convert, inspect, merge, remove, verify,
};
use serde_json::{Value, json};

use crate::support::{Layout, layouts, name_of, seeded};

#[derive(Debug, Clone)]
struct Record {
    name: String,
    text: String,
    fields: Value,
    /// How much of the text is given before the fields.
    fields_after: usize,
}

fn records() -> impl Strategy<Value = Vec<Record>> {
    let member = |key: &'static str, values: Value| {
        let values = values.as_array().unwrap().clone();
        prop::option::weighted(0.7, select(values).prop_map(move |value| (key.to_owned(), value)))
    };
    let members = [
        member("lang", json!(["en", "de", "é\n\"", "10", 10, null])),
        member("meta", json!([{"year": 9}, {"year": 10, "ok": true}, {"year": 9.5}, {}, "none"])),
        member("tags", json!([[], ["en"], ["en", "de", "en"], [{"id": 3}, [{"id": 4}]]])),
    ];
    let record = ("[ab\n]{0,30}", members, 0..40usize);
    prop::collection::vec(record, 1..9).prop_map(|records| {
        let record =
            |(number, (text, members, after)): (usize, (String, [Option<_>; 3], usize))| {
                let fields = Value::Object(members.into_iter().flatten().collect());
                Record { name: name_of(number), fields_after: after.min(text.len()), text, fields }
            };
        let mut records: Vec<Record> = records.into_iter().enumerate().map(record).collect();
        // With this one, the index has every field that is asked for.
        let fields =
            json!({"lang": "fr", "meta": {"year": 1, "ok": false}, "tags": ["x", {"id": 1}]});
        records.push(Record { name: "last".into(), text: "ba".into(), fields, fields_after: 0 });
        records
    })
}

/// The values at a dotted path.
fn values<'a>(value: &'a Value, path: &[&str]) -> Vec<&'a Value> {
    match (value, path) {
        (Value::Array(items), _) => items.iter().flat_map(|item| values(item, path)).collect(),
        (Value::Null, _) => Vec::new(),
        (_, []) => vec![value],
        (_, [key, rest @ ..]) => values(&value[key], rest),
    }
}

impl Record {
    fn at(&self, path: &str) -> Vec<&Value> {
        values(&self.fields, &path.split('.').collect::<Vec<_>>())
    }

    fn has(&self, path: &str, test: impl Fn(&Value) -> bool) -> bool {
        self.at(path).into_iter().any(test)
    }

    fn offsets(&self, pattern: &str) -> impl Iterator<Item = u64> {
        (0..self.text.len())
            .filter(move |&at| self.text[at..].starts_with(pattern))
            .map(|at| at as u64)
    }
}

type Selects = fn(&Record) -> bool;
const CONDITIONS: [(&[&str], Selects); 11] = [
    (&[], |_| true),
    (&["lang=en"], |it| it.has("lang", |value| value == "en")),
    (&["lang != en"], |it| !it.has("lang", |value| value == "en")),
    (&["lang=10"], |it| it.has("lang", |value| value == "10" || value == 10)),
    (&["lang=\"10\""], |it| it.has("lang", |value| value == "10")),
    (&["lang>de"], |it| it.has("lang", |value| value.as_str() > Some("de"))),
    (&["meta.year>=9.5"], |it| it.has("meta.year", |value| value.as_f64() >= Some(9.5))),
    (&["meta.ok=True", "tags~^e"], |it| {
        it.has("meta.ok", |value| value == true) && it.has("tags", |value| value == "en")
    }),
    (&["tags!=en"], |it| it.at("tags").is_empty() || it.has("tags", |value| value != "en")),
    (&["tags.id<4"], |it| it.has("tags.id", |value| value.as_u64() < Some(4))),
    (&["name~x$", "lang!=de"], |it| it.name.ends_with('x') && !it.has("lang", |it| it == "de")),
];

fn groups_of(record: &Record, by: &str) -> BTreeSet<Vec<u8>> {
    let first = |text: &str| Some(text.get(..1)?.into());
    let whole = |value: &Value| value.as_str().map_or(value.to_string(), Into::into).into_bytes();
    match by {
        "name~^(.)" => first(&record.name).into_iter().collect(),
        "file" => BTreeSet::new(),
        "lang~^[a-z]" => (record.at("lang").iter())
            .filter_map(|value| value.as_str().filter(|it| it.starts_with(['d', 'e', 'f'])))
            .filter_map(first)
            .collect(),
        _ => record.at(by).into_iter().map(whole).collect(),
    }
}

fn check(index: &Index, records: &[Record], pattern: &str, conditions: usize) {
    let labels = index.labels_with_fields(0..records.len() as u64).unwrap();
    for (id, record) in (0..).zip(records) {
        assert_eq!(labels.get(id).fields.unwrap().parse::<Value>().unwrap(), record.fields);
    }
    let (conditions, selects) = CONDITIONS[conditions];
    let chosen = || (0..).zip(records).filter(|(_, record)| selects(record));
    let hits: Vec<(u64, u64)> =
        chosen().flat_map(|(id, record)| record.offsets(pattern).map(move |at| (id, at))).collect();
    let holders = Vec::from_iter(hits.iter().map(|hit| hit.0).collect::<BTreeSet<_>>());
    // The prices force a scan, and then candidates.
    for (step_price, scan_price) in [(1 << 20, 0), (1, 1 << 30)] {
        let scope = Scope::new().conditions(conditions).unwrap().threads(1);
        let scope = scope.miniature(step_price, scan_price);
        let query = Query::new(pattern).within(scope.clone());
        let found = index.locate(&query).unwrap().map(|hit| hit.map(|it| (it.document, it.offset)));
        assert_eq!(found.collect::<Result<Vec<_>, _>>().unwrap(), hits);
        assert_eq!(index.count_many(std::slice::from_ref(&query)).unwrap(), [hits.len() as u64]);
        assert!(index.selected(&scope).unwrap().into_iter().eq(chosen().map(|it| it.0)));
        let documents = DocumentQuery::all_of([pattern]).within(scope.clone());
        assert_eq!(index.documents(&documents).unwrap(), holders);
        let regex = index.regex(&[pattern], &RegexOptions::new()).unwrap();
        let counts = index.grep_counts(&regex, &GrepOptions::new().scope(scope)).unwrap();
        assert_eq!(counts.map(|counted| counted.unwrap().0).collect::<Vec<_>>(), holders);
    }

    let query = Query::new(pattern).within(Scope::new().conditions(conditions).unwrap().threads(1));
    for by in ["lang", "meta.year", "tags", "tags.id", "lang~^[a-z]", "name~^(.)", "file"] {
        let mut expected: BTreeMap<Option<Vec<u8>>, (u64, u64)> = BTreeMap::new();
        for record in holders.iter().map(|&id| &records[id as usize]) {
            let groups: Vec<_> = groups_of(record, by).into_iter().map(Some).collect();
            for group in if groups.is_empty() { vec![None] } else { groups } {
                let sums = expected.entry(group).or_default();
                *sums = (sums.0 + record.offsets(pattern).count() as u64, sums.1 + 1);
            }
        }
        let groups = index.count_by(&query, by).unwrap();
        assert!(groups.is_sorted_by_key(|it| {
            let value = it.value.as_ref().map(|value| value.as_bytes().to_vec());
            (u64::MAX - it.count, value.is_none(), value)
        }));
        for (group, condition) in groups.iter().filter_map(|it| Some((it, it.condition(by)?))) {
            let scope =
                Scope::new().conditions(conditions.iter().chain([&&condition[..]])).unwrap();
            let query = Query::new(pattern).within(scope.threads(1));
            assert_eq!(index.count(query).unwrap(), group.count, "{condition}");
        }
        let groups = groups
            .into_iter()
            .map(|it| (it.value.map(|it| it.as_bytes().to_vec()), (it.count, it.documents)));
        assert_eq!(groups.collect::<BTreeMap<_, _>>(), expected, "by {by}");
    }
}

fn add(mut builder: Builder, records: &[Record]) {
    for Record { name, text, fields, fields_after } in records {
        builder.add_document(name, &text[..*fields_after]).unwrap();
        builder.set_fields(format!("{fields:#}")).unwrap();
        builder.push_text(&text[*fields_after..]).unwrap();
    }
    builder.finish().unwrap();
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn answers_agree_with_a_scan_through_every_change(
        mut records in records(),
        Layout { options, preload } in layouts(),
        pattern in "[ab]{1,3}",
        conditions in prop::array::uniform3(0..CONDITIONS.len()),
        (split, removed, defer) in any::<(prop::sample::Index, prop::sample::Index, bool)>(),
    ) {
        let storage = Arc::new(MemoryStorage::new());
        let open = || OpenOptions::new().preload(preload).open_storage(storage.clone()).unwrap();
        let (first, more) = records.split_at(split.index(records.len()));
        add(Builder::with_storage(storage.clone(), options.clone()).unwrap(), first);
        add(Builder::append(storage.clone(), options.clone()).unwrap(), more);
        check(&open(), &records, &pattern, conditions[0]);

        let gone = records.remove(removed.index(records.len() - 1));
        remove(storage.clone(), &[gone.name], &options.clone().defer(defer)).unwrap();
        check(&open(), &records, &pattern, conditions[1]);

        merge(storage.clone(), &options.clone().shard_size(40)).unwrap();
        check(&open(), &records, &pattern, conditions[2]);
        let checked = verify(storage.clone(), VerifyDepth::Deep.with(&options)).unwrap();
        prop_assert!(checked.problems.is_empty(), "{:?}", checked.problems);
    }
}

fn index_of(objects: &[impl AsRef<[u8]>]) -> Index {
    let mut builder = Builder::in_memory(BuildOptions::new().threads(1)).unwrap();
    for (number, object) in objects.iter().enumerate() {
        builder.add_document(number.to_string(), "text").unwrap();
        builder.set_fields(object).unwrap();
    }
    builder.finish_and_open().unwrap()
}

fn selected(index: &Index, condition: &str) -> Result<Vec<u64>, String> {
    let scope = Scope::new().conditions([condition]);
    scope.and_then(|scope| index.selected(&scope)).map_err(|error| error.to_string())
}

#[test]
fn odd_objects_come_back_and_can_be_tested() {
    let wide =
        |prefix: &str, keys| Value::from_iter((0..keys).map(|it| (format!("{prefix}{it}"), it)));
    let objects = [
        r#"{"id":18446744073709551617,"a.b":1,"a=b":2,"k":{"x":1},"k":{"y":2}}"#.to_owned(),
        r#"{"id":18446744073709551616,"a":{"b":1}}"#.to_owned(),
        json!({"counts": wide("w", 200)}).to_string(),
    ];
    let index = index_of(&objects);
    let labels = index.labels_with_fields(0..3).unwrap();
    assert_eq!(labels.get(0).fields.unwrap(), objects[0].replace(r#""k":{"x":1},"#, ""));
    assert_eq!([1, 2].map(|id| labels.get(id).fields.unwrap()), objects[1..]);
    assert!(index.field_names().contains(&"counts.*".into()));
    for (condition, expected) in [
        ("id>18446744073709551616", &[0][..]),
        ("a.b=1", &[0, 1]),
        ("\"a=b\"=2", &[0]),
        ("k.x=1", &[]),
        ("k.y!=\"this and that\"", &[0, 1, 2]),
        ("counts.w199==199", &[2]),
    ] {
        assert_eq!(selected(&index, condition).unwrap(), expected, "{condition}");
    }

    let objects = [wide("a", 700).to_string(), wide("b", 700).to_string()];
    let index = index_of(&objects);
    assert_eq!(index.labels_with_fields([1]).unwrap().get(1).fields.unwrap(), objects[1]);
    assert_eq!(selected(&index, "b699>5").unwrap(), [1]);
}

#[test]
fn a_page_can_have_more_values_than_a_byte_numbers() {
    let objects: Vec<String> = (0..3000).map(|it| json!({"n": it % 1500}).to_string()).collect();
    assert_eq!(selected(&index_of(&objects), "n=1400").unwrap(), [1400, 2900]);
}

#[test]
fn mistakes_are_refused_with_what_would_work() {
    let index = index_of(&[r#"{"name": "Ann", "meta": {"year": 1}, "turns": [{"role": "user"}]}"#]);
    for (condition, part) in [
        ("lang=en", "the index has name, file, meta.year, name, turns.role"),
        ("turns.rol=user", "there is no field 'turns.rol'"),
        ("name=Ann", "write .name for that, or @name"),
        ("meta.year", "FIELD OP VALUE"),
        ("meta.year=>1", "FIELD OP VALUE"),
        ("meta.year=", "needs quotes"),
        ("meta.year!=1 AND .name=Ann", "each condition on its own"),
        (".name!=\"a\" or .name=\"b\"", "each condition on its own"),
        ("=1", "FIELD OP VALUE"),
        (&format!("meta.year~(?i){}", r"\p{Any}".repeat(500)), "the number of classes"),
        ("meta.year~(", "unclosed group"),
    ] {
        let error = selected(&index, condition).unwrap_err();
        assert!(error.contains(part), "{condition}: {error}");
    }
    assert_eq!([".name='Ann'", "@name=0"].map(|it| selected(&index, it).unwrap()), [[0], [0]]);
    assert!(selected(&index_of(&["{}"]), "lang=en").unwrap_err().contains("keeps no others"));
    assert!(
        index
            .count(Query::new("absent").within(Scope::new().conditions(["x=1"]).unwrap()))
            .is_err()
    );
    assert!(index.count_by("text", "meta.year=1").unwrap_err().to_string().contains("FIELD~REGEX"));

    let deep = format!("{{\"a\":{}{}}}", "[".repeat(200), "]".repeat(200));
    for object in ["[1]", "{\"a\":}", "{} {}", &deep] {
        let mut builder = Builder::in_memory(BuildOptions::new()).unwrap();
        builder.start_document("a").unwrap();
        assert!(builder.set_fields(object).is_err(), "{object}");
    }
}

#[test]
fn fields_count_against_the_budget() {
    let options = BuildOptions::new().memory(0).threads(1);
    let Err(rosa_index::Error::BudgetTooSmall { least, .. }) = options.estimate(0) else {
        panic!()
    };
    let options = options.memory(least);
    let room = options.estimate(0).unwrap().shard_bytes as usize;
    let build = |documents: usize, bytes: usize| {
        let mut builder = Builder::in_memory(options.clone())?;
        for number in 0..documents {
            builder.add_document(number.to_string(), "text")?;
            builder.set_fields(format!("{{\"a\":\"{}\"}}", "x".repeat(bytes)))?;
        }
        builder.finish()
    };
    assert!(build(12, room / 2).unwrap().shards > 1);
    assert!(build(1, 3 * room).unwrap_err().to_string().contains("keep fewer fields"));
}

#[test]
fn the_fields_of_a_document_that_spans_parts_may_come_with_any() {
    let options = inspect::miniature(BuildOptions::new().threads(1));
    for holder in 0..3 {
        let storage = Arc::new(MemoryStorage::new());
        for (part, key) in ["a", "b", "c"].into_iter().enumerate() {
            let mut builder = Builder::part(storage.clone(), key, options.clone()).unwrap();
            if part == 0 {
                builder.start_document("chr")
            } else {
                builder.continue_document("chr")
            }
            .unwrap();
            builder.push_text("GATTACA").unwrap();
            if part == holder {
                builder.set_fields(r#"{"kind":"plasmid"}"#).unwrap();
            }
            builder.finish().unwrap();
        }
        rosa_index::commit_parts(storage.clone(), &["a", "b", "c"], &options).unwrap();
        for _ in 0..2 {
            let index = OpenOptions::new().open_storage(storage.clone()).unwrap();
            let scope = Scope::new().conditions(["kind=plasmid"]).unwrap();
            assert_eq!(index.count(Query::new("AG").within(scope)).unwrap(), 2);
            convert(storage.clone(), Profile::Tiny, &options).unwrap();
        }
    }
}

#[test]
fn a_list_of_names_is_lines_or_our_rows() {
    let mut builder = Builder::in_memory(BuildOptions::new()).unwrap();
    for (file, name) in [("a", &b"1"[..]), ("b", b"1"), ("b", b"\xff"), ("b", b"{x}")] {
        builder.start_file(rosa_index::Origin::new(file.as_bytes())).unwrap();
        builder.add_document(name, "text").unwrap();
    }
    let index = builder.finish_and_open().unwrap();
    let named = |names: DocumentNames, list: &str| {
        let names = names.read_list(list.as_bytes(), "list");
        names.and_then(|names| index.named(names)).map_err(|error| error.to_string())
    };
    let none = DocumentNames::default;
    let rows =
        "{\"name\":\"1\",\"file\":\"b\"}\n{\"name\":null}\n{\"name\":\"?\",\"name_hex\":\"ff\"}";
    assert_eq!(named(none(), rows).unwrap(), [1, 2]);
    assert_eq!(named(none().all(true), "{x}\r\n\r\n1\r\n").unwrap(), [0, 1, 3]);
    assert_eq!(named(none().file("b").all(true), "").unwrap(), [0; 0]);
    assert_eq!(named(none().ignore_missing(true), "gone\n{x}").unwrap(), [3]);
    assert!(named(none(), "1").unwrap_err().contains("several files"));
    assert!(named(none(), "gone").unwrap_err().contains("no document is named"));
    assert!(named(none(), "{\"id\":\"1\"}").unwrap_err().contains("list: line 1: the row has no"));
}

#[test]
fn a_name_or_a_file_is_found_without_reading_every_label() {
    let storage = Arc::new(MemoryStorage::new());
    let options = inspect::miniature(BuildOptions::new().threads(1));
    let mut builder = Builder::with_storage(storage.clone(), options.clone()).unwrap();
    for number in 0..1000 {
        let file = format!("{}.zip/{}", number / 10, number / 5);
        let origin = rosa_index::Origin::new(file.as_bytes()).in_archive(file.find('/').unwrap());
        builder.start_file(origin).unwrap();
        builder.add_document(format!("n{}", number % 990), "t").unwrap();
    }
    builder.finish().unwrap();
    let index = OpenOptions::new().cache_bytes(0).open_storage(storage.clone()).unwrap();
    let named = |names: DocumentNames| {
        index.with_context(rosa_index::QueryContext::new().read_budget(6)).named(names.all(true))
    };
    for number in 0..990 {
        let found = named(DocumentNames::new([format!("n{number}")])).unwrap();
        assert!(found.into_iter().eq((number..1000).step_by(990)));
    }
    assert!(named(DocumentNames::default().file("7.zip")).unwrap().into_iter().eq(70..80));
    assert!(named(DocumentNames::default().file("7.zip/15")).unwrap().into_iter().eq(75..80));
    assert!(named(DocumentNames::new(["n990"])).unwrap_err().to_string().contains("no document"));
    assert!(index.info().disk.iter().any(|part| part.name == "name_table"));
    assert!(verify(storage, VerifyDepth::Deep.with(&options)).unwrap().problems.is_empty());
}
