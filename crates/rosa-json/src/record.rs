//! One declaration for a JSON object's fields, their order and their descriptions.

/// Declares a struct that serializes as a JSON object, and whose doc comments become its schema.
///
/// A field is a number, a flag, a string, another record, or a `Vec` or `Option` of those; or it is
/// a [`Text`](crate::Text), an [`Omitted`](crate::Omitted) or a [`Flat`](crate::Flat).
///
/// ```
/// use rosa_json::Described;
///
/// rosa_json::record! {
///     /// A page of results.
///     struct Page {
///         /// How many there are in all.
///         total: u64,
///     }
/// }
///
/// assert_eq!(serde_json::to_string(&Page { total: 3 })?, r#"{"total":3}"#);
/// assert_eq!(Page::schema()["properties"]["total"]["description"], "How many there are in all.");
/// # Ok::<(), serde_json::Error>(())
/// ```
#[macro_export]
macro_rules! record {
    ($(
        $(#[doc = $about:literal])*
        $visibility:vis struct $name:ident $(<$life:lifetime>)? {
            $($(#[doc = $field_about:literal])* $field_visibility:vis $field:ident: $kind:ty,)*
        }
    )*) => {$(
        $(#[doc = $about])*
        #[derive(Debug, Clone)]
        $visibility struct $name $(<$life>)? {
            $($(#[doc = $field_about])* $field_visibility $field: $kind,)*
        }

        impl $(<$life>)? $crate::__private::Record for $name $(<$life>)? {
            fn write_fields<M>(&self, map: &mut M) -> ::std::result::Result<(), M::Error>
            where
                M: $crate::__private::SerializeMap,
            {
                $($crate::__private::Field::write(&self.$field, $crate::key!($field), map)?;)*
                Ok(())
            }

            fn describe_fields(schema: &mut $crate::__private::ObjectSchema) {
                $(<$kind as $crate::__private::Field>::describe(
                    $crate::key!($field),
                    concat!($($field_about),*).trim(),
                    schema,
                );)*
            }
        }

        impl $(<$life>)? $crate::__private::Serialize for $name $(<$life>)? {
            fn serialize<S>(&self, serializer: S) -> ::std::result::Result<S::Ok, S::Error>
            where
                S: $crate::__private::Serializer,
            {
                let mut map = serializer.serialize_map(None)?;
                $crate::__private::Record::write_fields(self, &mut map)?;
                $crate::__private::SerializeMap::end(map)
            }
        }

        impl $(<$life>)? $crate::Described for $name $(<$life>)? {
            fn schema() -> $crate::__private::Value {
                $crate::__private::ObjectSchema::of::<Self>(concat!($($about),*).trim())
            }
        }
    )*};
}

/// A field's name in JSON, which may be a keyword of Rust.
#[doc(hidden)]
#[macro_export]
macro_rules! key {
    ($field:ident) => {
        stringify!($field).trim_start_matches("r#")
    };
}
