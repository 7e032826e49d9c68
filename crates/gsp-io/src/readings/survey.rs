//! A pass over the whole table, for what its first rows cannot tell. For example, if it is sorted
//! by station, the first rows all name the same station.

use std::collections::HashMap;

use super::roles::{Role, few_whole_numbers};
use super::time_columns::label_of;
use crate::error::Result;
use crate::limits;
use crate::names::Interner;
use crate::notes::Notes;
use crate::options::ReadOptions;
use crate::text::missing::is_missing_marker;
use crate::text::number::{is_number, starts_like_number};
use crate::text::table::{Kind, Table};

/// Keys stand among the first columns, and there are few. This bounds the memory of a survey.
const MOST_CODED: usize = 24;
const MOST_NUMERIC_KEYS: usize = 6;

/// A partition of the lines: each has the number of its group.
#[derive(Debug, Clone, Default)]
pub(super) struct Groups {
    pub of_line: Vec<u32>,
    pub count: usize,
}

#[derive(Default)]
struct Counts {
    numbers: usize,
    texts: usize,
}

#[derive(Default)]
pub(super) struct Survey {
    /// The lines by their time label, and each label.
    pub times: Groups,
    pub labels: Vec<String>,
    /// The lines by what they have in each column that may be a key, and the group of empty cells.
    coded: Vec<(usize, Groups, Option<u32>)>,
    counts: HashMap<usize, Counts>,
}

impl Survey {
    /// Surveys the columns whose role is in doubt, if there are any besides the `primary` key.
    pub fn take(
        table: &Table,
        time: &[usize],
        roles: &[(usize, Role)],
        [primary, value]: [Option<usize>; 2],
        options: &ReadOptions,
    ) -> Result<Self> {
        let others =
            || roles.iter().copied().filter(|&(at, _)| Some(at) != primary && Some(at) != value);
        let is_numeric_key = |at: usize| {
            table.kinds[at] == Kind::Number
                && few_whole_numbers(table, at, table.sample.len().div_ceil(2))
        };
        let may_be_key = |(place, (at, role)): &(usize, (usize, Role))| match role {
            Role::Reading => *place < MOST_NUMERIC_KEYS && !time.is_empty() && is_numeric_key(*at),
            Role::Ignored | Role::Unnamed => false,
            _ => true,
        };
        let coded = others().enumerate().filter(may_be_key).map(|(_, (at, _))| at).take(MOST_CODED);
        let coded: Vec<_> = primary.into_iter().chain(coded).collect();
        let is_in_doubt = |&(at, role): &(usize, Role)| {
            matches!(
                (role, table.kinds[at]),
                (Role::Label, Kind::Text) | (Role::Reading, Kind::Empty)
            )
        };
        let mut counts: Vec<_> =
            others().filter(is_in_doubt).map(|(at, _)| (at, Counts::default())).collect();
        if counts.is_empty() && coded.len() == usize::from(primary.is_some()) {
            return Ok(Self::default());
        }

        let mut coders: Vec<_> = (0..=coded.len()).map(|_| Coder::default()).collect();
        let mut label = String::new();
        table.for_each_row(&mut Notes::default(), |row, _| {
            if row.is_blank() || time.first().is_some_and(|&column| !table.may_be_time(row, column))
            {
                return Ok(());
            }
            label_of(row, time, &mut label);
            let cells = [label.as_str()].into_iter().chain(coded.iter().map(|&at| row.cell(at)));
            for (coder, cell) in coders.iter_mut().zip(cells) {
                coder.push(cell)?;
            }
            for (column, counts) in &mut counts {
                match row.cell(*column) {
                    "" => {}
                    cell if starts_like_number(cell) && is_number(cell) => counts.numbers += 1,
                    cell if options
                        .missing_markers
                        .iter()
                        .any(|marker| marker.eq_ignore_ascii_case(cell)) => {}
                    cell => counts.texts += usize::from(!is_missing_marker(cell)),
                }
            }
            Ok(())
        })?;
        let mut groups = coders.into_iter().map(|Coder { texts, of_line }| {
            (Groups { of_line, count: texts.names.len() }, texts.names)
        });
        let (times, labels) = groups.next().unwrap_or_default();
        let blank =
            |texts: Vec<String>| texts.iter().position(String::is_empty).map(|at| at as u32);
        let coded = coded
            .into_iter()
            .zip(groups)
            .map(|(at, (groups, texts))| (at, groups, blank(texts)))
            .collect();
        Ok(Self { times, labels, coded, counts: counts.into_iter().collect() })
    }

    /// A sensor may be `offline` throughout the first rows, and a column of events empty.
    pub fn revise(&self, column: usize, role: Role) -> Role {
        match (role, self.counts.get(&column)) {
            // A remark may be a number by chance, but not many are.
            (Role::Label, Some(&Counts { numbers, texts }))
                if 4 * numbers >= texts || numbers >= 10 =>
            {
                Role::Reading
            }
            (Role::Reading, Some(Counts { numbers: 0, texts: 1.. })) => Role::Label,
            _ => role,
        }
    }

    pub fn line_count(&self) -> usize {
        self.times.of_line.len()
    }

    pub fn is_mostly_empty(&self, column: usize) -> bool {
        self.counts.get(&column).is_some_and(|counts| 2 * counts.texts < self.line_count())
    }

    pub fn by(&self, column: usize) -> Option<&Groups> {
        self.coded.iter().find(|(coded, ..)| *coded == column).map(|(_, groups, _)| groups)
    }

    /// The lines grouped by what they have in all of `columns`.
    pub fn by_all(&self, columns: &[usize]) -> Groups {
        let mut each = columns.iter().filter_map(|&column| self.by(column));
        let whole = || Groups { of_line: vec![0; self.line_count()], count: 1 };
        let first = each.next().cloned().unwrap_or_else(whole);
        each.fold(first, |groups, other| groups.refined(other))
    }

    /// Like [`varies_within`](Self::varies_within), but an empty cell differs from nothing.
    pub fn splits(&self, column: usize, keys: &[usize]) -> bool {
        let Some((_, groups, blank)) = self.coded.iter().find(|(coded, ..)| *coded == column)
        else {
            return false;
        };
        let series = self.by_all(keys);
        let mut first = vec![None; series.count];
        let mut lines =
            series.of_line.iter().zip(&groups.of_line).filter(|(_, code)| Some(**code) != *blank);
        lines.any(|(&group, &code)| *first[group as usize].get_or_insert(code) != code)
    }

    /// Whether `column` differs between lines that agree in all of `keys`.
    pub fn varies_within(&self, column: usize, keys: &[usize]) -> bool {
        self.by(column)
            .is_none_or(|groups| groups.count > 1 && self.by_all(keys).is_split_by(groups))
    }
}

#[derive(Default)]
struct Coder {
    texts: Interner,
    of_line: Vec<u32>,
}

impl Coder {
    fn push(&mut self, text: &str) -> Result<()> {
        limits::reserve(&mut self.of_line, 1, "the lines of the table")?;
        self.of_line.push(self.texts.checked_index(text)?);
        Ok(())
    }
}

impl Groups {
    pub fn is_split_by(&self, other: &Self) -> bool {
        let mut first = vec![None; self.count];
        let mut lines = self.of_line.iter().zip(&other.of_line);
        lines.any(|(&group, &code)| *first[group as usize].get_or_insert(code) != code)
    }

    /// The groups of lines that are together both here and in `other`.
    pub fn refined(&self, other: &Self) -> Self {
        let mut numbers = HashMap::new();
        let number = |pair| {
            let next = numbers.len() as u32;
            *numbers.entry(pair).or_insert(next)
        };
        let of_line = self.of_line.iter().zip(&other.of_line).map(number).collect();
        Self { of_line, count: numbers.len() }
    }

    /// How many lines have the same group and the same one of `times` as an earlier line.
    pub fn repeats(&self, times: &Self) -> usize {
        let lines = self.of_line.iter().zip(&times.of_line);
        let mut pairs: Vec<_> =
            lines.map(|(&group, &time)| u64::from(time) << 32 | u64::from(group)).collect();
        pairs.sort_unstable();
        pairs.windows(2).filter(|pair| pair[0] == pair[1]).count()
    }

    pub fn sizes(&self) -> Vec<usize> {
        let mut sizes = vec![0; self.count];
        self.of_line.iter().for_each(|&group| sizes[group as usize] += 1);
        sizes
    }

    /// Splits each group by `finer`, and counts the lines outside the largest part of each.
    pub fn lines_split_off(&self, finer: &Self) -> usize {
        let (sizes, mut largest) = (finer.sizes(), vec![0; self.count]);
        for (&group, &part) in self.of_line.iter().zip(&finer.of_line) {
            largest[group as usize] = sizes[part as usize].max(largest[group as usize]);
        }
        self.of_line.len() - largest.iter().sum::<usize>()
    }
}
