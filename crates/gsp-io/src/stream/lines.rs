//! Lines of text from a source that may never end.

use std::io::{BufRead, Bytes};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use crate::error::{ErrorKind, Result};
use crate::limits;
use crate::options::ReadOptions;
use crate::text::decode;

/// Hands over each line at its line end, without waiting for the byte after it.
#[derive(Debug)]
pub(super) struct Lines<R> {
    input: Bytes<R>,
    /// Bytes that were read to find the encoding, the next one last.
    unread: Vec<u8>,
    encoding: Option<&'static Encoding>,
    buffer: Vec<u8>,
    after_return: bool,
    line_end_required: bool,
    /// Whether the input ended within the last line given.
    pub is_unended: bool,
    /// The number of the last line given.
    pub number: u64,
}

impl<R: BufRead> Lines<R> {
    pub fn new(input: R, options: &ReadOptions) -> Result<Self> {
        let mut input = input.bytes();
        let mut start = input.by_ref().take(2).collect::<Result<Vec<_>, _>>()?;
        if start == b"\xEF\xBB" {
            start.extend(input.next().transpose()?);
        }
        let (encoding, mark_length) = decode::marked_encoding(&start)?.unzip();
        let unread = start[mark_length.unwrap_or(0)..].iter().rev().copied().collect();
        Ok(Self {
            input,
            unread,
            encoding: encoding.or(options.encoding),
            buffer: Vec::new(),
            after_return: false,
            line_end_required: options.line_end_required,
            is_unended: false,
            number: 0,
        })
    }

    /// The next line. One that is too long or cannot be decoded is an error, and is passed over.
    pub fn next(&mut self) -> Result<Option<String>> {
        let (unit_length, low_byte) = match self.encoding {
            Some(encoding) if encoding == UTF_16LE => (2, 0),
            Some(encoding) if encoding == UTF_16BE => (2, 1),
            _ => (1, 0),
        };
        self.buffer.clear();
        let mut length = 0_u64;
        loop {
            let mut unit = [0; 2];
            let filled = self.fill(&mut unit[..unit_length])?;
            let ascii =
                (filled == unit_length && unit[1 - low_byte] == 0).then_some(unit[low_byte]);
            let after_return = std::mem::replace(&mut self.after_return, ascii == Some(b'\r'));
            match ascii {
                None if filled == 0 && length == 0 => return Ok(None),
                None if filled == 0 => {
                    self.is_unended = true;
                    break;
                }
                Some(b'\n') if after_return => continue,
                Some(b'\n' | b'\r') => break,
                _ => length += filled as u64,
            }
            if length <= limits::MAX_LINE_BYTES {
                self.buffer.extend_from_slice(&unit[..filled]);
            }
        }
        self.number += 1;
        if self.is_unended && self.line_end_required && !self.buffer.trim_ascii().is_empty() {
            return Err(ErrorKind::UnendedLine.at(self.number));
        }
        limits::check("bytes in one line", length, limits::MAX_LINE_BYTES)
            .map_err(|error| error.at(self.number))?;
        let text = match self.encoding {
            Some(encoding) => decode::decode_as(&self.buffer, encoding),
            None => decode::decode_unmarked(&self.buffer),
        };
        text.map(|text| Some(text.into_owned())).map_err(|error| error.moved_to(self.number))
    }

    fn fill(&mut self, unit: &mut [u8]) -> Result<usize> {
        for (filled, slot) in unit.iter_mut().enumerate() {
            match self.unread.pop().map(Ok).or_else(|| self.input.next()) {
                Some(byte) => *slot = byte?,
                None => return Ok(filled),
            }
        }
        Ok(unit.len())
    }
}
