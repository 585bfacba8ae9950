//! The kinds of field that a record can have.

use std::borrow::Cow;

use serde::Serialize;
use serde::ser::SerializeMap;
use serde_json::{Map, Value, json};

/// A JSON value that knows its schema.
///
/// ```
/// use rosa_json::Described;
///
/// assert_eq!(Vec::<u64>::schema()["items"]["type"], "integer");
/// ```
pub trait Described: Serialize {
    /// Its JSON Schema, in the dialect of OpenAPI 3.1.
    fn schema() -> Value;
}

macro_rules! describe {
    ($($kind:ty => $schema:tt,)*) => {$(
        impl Described for $kind {
            fn schema() -> Value {
                json!($schema)
            }
        }
    )*};
}

describe! {
    u8 => {"type": "integer", "minimum": 0, "maximum": 255},
    u64 => {"type": "integer", "minimum": 0},
    bool => {"type": "boolean"},
    &str => {"type": "string"},
    String => {"type": "string"},
}

impl<T: Described> Described for Vec<T> {
    fn schema() -> Value {
        json!({"type": "array", "items": T::schema()})
    }
}

impl<T: Described> Described for Option<T> {
    fn schema() -> Value {
        let mut schema = T::schema();
        schema["type"] = json!([schema["type"], "null"]);
        schema
    }
}

/// Any bytes, as a string. If they are not UTF-8, the sibling `KEY_hex` has them exactly.
///
/// ```
/// let name = rosa_json::Text::from(&b"notes.txt"[..]);
/// ```
#[derive(Debug, Clone)]
pub struct Text<'a>(Cow<'a, [u8]>);

impl<'a> From<&'a [u8]> for Text<'a> {
    fn from(bytes: &'a [u8]) -> Self {
        Self(bytes.into())
    }
}

impl From<Vec<u8>> for Text<'_> {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes.into())
    }
}

/// A field that is left out if it is `None`, where a plain `Option` gives `null`.
///
/// ```
/// let unknown = rosa_json::Omitted::<u64>(None);
/// ```
#[derive(Debug, Clone)]
pub struct Omitted<T>(pub Option<T>);

/// The fields of another record, in place of one field.
///
/// ```
/// let inline = rosa_json::Flat(rosa_json::Document::new(0, b"notes.txt"));
/// ```
#[derive(Debug, Clone)]
pub struct Flat<T>(pub T);

/// A struct that `record!` has declared.
pub trait Record {
    /// Adds its fields to an object that is being written.
    ///
    /// # Errors
    ///
    /// Those of `map`.
    fn write_fields<M: SerializeMap>(&self, map: &mut M) -> Result<(), M::Error>;

    /// Adds them to the object's schema.
    fn describe_fields(schema: &mut ObjectSchema);
}

/// A member of a record, which stands for any number of JSON fields.
pub trait Field {
    /// Adds them to an object that is being written.
    ///
    /// # Errors
    ///
    /// Those of `map`.
    fn write<M: SerializeMap>(&self, key: &str, map: &mut M) -> Result<(), M::Error>;

    /// Adds them to the object's schema.
    fn describe(key: &str, about: &str, schema: &mut ObjectSchema);
}

impl<T: Described> Field for T {
    fn write<M: SerializeMap>(&self, key: &str, map: &mut M) -> Result<(), M::Error> {
        map.serialize_entry(key, self)
    }

    fn describe(key: &str, about: &str, schema: &mut ObjectSchema) {
        let mut property = T::schema();
        property["description"] = about.into();
        schema.properties.insert(key.into(), property);
        schema.required.push(key.into());
    }
}

impl Field for Text<'_> {
    fn write<M: SerializeMap>(&self, key: &str, map: &mut M) -> Result<(), M::Error> {
        let text = String::from_utf8_lossy(&self.0);
        map.serialize_entry(key, &text)?;
        match text {
            Cow::Borrowed(_) => Ok(()),
            Cow::Owned(_) => map.serialize_entry(&format!("{key}_hex"), &hex::encode(&self.0)),
        }
    }

    fn describe(key: &str, about: &str, schema: &mut ObjectSchema) {
        <String as Field>::describe(key, about, schema);
        let about = format!("The bytes of `{key}` in hexadecimal, if they are not UTF-8.");
        Omitted::<String>::describe(&format!("{key}_hex"), &about, schema);
    }
}

impl<T: Field> Field for Omitted<T> {
    fn write<M: SerializeMap>(&self, key: &str, map: &mut M) -> Result<(), M::Error> {
        self.0.as_ref().map_or(Ok(()), |value| value.write(key, map))
    }

    fn describe(key: &str, about: &str, schema: &mut ObjectSchema) {
        let required = schema.required.len();
        T::describe(key, about, schema);
        schema.required.truncate(required);
    }
}

impl<T: Record> Field for Flat<T> {
    fn write<M: SerializeMap>(&self, _: &str, map: &mut M) -> Result<(), M::Error> {
        self.0.write_fields(map)
    }

    fn describe(_: &str, _: &str, schema: &mut ObjectSchema) {
        T::describe_fields(schema);
    }
}

/// The schema of a record, as its fields are added.
#[derive(Debug, Default)]
pub struct ObjectSchema {
    properties: Map<String, Value>,
    required: Vec<String>,
}

impl ObjectSchema {
    /// The finished schema of `T`.
    pub fn of<T: Record>(about: &str) -> Value {
        let mut schema = Self::default();
        T::describe_fields(&mut schema);
        let Self { properties, required } = schema;
        // An example in Rust means nothing to a reader of the schema.
        let about = about.split("```").next().unwrap_or(about).trim_end();
        json!({"type": "object", "description": about, "properties": properties, "required": required})
    }
}
