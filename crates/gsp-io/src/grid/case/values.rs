//! Numbers and matrices, with the arithmetic that cases write in them: `50/3`, `135/sqrt(3)`.

use super::tokens::{Kind, Token};
use crate::error::{ErrorKind, Result};

/// Deeper brackets than this are no case's, and would overflow the stack.
const DEEPEST: usize = 32;

/// A matrix, row after row.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Matrix {
    pub values: Vec<f64>,
    /// At least 1.
    pub width: usize,
    /// The line on which each row starts.
    pub lines: Vec<u64>,
}

impl Matrix {
    /// Reads the tokens between the brackets.
    pub fn read(tokens: &[Token]) -> Result<Self> {
        let mut matrix = Self { values: Vec::new(), width: 1, lines: Vec::new() };
        for row in tokens.split(|token| token.text == ";").filter(|row| !row.is_empty()) {
            let (mut parser, start) = (Parser::new(row, true), matrix.values.len());
            while let Some(first) = parser.peek() {
                if parser.at > 0 && !parser.take(",") && !first.follows_space {
                    return Err(first.unexpected("a space or a comma between numbers"));
                }
                if parser.peek().is_some() {
                    matrix.values.push(parser.sum()?);
                }
            }
            let found = matrix.values.len() - start;
            if !matrix.lines.is_empty() && found != matrix.width {
                return Err(ErrorKind::RowWidth { found, expected: matrix.width }.at(row[0].line));
            }
            matrix.width = found;
            matrix.lines.push(row[0].line);
        }
        Ok(matrix)
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.width)
    }
}

/// The value of `tokens`, of which there is at least one.
pub(super) fn scalar(tokens: &[Token]) -> Result<f64> {
    let mut parser = Parser::new(tokens, false);
    let value = parser.sum()?;
    parser.peek().map_or(Ok(value), |token| Err(token.unexpected("one number")))
}

struct Parser<'a> {
    tokens: &'a [Token<'a>],
    at: usize,
    depth: usize,
    /// Whether spaces outside parentheses separate values.
    in_matrix: bool,
}

impl<'a> Parser<'a> {
    fn new(tokens: &'a [Token<'a>], in_matrix: bool) -> Self {
        Self { tokens, at: 0, depth: 0, in_matrix }
    }

    fn peek(&self) -> Option<&'a Token<'a>> {
        self.tokens.get(self.at)
    }

    fn take(&mut self, symbol: &str) -> bool {
        let is_next = self.peek().is_some_and(|token| token.text == symbol);
        self.at += usize::from(is_next);
        is_next
    }

    fn starts_next_cell(&self) -> bool {
        let is_sign = matches!(&self.tokens[self.at..], [sign, next, ..] if sign.follows_space && !next.follows_space);
        self.in_matrix && self.depth == 0 && is_sign
    }

    fn sum(&mut self) -> Result<f64> {
        let mut value = self.product()?;
        while !self.starts_next_cell() {
            if self.take("+") {
                value += self.product()?;
            } else if self.take("-") {
                value -= self.product()?;
            } else {
                break;
            }
        }
        Ok(value)
    }

    fn product(&mut self) -> Result<f64> {
        let mut value = self.power()?;
        loop {
            if self.take("*") {
                value *= self.power()?;
            } else if self.take("/") {
                value /= self.power()?;
            } else {
                return Ok(value);
            }
        }
    }

    /// As in MATLAB, `-2^2` is −4 and `2^3^2` is 64.
    fn power(&mut self) -> Result<f64> {
        let (sign, mut value) = (self.sign(), self.atom()?);
        while self.take("^") {
            value = value.powf(self.sign() * self.atom()?);
        }
        Ok(sign * value)
    }

    fn sign(&mut self) -> f64 {
        let mut sign = 1.0;
        loop {
            if self.take("-") {
                sign = -sign;
            } else if !self.take("+") {
                return sign;
            }
        }
    }

    fn atom(&mut self) -> Result<f64> {
        let Some(token) = self.peek() else {
            return Err(self.tokens[self.at - 1].unexpected("a number after the last operator"));
        };
        self.at += 1;
        let value = match token.text {
            text if token.kind == Kind::Number => {
                text.parse().or_else(|_| text.replace(['d', 'D'], "e").parse()).ok()
            }
            "Inf" | "inf" => Some(f64::INFINITY),
            "NaN" | "nan" => Some(f64::NAN),
            "pi" => Some(std::f64::consts::PI),
            "(" => self.bracketed()?,
            "sqrt" if self.take("(") => self.bracketed()?.map(f64::sqrt),
            _ => None,
        };
        value.ok_or_else(|| token.unexpected("a number"))
    }

    fn bracketed(&mut self) -> Result<Option<f64>> {
        if self.depth == DEEPEST {
            return Ok(None);
        }
        self.depth += 1;
        let value = self.sum()?;
        self.depth -= 1;
        Ok(self.take(")").then_some(value))
    }
}
