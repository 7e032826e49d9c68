//! Reading a record by its format version, in any serde format.

use std::fmt;
use std::marker::PhantomData;

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{DeserializeOwned, Error as _, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use crate::checksum::Checksum;
use crate::error::{Error, require};

/// The first field of every record. It is written by the record, and read by [`Versioned`].
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Version<const NUMBER: u32>;

impl<const NUMBER: u32> Serialize for Version<NUMBER> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(NUMBER)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
pub(super) enum Versioned<First, Second> {
    First(First),
    Second(Second),
}

impl<First: DeserializeOwned, Second: DeserializeOwned> Versioned<First, Second> {
    /// `name` is that of the record in version 1, which some formats store.
    pub fn read<'de, D: Deserializer<'de>>(
        name: &'static str,
        source: D,
    ) -> Result<Self, D::Error> {
        // A format without field names reads as many fields as are listed here, so the list must be
        // as long as the longest record.
        source.deserialize_struct(name, &["format_version"; 16], Reader(PhantomData))
    }

    fn of_version<'de, D: Deserializer<'de>>(
        version: Option<u32>,
        rest: D,
    ) -> Result<Self, D::Error> {
        match version {
            Some(1) => First::deserialize(rest).map(Self::First),
            Some(2) => Second::deserialize(rest).map(Self::Second),
            None | Some(0) => Err(D::Error::missing_field("format_version")),
            Some(version) => Err(D::Error::custom(format!(
                "it has format version {version}, and this release reads up to version 2: a newer release is needed"
            ))),
        }
    }
}

struct Reader<T>(PhantomData<T>);

impl<'de, First: DeserializeOwned, Second: DeserializeOwned> Visitor<'de>
    for Reader<Versioned<First, Second>>
{
    type Value = Versioned<First, Second>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a record with a format version")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
        Versioned::of_version(fields.next_element()?, SeqAccessDeserializer::new(fields))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
        // If the fields were put in another order, all must be read before any is interpreted.
        let mut record = Value::Null;
        while let Some(name) = fields.next_key::<String>()? {
            if name == "format_version" && record.is_null() {
                return Versioned::of_version(
                    Some(fields.next_value()?),
                    MapAccessDeserializer::new(fields),
                );
            }
            record[name] = fields.next_value()?;
        }
        Versioned::of_version(u32::deserialize(&record["format_version"]).ok(), record)
            .map_err(A::Error::custom)
    }
}

/// The hash of all that a record holds, but for its own `checksum`.
pub(super) fn checksum(record: &impl Serialize) -> String {
    let hash = serde_json::to_vec(record).and_then(|document| Checksum::of_json(&document));
    hash.map_or_else(|_| String::new(), |hash| hash.to_string())
}

pub(super) fn verify(record: &impl Serialize, stored: &str) -> Result<(), Error> {
    require(checksum(record) == stored, "the checksum")
}
