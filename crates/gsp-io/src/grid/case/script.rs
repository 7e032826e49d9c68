//! Runs the statements of a case: its tables, and the two conversions of units that MATPOWER's
//! distribution cases end with. Anything else could change the network, and is refused.

use super::tokens::{Kind, Token, excerpt};
use super::values::{self, Matrix};
use crate::error::{ErrorKind, Result};
use crate::notes::Notes;

/// What `idx_bus` and `idx_brch` return. A case may take only the first few.
const BUS_COLUMNS: &str = "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX \
    VMIN LAM_P LAM_Q MU_VMAX MU_VMIN";
const BRANCH_COLUMNS: &str = "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF \
    PT QT MU_SF MU_ST ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX";
const BASE_KV: usize = 9;
/// `PD` and `QD` of a bus, and `BR_R` and `BR_X` of a branch.
const CONVERTED: std::ops::Range<usize> = 2..4;

/// Fields of MATPOWER and its relatives whose elements carry power that the three tables lack.
const OTHER_ELEMENTS: [(&str, &str); 3] = [
    ("DC lines", "dcline busdc dcbus convdc dcconv branchdc dcbranch"),
    ("three-phase elements", "bus3p line3p buslink"),
    ("switches or storage", "switch storage"),
];

#[derive(Default)]
pub(super) struct Script<'a> {
    /// The name of the structure, if the function gives one.
    output: Option<&'a str>,
    has_ended: bool,
    pub base_mva: Option<f64>,
    pub bus: Option<Matrix>,
    pub generators: Option<Matrix>,
    pub branch: Option<Matrix>,
    base_volts: Option<f64>,
    base_volt_amperes: Option<f64>,
}

impl<'a> Script<'a> {
    pub fn run(&mut self, statement: &[Token<'a>], notes: &mut Notes) -> Result<()> {
        let start: Vec<&str> = statement.iter().take(4).map(|token| token.text).collect();
        let output = self.output.unwrap_or("mpc");
        let is_understood = match start[..] {
            ["end" | "endfunction" | "return"] => {
                self.has_ended = true;
                true
            }
            _ if self.has_ended => false,
            ["function", "[", "baseMVA", ..] => {
                let what = "the format of version 1; load it in MATPOWER and save it with savecase";
                return Err(ErrorKind::UnsupportedCase { what }.at(statement[0].line));
            }
            ["function", name, "=", _] | ["function", "[", name, "]"] => {
                self.output.replace(name).is_none()
            }
            [name, ".", field, "="] if name == output => self.assign(field, &statement[4..])?,
            [name, ".", field, "." | "("] if name == output && !is_of_network(field) => true,
            _ => self.convert(&spelling(statement, output), notes).is_some(),
        };
        if is_understood {
            return Ok(());
        }
        Err(ErrorKind::UnsupportedCode { code: excerpt(statement) }.at(statement[0].line))
    }

    /// Returns whether the value is one that can be read.
    fn assign(&mut self, field: &str, value: &[Token]) -> Result<bool> {
        let [first, ..] = value else { return Ok(false) };
        let cells = match value {
            [open, cells @ .., close] if (open.text, close.text) == ("[", "]") => Some(cells),
            _ => None,
        };
        let table = match field {
            "bus" => &mut self.bus,
            "gen" => &mut self.generators,
            "branch" => &mut self.branch,
            "baseMVA" => {
                self.base_mva =
                    Some(values::scalar(cells.filter(|cells| !cells.is_empty()).unwrap_or(value))?);
                return Ok(true);
            }
            // The columns that are used are the same in both.
            "version" if matches!(excerpt(value).trim_matches(['\'', '"']), "1" | "2") => {
                return Ok(true);
            }
            "version" => return Err(first.unexpected("version '2'")),
            _ => {
                let is_empty = cells.is_some_and(|cells| cells.iter().all(|cell| cell.text == ";"));
                return match other_elements(field).filter(|_| !is_empty) {
                    Some(what) => Err(ErrorKind::UnsupportedCase { what }.at(first.line)),
                    None => Ok(true),
                };
            }
        };
        *table = cells.map(Matrix::read).transpose()?;
        Ok(table.is_some())
    }

    /// `None` unless the statement is part of a known conversion, and all that it uses is defined.
    fn convert(&mut self, statement: &str, notes: &mut Notes) -> Option<()> {
        let (table, divisor, note) = match statement {
            "define_constants" => return Some(()),
            "Vbase = mpc . bus ( 1 BASE_KV ) * 1000" => {
                self.base_volts = Some(self.bus.as_ref()?.rows().next()?.get(BASE_KV)? * 1e3);
                return Some(());
            }
            "Sbase = mpc . baseMVA * 1000000" => {
                self.base_volt_amperes = Some(self.base_mva? * 1e6);
                return Some(());
            }
            "mpc . branch ( : [ BR_R BR_X ] ) = mpc . branch ( : [ BR_R BR_X ] ) / ( Vbase ^ 2 / Sbase )" =>
            {
                let ohms = self.base_volts?.powi(2) / self.base_volt_amperes?;
                (
                    &mut self.branch,
                    ohms,
                    "The impedances were converted from ohms, as the case's code says.",
                )
            }
            "mpc . bus ( : [ PD QD ] ) = mpc . bus ( : [ PD QD ] ) / 1000" => (
                &mut self.bus,
                1e3,
                "The loads were converted from kW and kvar, as the case's code says.",
            ),
            _ => {
                let (names, columns) = match statement.strip_prefix("[ ")?.split_once(" ] = ")? {
                    (names, "idx_bus") => (names, BUS_COLUMNS),
                    (names, "idx_brch") => (names, BRANCH_COLUMNS),
                    _ => return None,
                };
                return columns.starts_with(names).then_some(());
            }
        };
        let table = table.as_mut()?;
        for row in table.values.chunks_exact_mut(table.width) {
            row.get_mut(CONVERTED)?.iter_mut().for_each(|value| *value /= divisor);
        }
        notes.add(note);
        Some(())
    }
}

fn other_elements(field: &str) -> Option<&'static str> {
    let found =
        OTHER_ELEMENTS.iter().find(|(_, fields)| fields.split(' ').any(|known| known == field));
    found.map(|&(what, _)| what)
}

fn is_of_network(field: &str) -> bool {
    matches!(field, "bus" | "gen" | "branch" | "baseMVA") || other_elements(field).is_some()
}

/// A statement in one spelling: tokens between spaces, no commas, plain numbers, and `mpc`.
fn spelling(statement: &[Token], output: &str) -> String {
    let word = |token: &Token| match token.text.parse::<f64>() {
        Ok(number) if token.kind == Kind::Number => number.to_string(),
        _ if token.text == output => "mpc".to_owned(),
        _ if token.text == "mpc" => "another".to_owned(),
        _ => token.text.to_owned(),
    };
    statement.iter().filter(|token| token.text != ",").map(word).collect::<Vec<_>>().join(" ")
}
