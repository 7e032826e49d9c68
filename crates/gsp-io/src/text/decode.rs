//! From a file to its text.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::records::line_end_count;
use crate::error::{Error, ErrorKind, Result, Setting};
use crate::limits;
use crate::notes::Notes;

const SIGNATURES: [(&[u8], &str); 8] = [
    (b"PK\x03\x04", "a spreadsheet or a ZIP archive"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook"),
    (b"\x1F\x8B", "a gzip archive"),
    (b"%PDF-", "a PDF document"),
    (b"PAR1\x15", "a Parquet file"),
    (b"\x89HDF", "an HDF5 or NetCDF file"),
    (b"\xFF\xFE\0\0", "UTF-32"),
    (b"\0\0\xFE\xFF", "UTF-32"),
];

/// Calls `parse` with the content and the name of the file at `path`.
pub(crate) fn with_file<T>(path: &Path, parse: impl FnOnce(&[u8], &str) -> Result<T>) -> Result<T> {
    let name = path.display().to_string();
    let open = || {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        limits::check("bytes", size, limits::MAX_FILE_BYTES)?;
        read_all(file, size)
    };
    parse(&open().map_err(|error| error.in_file(&name))?, &name)
}

pub(crate) fn read_all(input: impl Read, size_hint: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(usize::try_from(size_hint).unwrap_or(0));
    input.take(limits::MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The encoding that the first bytes give away, and the length of its mark.
pub(crate) fn marked_encoding(start: &[u8]) -> Result<Option<(&'static Encoding, usize)>> {
    if let Some(&(_, format)) =
        SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature))
    {
        return Err(ErrorKind::NotText { format }.into());
    }
    // Digits and delimiters in UTF-16 make every other byte zero.
    let pairs = start[..start.len().min(4096)].chunks_exact(2);
    let mostly_zero_at = |at: usize| {
        2 * pairs.clone().filter(|pair| pair[at] == 0 && pair[1 - at] != 0).count() > pairs.len()
    };
    Ok(Encoding::for_bom(start)
        .or_else(|| mostly_zero_at(1).then_some((UTF_16LE, 0)))
        .or_else(|| mostly_zero_at(0).then_some((UTF_16BE, 0))))
}

/// Calls `parse` with the text of a file called `name`.
pub(crate) fn with_text<T>(
    bytes: &[u8],
    name: &str,
    options: &crate::ReadOptions,
    parse: impl FnOnce(&str, &mut Notes) -> Result<T>,
) -> Result<T> {
    let mut notes = Notes::default();
    let text = decode(bytes, options.encoding, &mut notes);
    text.and_then(|text| parse(&text, &mut notes)).map_err(|error| error.in_file(name))
}

fn decode<'a>(
    bytes: &'a [u8],
    chosen: Option<&'static Encoding>,
    notes: &mut Notes,
) -> Result<Cow<'a, str>> {
    limits::check("bytes", bytes.len(), limits::MAX_FILE_BYTES)?;
    let (encoding, mark_length) = marked_encoding(bytes)?.unzip();
    let body = &bytes[mark_length.unwrap_or(0)..];
    match encoding.or(chosen) {
        Some(encoding) => decode_as(body, encoding),
        None => {
            let text = decode_unmarked(body)?;
            if matches!(text, Cow::Owned(_)) {
                notes.add("The file is not UTF-8, and was read as Windows-1252.");
            }
            Ok(text)
        }
    }
}

pub(crate) fn decode_unmarked(bytes: &[u8]) -> Result<Cow<'_, str>> {
    decode_as(bytes, UTF_8).or_else(|error| {
        // Western text has its accents one or two at a time. Longer runs are another script.
        let other_script = bytes.windows(4).any(|run| run.iter().all(|byte| !byte.is_ascii()));
        let partly_utf8 = bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
        if other_script || partly_utf8 { Err(error) } else { decode_as(bytes, WINDOWS_1252) }
    })
}

pub(crate) fn decode_as<'a>(bytes: &'a [u8], encoding: &'static Encoding) -> Result<Cow<'a, str>> {
    encoding
        .decode_without_bom_handling_and_without_replacement(bytes)
        .ok_or_else(|| locate_fault(bytes, encoding))
}

fn locate_fault(mut bytes: &[u8], encoding: &'static Encoding) -> Error {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut sound = String::new();
    loop {
        sound.reserve(1 << 16);
        let (result, read) = decoder.decode_to_string_without_replacement(bytes, &mut sound, true);
        bytes = &bytes[read..];
        if result != DecoderResult::OutputFull {
            let line = 1 + line_end_count(&sound);
            return ErrorKind::Encoding { encoding: encoding.name() }
                .at(line)
                .ask(Setting::Encoding);
        }
    }
}
