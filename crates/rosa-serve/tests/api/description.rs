//! The OpenAPI description agrees with the answers.

use serde_json::Value;

use crate::support::{SHORE, Served};

/// Every field is described with its type, and every required one is there.
fn check(value: &Value, schema: &Value, place: &str) {
    let mut keys = value.as_object().into_iter().flat_map(|fields| fields.keys());
    let first_key = keys.find(|key| *key != "count").map_or("", String::as_str);
    let mut choices = schema["anyOf"].as_array().into_iter().flatten();
    let schema = choices.find(|it| it["properties"].get(first_key).is_some()).unwrap_or(schema);
    let kind = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(items) => {
            items.iter().for_each(|item| check(item, &schema["items"], place));
            "array"
        }
        Value::Object(fields) => {
            for (key, field) in fields {
                check(field, &schema["properties"][key], &format!("{place}.{key}"));
            }
            let mut required = schema["required"].as_array().into_iter().flatten();
            assert!(required.all(|key| fields.contains_key(key.as_str().unwrap())), "{place}");
            "object"
        }
    };
    let takes_any = schema.is_object() && schema["type"].is_null();
    assert!(
        takes_any || schema["type"].to_string().contains(kind),
        "{place} is {kind}, against {schema}"
    );
}

#[test]
fn answers_are_as_described() {
    let served = Served::new(SHORE);
    let description = served.get("/api/openapi.json").ok();
    for (route, query) in [
        ("count", "pattern=%FF"),
        ("count", "pattern=a&ignore_case"),
        ("search", "pattern=ells"),
        ("search", "pattern=ells&mismatches=1&limit=1"),
        ("grep", "pattern=ells&context=1&count"),
        ("grep_counts", "pattern=ells&include_zero&limit=2"),
        ("count_by", "pattern=ells&by=name"),
        ("docs", "limit=1"),
        ("text", "document=2"),
        ("overlap", "text=sea+shells&min_length=4&sources=2"),
        ("next", "pattern=T&characters=9"),
        ("health", ""),
    ] {
        let responses = &description["paths"][format!("/api/{route}")]["get"]["responses"];
        let schema = &responses["200"]["content"]["application/json"]["schema"];
        check(&served.get(&format!("/api/{route}?{query}")).ok(), schema, route);
    }
    let info = &description["paths"]["/api/info"]["get"]["responses"]["200"]["content"];
    let answer = served.get("/api/info").ok();
    for (key, schema) in info["application/json"]["schema"]["properties"].as_object().unwrap() {
        check(&answer[key], schema, key);
    }
}
