//! From MATLAB text to statements of tokens.

use crate::error::{Error, ErrorKind, Result};
use crate::text::records::lines;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Number,
    Name,
    /// With its quotes.
    Text,
    Symbol,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub line: u64,
    /// In a matrix, `1 -2` is two numbers and `1 - 2` is one.
    pub follows_space: bool,
}

impl Token<'_> {
    pub fn unexpected(&self, expected: &str) -> Error {
        ErrorKind::Malformed { expected: expected.to_owned(), found: self.text.to_owned() }
            .at(self.line)
    }
}

/// The start of a statement, for a message.
pub(super) fn excerpt(tokens: &[Token]) -> String {
    let spaced = tokens
        .iter()
        .take(60)
        .flat_map(|token| [if token.follows_space { " " } else { "" }, token.text]);
    spaced.collect::<String>().trim().to_owned()
}

/// The statements, none of them empty, without comments. A line that ends within brackets gives a `;`.
pub(super) fn statements(text: &str) -> Result<Vec<Vec<Token<'_>>>> {
    let mut splitter = Splitter::default();
    let mut block_comments = Vec::new();
    for (line, content) in (1..).zip(lines(text)) {
        match content.trim() {
            "%{" | "#{" => block_comments.push(line),
            "%}" | "#}" => _ = block_comments.pop(),
            _ if block_comments.is_empty() => splitter.read_line(content, line)?,
            _ => {}
        }
    }
    let bracket = splitter.open.first().map(|bracket| (bracket.text, bracket.line));
    if let Some((mark, line)) = block_comments.first().map(|&line| ("%{", line)).or(bracket) {
        let expected = format!("the {mark} on this line to be closed");
        return Err(
            ErrorKind::Malformed { expected, found: "the end of the file".to_owned() }.at(line)
        );
    }
    splitter.end_statement();
    Ok(splitter.statements)
}

#[derive(Default)]
struct Splitter<'a> {
    statements: Vec<Vec<Token<'a>>>,
    current: Vec<Token<'a>>,
    /// The brackets that are not closed yet.
    open: Vec<Token<'a>>,
}

impl<'a> Splitter<'a> {
    fn read_line(&mut self, content: &'a str, line: u64) -> Result<()> {
        let mut rest = content;
        loop {
            let trimmed = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\x1A');
            let follows_space = trimmed.len() < rest.len() || rest.len() == content.len();
            if trimmed.starts_with("...") {
                return Ok(());
            }
            if trimmed.is_empty() || trimmed.starts_with(['%', '#']) {
                return self.push(Token { kind: Kind::Symbol, text: ";", line, follows_space });
            }
            let ends_value =
                |last: &Token| last.kind != Kind::Symbol || ")]}'.".contains(last.text);
            let may_transpose = !follows_space && self.current.last().is_some_and(ends_value);
            let (kind, length) = first_token(trimmed, may_transpose).ok_or_else(|| {
                ErrorKind::Malformed {
                    expected: "a closing quote".to_owned(),
                    found: trimmed.to_owned(),
                }
                .at(line)
            })?;
            self.push(Token { kind, text: &trimmed[..length], line, follows_space })?;
            rest = &trimmed[length..];
        }
    }

    fn push(&mut self, token: Token<'a>) -> Result<()> {
        match token.text {
            ";" | "," if self.open.is_empty() => {
                self.end_statement();
                return Ok(());
            }
            "(" | "[" | "{" => self.open.push(token),
            ")" | "]" | "}" => match (self.open.pop().map(|open| open.text), token.text) {
                (Some("("), ")") | (Some("["), "]") | (Some("{"), "}") => {}
                _ => return Err(token.unexpected("brackets that match")),
            },
            // Otherwise a table that lacks its `]` could swallow the next.
            "=" if self.open.last().is_some_and(|open| open.text == "[") => {
                return Err(
                    token.unexpected(&format!("a ] for the [ on line {}", self.open[0].line))
                );
            }
            _ => {}
        }
        self.current.push(token);
        Ok(())
    }

    fn end_statement(&mut self) {
        if !self.current.is_empty() {
            self.statements.push(std::mem::take(&mut self.current));
        }
    }
}

/// The kind and the length of the token that `text` starts with. `None` if it is an unclosed string.
fn first_token(text: &str, may_transpose: bool) -> Option<(Kind, usize)> {
    let bytes = text.as_bytes();
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    let end = |goes_on: &dyn Fn(usize) -> bool| {
        (1..bytes.len()).find(|&at| !goes_on(at)).unwrap_or(bytes.len())
    };
    Some(match bytes {
        // Letters are taken too, so that `1.5i` and `12kV` are refused whole.
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let goes_on = |at: usize| match bytes[at] {
                b'.' => !matches!(bytes[at + 1..], [b'.', b'.', ..]),
                b'+' | b'-' => b"eEdD".contains(&bytes[at - 1]),
                byte => is_word(byte),
            };
            (Kind::Number, end(&goes_on))
        }
        [first, ..] if is_word(*first) => (Kind::Name, end(&|at| is_word(bytes[at]))),
        [b'\'', ..] if may_transpose => (Kind::Symbol, 1),
        [quote @ (b'\'' | b'"'), ..] => {
            let mut length = 0;
            // A doubled quote stands for itself.
            while bytes.get(length) == Some(quote) {
                length += 2 + bytes[length + 1..].iter().position(|byte| byte == quote)?;
            }
            (Kind::Text, length)
        }
        _ => (Kind::Symbol, text.chars().next()?.len_utf8()),
    })
}
