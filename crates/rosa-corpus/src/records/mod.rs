//! The choice of a record's text and name by field, which all formats with fields share.

pub mod columns;
pub mod joined;
pub mod json;
pub mod json_fields;
pub mod json_text;
pub mod scalar;
