//! The hash of stored files. It is shared with the `gsp` command, and is no part of the interface.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Serialize};

/// 64-bit FNV-1a, which is the same on every machine and in every release.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Checksum(pub u64);

impl Default for Checksum {
    fn default() -> Self {
        Self(0xcbf2_9ce4_8422_2325)
    }
}

impl fmt::Display for Checksum {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:016x}", self.0)
    }
}

impl Checksum {
    /// The hash after these bytes.
    pub fn with_bytes(self, bytes: &[u8]) -> Self {
        let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        Self(bytes.iter().fold(self.0, mix))
    }

    /// The hash after this number.
    pub fn with_number(self, number: u64) -> Self {
        self.with_bytes(&number.to_le_bytes())
    }

    /// The hash of what a JSON document says, apart from any field named `checksum`. Its layout, the
    /// order of its fields and the spelling of its numbers are of no account.
    pub fn of_json(document: &[u8]) -> serde_json::Result<Self> {
        Self::default().deserialize(&mut serde_json::Deserializer::from_slice(document))
    }
}

impl<'de> DeserializeSeed<'de> for Checksum {
    type Value = Self;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Checksum {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Self, E> {
        Ok(self.with_bytes(b"null"))
    }

    fn visit_bool<E>(self, value: bool) -> Result<Self, E> {
        Ok(self.with_bytes(&[u8::from(value)]))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Self, E> {
        Ok(self.with_number(if value < 1 << 53 { (value as f64).to_bits() } else { value }))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Self, E> {
        Ok(self.with_number((value as f64).to_bits()))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Self, E> {
        // Adding zero turns −0 into 0.
        Ok(self.with_number((value + 0.0).to_bits()))
    }

    fn visit_str<E>(self, text: &str) -> Result<Self, E> {
        Ok(self.with_number(text.len() as u64).with_bytes(text.as_bytes()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self, A::Error> {
        let mut hash = self.with_bytes(b"[");
        while let Some(next) = items.next_element_seed(hash)? {
            hash = next;
        }
        Ok(hash.with_bytes(b"]"))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Self, A::Error> {
        let (mut sum, skipped) = (0_u64, Self::default().visit_str::<A::Error>("checksum")?);
        while let Some(name) = fields.next_key_seed(Self::default())? {
            if name == skipped {
                fields.next_value::<IgnoredAny>()?;
            } else {
                sum = sum.wrapping_add(fields.next_value_seed(name)?.0);
            }
        }
        Ok(self.with_bytes(b"{").with_number(sum))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_matches_the_published_vector() {
        assert_eq!(Checksum::default().with_bytes(b"foobar").0, 0x8594_4171_f739_67e8);
    }

    #[test]
    fn only_what_a_document_says_counts() {
        let of = |text: &str| Checksum::of_json(text.as_bytes()).unwrap();
        let plain = of(r#"{"a":[1.0,[2.5]],"b":"x"}"#);
        assert_eq!(plain, of(r#"{ "b": "x", "checksum": "0", "a": [1, [25e-1]] }"#));
        for other in [
            r#"{"a":[1.0,[2.6]],"b":"x"}"#,
            r#"{"a":[[1.0],2.5],"b":"x"}"#,
            r#"{"b":[1.0,[2.5]],"a":"x"}"#,
        ] {
            assert_ne!(plain, of(other));
        }
    }
}
