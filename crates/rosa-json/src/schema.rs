//! The JSON Schemas of the answers.

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema};
use serde_json::Value;

/// A JSON value that knows its schema.
///
/// ```
/// use rosa_json::Described;
///
/// assert_eq!(Vec::<u64>::schema()["items"]["type"], "integer");
/// ```
pub trait Described: JsonSchema {
    /// Its JSON Schema, in the dialect of OpenAPI 3.1. It refers to no other schema.
    fn schema() -> Value {
        let mut settings = SchemaSettings::draft2020_12().for_serialize();
        (settings.inline_subschemas, settings.meta_schema) = (true, None);
        let settings = settings.with_transform(RecursiveTransform(drop_rust_details));
        settings.into_generator().into_root_schema_for::<Self>().into()
    }
}

impl<T: JsonSchema> Described for T {}

/// A type's name and its example in Rust mean nothing to a reader of the schema.
fn drop_rust_details(schema: &mut Schema) {
    schema.remove("title");
    if let Some(Value::String(about)) = schema.get_mut("description") {
        about.truncate(about.find("\n\n```").unwrap_or(about.len()));
    }
}
