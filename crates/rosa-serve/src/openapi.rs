//! The OpenAPI description, made from the routes' own tables.

use hyper::Method;
use rosa_json::Described;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::reply::ErrorBody;
use crate::routes::{ROUTES, Route};

pub(crate) const PATH: &str = "/api/openapi.json";
pub(crate) const HEALTH_PATH: &str = "/api/health";

const ERRORS: [(&str, &str); 12] = [
    ("400", "A parameter is unknown, malformed or over its limit."),
    ("401", "The token is missing or wrong."),
    ("403", "The Host or the origin is not allowed."),
    ("404", "There is no such document."),
    ("408", "The body was sent too slowly."),
    ("409", "The cursor or version is of a state of the index that is no longer kept."),
    ("410", "The document was removed, or cannot be followed through a change of the index."),
    ("413", "The body is too large."),
    ("415", "The body is not declared as JSON."),
    ("429", "This client has too many queries under way."),
    ("500", "The index is damaged or cannot be read."),
    ("503", "The server is busy, the query ran past the time limit, or the index is gone."),
];

/// The server is up.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Health {
    /// Always `ok`.
    pub status: &'static str,
}

pub(crate) fn description(needs_token: bool) -> Value {
    let open = |name, summary, schema| json!({"get": {"operationId": name, "summary": summary, "security": [], "responses": responses(schema)}});
    let mut paths = json!({
        HEALTH_PATH: open("health", "Say whether the server is up", Health::schema()),
        PATH: open("openapi", "Describe the API", json!({"type": "object"})),
    });
    for route in ROUTES {
        paths[route.path][route.method.as_str().to_ascii_lowercase()] = operation(route);
    }
    let errors = ERRORS.map(|(status, about)| {
        let schema = json!({"$ref": "#/components/schemas/Error"});
        (format!("Status{status}"), json!({"description": about, "content": as_json(schema)}))
    });
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "RoSA",
            "version": env!("CARGO_PKG_VERSION"),
            "description": "Exact substring search in one index. Offsets and lengths count bytes.",
        },
        "security": if needs_token { json!([{"token": []}]) } else { json!([]) },
        "paths": paths,
        "components": {
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "schemas": {"Error": ErrorBody::schema()},
            "responses": Map::from_iter(errors),
        },
    })
}

fn operation(route: &Route) -> Value {
    let mut operation = json!({
        "operationId": route.name,
        "summary": route.summary,
        "responses": responses((route.schema)()),
    });
    let parameters = route.parameters.iter().copied().flatten();
    if route.method == Method::POST {
        let required = parameters.clone().filter(|parameter| parameter.is_required);
        let required: Vec<_> = required.map(|parameter| parameter.name).collect();
        let mut schema =
            json!({"type": "object", "required": required, "additionalProperties": false});
        for parameter in parameters {
            schema["properties"][parameter.name] = parameter.schema();
            schema["properties"][parameter.name]["description"] = parameter.about.into();
        }
        operation["requestBody"] = json!({"required": true, "content": as_json(schema)});
    } else {
        let described = parameters.map(|parameter| {
            json!({
                "name": parameter.name,
                "in": "query",
                "description": parameter.about,
                "required": parameter.is_required,
                "schema": parameter.schema(),
            })
        });
        operation["parameters"] = described.collect();
    }
    operation
}

fn responses(schema: Value) -> Value {
    let mut responses = json!({"200": {"description": "The answer.", "content": as_json(schema)}});
    for (status, _) in ERRORS {
        responses[status] = json!({"$ref": format!("#/components/responses/Status{status}")});
    }
    responses
}

fn as_json(schema: Value) -> Value {
    json!({"application/json": {"schema": schema}})
}
