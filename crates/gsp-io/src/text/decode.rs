//! From a file to its text.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::records::line_end_count;
use super::workbook;
use crate::choices::Delimiter;
use crate::error::{Error, ErrorKind, Quoted, Result, Setting};
use crate::limits;
use crate::notes::Notes;
use crate::options::ReadOptions;

const GZIP: &[u8] = b"\x1F\x8B";

/// What is not text, by its first bytes.
const SIGNATURES: [(&[u8], &str); 8] = [
    (b"PK\x03\x04", "a spreadsheet or a ZIP archive"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook"),
    (GZIP, "a gzip archive"),
    (b"%PDF-", "a PDF document"),
    (b"PAR1\x15", "a Parquet file"),
    (b"\x89HDF", "an HDF5 or NetCDF file"),
    (b"\xFF\xFE\0\0", "UTF-32"),
    (b"\0\0\xFE\xFF", "UTF-32"),
];

/// The text of a file, or of one sheet of a workbook.
pub(crate) struct Document<'a> {
    pub text: Cow<'a, str>,
    pub encoding: &'static Encoding,
    /// Whether the file starts with a byte-order mark.
    pub is_marked: bool,
    /// Whether the encoding is a guess.
    pub is_guessed: bool,
    pub sheet: Option<String>,
}

impl Document<'_> {
    /// What to call it in a message, if its file is called `file`.
    pub fn name(&self, file: &str) -> String {
        match &self.sheet {
            Some(sheet) => format!("{file}, sheet {}", Quoted(sheet)),
            None => file.to_owned(),
        }
    }

    /// The options to read it with. A sheet has been turned into text with commas.
    pub fn options(&self, given: &ReadOptions) -> ReadOptions {
        match self.sheet {
            Some(_) => given.clone().with_delimiter(Delimiter::Comma),
            None => given.clone(),
        }
    }

    pub fn note_guess(&self, notes: &mut Notes) {
        if self.is_guessed {
            notes.add("The file is not UTF-8, and was read as Windows-1252.");
        }
    }
}

/// Calls `parse` with the content and the name of the file at `path`.
pub(crate) fn with_file<T>(path: &Path, parse: impl FnOnce(&[u8], &str) -> Result<T>) -> Result<T> {
    parse(&read_file(path)?, &path.display().to_string())
}

pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>> {
    let read = || {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        limits::check("bytes", size, limits::MAX_FILE_BYTES)?;
        read_all(file, size)
    };
    read().map_err(|error| error.in_file(&path.display().to_string()))
}

pub(crate) fn read_all(mut input: impl Read, size_hint: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut wanted = usize::try_from(size_hint).unwrap_or(usize::MAX).saturating_add(1 << 12);
    loop {
        limits::reserve(&mut bytes, wanted, "the file")?;
        let room = bytes.capacity() - bytes.len();
        if input.by_ref().take(room as u64).read_to_end(&mut bytes)? < room {
            return Ok(bytes);
        }
        limits::check("bytes", bytes.len(), limits::MAX_FILE_BYTES)?;
        wanted = 1 << 16;
    }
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

/// Calls `parse` with the text of a file called `name`. Of a workbook, the first sheet that
/// `parse` accepts is taken.
pub(crate) fn with_text<T>(
    bytes: &[u8],
    name: &str,
    options: &ReadOptions,
    parse: impl Fn(&str, &ReadOptions, &mut Notes) -> Result<T>,
) -> Result<T> {
    with_documents(bytes, name, options, |documents| {
        let mut first_error = None;
        for document in documents {
            let mut notes = Notes::default();
            document.note_guess(&mut notes);
            if let Some(sheet) = document.sheet.as_ref().filter(|_| documents.len() > 1) {
                notes.add(format!("Sheet {} was read.", Quoted(sheet)));
            }
            match parse(&document.text, &document.options(options), &mut notes) {
                Ok(parsed) => return Ok(parsed),
                Err(error) => first_error.get_or_insert(error.in_file(&document.name(name))),
            };
        }
        Err(first_error.unwrap_or_else(|| ErrorKind::Empty { what: "rows of data" }.into()))
    })
}

/// Unpacks and decodes a file called `name`, and calls `parse` with the texts that it holds.
pub(crate) fn with_documents<T>(
    bytes: &[u8],
    name: &str,
    options: &ReadOptions,
    parse: impl FnOnce(&[Document]) -> Result<T>,
) -> Result<T> {
    let unpack = || {
        limits::check("bytes", bytes.len(), limits::MAX_FILE_BYTES)?;
        let bytes = if bytes.starts_with(GZIP) { inflate(bytes)?.into() } else { Cow::from(bytes) };
        let Some(sheets) = workbook::sheets(&bytes, options.sheet.as_deref())? else {
            return parse(&[decode(&bytes, options.encoding)?]);
        };
        let document = |(name, text): (String, String)| Document {
            text: text.into(),
            encoding: UTF_8,
            is_marked: false,
            is_guessed: false,
            sheet: Some(name),
        };
        parse(&sheets.into_iter().map(document).collect::<Vec<_>>())
    };
    unpack().map_err(|error| error.in_file(name))
}

fn inflate(bytes: &[u8]) -> Result<Vec<u8>> {
    let inflated = read_all(flate2::bufread::MultiGzDecoder::new(bytes), bytes.len() as u64);
    let inflated = inflated.map_err(|error| match error.kind() {
        ErrorKind::Io(cause) => {
            ErrorKind::Damaged { format: "gzip file", reason: cause.to_string() }.into()
        }
        _ => error,
    })?;
    if inflated.get(257..262) == Some(b"ustar") {
        return Err(ErrorKind::NotText { format: "a tar archive" }.into());
    }
    Ok(inflated)
}

fn decode<'a>(bytes: &'a [u8], chosen: Option<&'static Encoding>) -> Result<Document<'a>> {
    let (marked, mark_length) = marked_encoding(bytes)?.unzip();
    let body = &bytes[mark_length.unwrap_or(0)..];
    if marked.or(chosen).is_some_and(|encoding| encoding != UTF_8) || str::from_utf8(body).is_err()
    {
        limits::check_memory("the file as UTF-8", 2 * body.len() as u128)?;
    }
    let text = match marked.or(chosen) {
        Some(encoding) => decode_as(body, encoding)?,
        None => decode_unmarked(body)?,
    };
    let is_guessed = marked.or(chosen).is_none() && matches!(text, Cow::Owned(_));
    let encoding = marked.or(chosen).unwrap_or(if is_guessed { WINDOWS_1252 } else { UTF_8 });
    Ok(Document { text, encoding, is_marked: body.len() < bytes.len(), is_guessed, sheet: None })
}

pub(crate) fn decode_unmarked(bytes: &[u8]) -> Result<Cow<'_, str>> {
    decode_as(bytes, UTF_8).or_else(|error| {
        // Western European text has one or two accented letters in a row. Four bytes in a row that
        // are not ASCII mean another script, which Windows-1252 would garble.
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
