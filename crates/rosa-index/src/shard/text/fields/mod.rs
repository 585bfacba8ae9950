//! The kept fields of a shard's documents, stored by column.
//!
//! A document's fields are one JSON object. Objects are taken apart, and each path that ends in
//! anything else is a *column*. These three documents give three columns:
//!
//! | Fields | `lang` | `meta.year` | `tags` |
//! |---|---|---|---|
//! | `{"lang":"en","meta":{"year":1851}}` | `"en"` | `1851` | |
//! | `{"lang":"en","tags":[{"id":3}]}` | `"en"` | | `[{"id":3}]` |
//! | none | | | |
//!
//! A list stays whole, so a query for `tags.id` reads the column `tags` and looks inside its values.
//! A column is cut into pages, each with its own dictionary. A test is therefore made once for each
//! different value in a page, and a query reads only the columns and pages that it needs.

pub(crate) mod json;
mod page;
mod schema;
mod table;
mod writing;

pub(crate) use table::FieldTable;
pub(crate) use writing::EncodedFields;
