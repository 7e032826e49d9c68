//! The text of a table, kept so that it can be written back as it was stored.

use std::io::{self, Write};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use crate::choices::Delimiter;
use crate::error::Result;
use crate::limits;
use crate::text::decode::Document;

#[derive(Debug, Clone)]
pub(super) struct Source {
    pub text: String,
    encoding: &'static Encoding,
    pub is_marked: bool,
    pub delimiter: Delimiter,
}

impl Source {
    pub fn new(document: &Document, delimiter: Delimiter) -> Result<Self> {
        limits::check_memory("a copy of the table", document.text.len() as u128)?;
        let Document { encoding, is_marked, .. } = *document;
        Ok(Self { text: document.text.to_string(), encoding, is_marked, delimiter })
    }

    /// Writes `text` in the table's encoding.
    pub fn write(&self, text: &str, output: &mut impl Write) -> io::Result<()> {
        // `encoding_rs` reads UTF-16 but does not write it.
        let units =
            |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
        match self.encoding {
            encoding if encoding == UTF_16LE => output.write_all(&units(u16::to_le_bytes)),
            encoding if encoding == UTF_16BE => output.write_all(&units(u16::to_be_bytes)),
            encoding => output.write_all(&encoding.encode(text).0),
        }
    }
}
