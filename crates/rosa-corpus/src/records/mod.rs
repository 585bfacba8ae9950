//! The choice of a record's text, name and kept fields, which all formats with fields share.

pub mod columns;
pub mod joined;
pub mod json;
pub mod json_fields;
mod json_hex;
pub mod json_parts;
pub mod json_text;
pub mod kept;
pub mod scalar;
