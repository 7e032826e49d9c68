//! Tables, as CSV, Markdown and HTML.

use anyhow::Result;

use gsp_io::svg::Text;

/// Rows of text under headings.
pub struct Table {
    /// The headings, then the rows.
    rows: Vec<Vec<String>>,
    /// How many columns, from the left, hold words. The others hold numbers, and are set right.
    word_columns: usize,
}

impl Table {
    pub fn new(
        word_headings: &[&str],
        number_headings: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let words = word_headings.iter().map(|&heading| heading.to_owned());
        let headings = words.chain(number_headings.into_iter().map(Into::into)).collect();
        Self { rows: vec![headings], word_columns: word_headings.len() }
    }

    pub fn push(&mut self, words: &[&str], numbers: impl IntoIterator<Item = String>) {
        let row: Vec<_> = words.iter().map(|&word| word.to_owned()).chain(numbers).collect();
        assert_eq!(row.len(), self.rows[0].len(), "a row needs a cell for each heading");
        self.rows.push(row);
    }

    pub fn has_rows(&self) -> bool {
        self.rows.len() > 1
    }

    pub fn to_csv(&self) -> Result<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        self.rows.iter().try_for_each(|row| writer.write_record(row))?;
        Ok(String::from_utf8(writer.into_inner()?)?)
    }

    /// Padded, so that it reads well in a terminal too.
    pub fn to_markdown(&self) -> String {
        let mut lines = vec![String::from("|"); self.rows.len() + 1];
        for column in 0..self.rows[0].len() {
            let mut cells: Vec<_> =
                self.rows.iter().map(|row| row[column].replace('|', r"\|")).collect();
            let width = cells.iter().map(|cell| cell.chars().count()).fold(3, usize::max);
            let is_words = column < self.word_columns;
            cells.insert(1, "-".repeat(width - 1) + if is_words { "-" } else { ":" });
            for (line, cell) in lines.iter_mut().zip(cells) {
                *line += &if is_words {
                    format!(" {cell:<width$} |")
                } else {
                    format!(" {cell:>width$} |")
                };
            }
        }
        lines.join("\n") + "\n"
    }

    pub fn to_html(&self) -> String {
        let mut html = String::from("<table>\n");
        for (index, row) in self.rows.iter().enumerate() {
            let tag = if index == 0 { "th" } else { "td" };
            html += "<tr>";
            for (column, cell) in row.iter().enumerate() {
                let class = if column < self.word_columns { "" } else { r#" class="number""# };
                html += &format!("<{tag}{class}>{}</{tag}>", Text(cell));
            }
            html += "</tr>\n";
        }
        html + "</table>"
    }
}

/// A number for a reader: a dash where there is none, and an exponent where it is huge.
pub fn rounded(value: Option<f64>, decimals: usize) -> String {
    match value {
        Some(value) if value.abs() >= 1e5 => format!("{value:.1e}"),
        Some(value) => format!("{value:.decimals$}"),
        None => "–".into(),
    }
}

/// A number for a script: six significant digits, or nothing.
pub fn precise(value: Option<f64>) -> String {
    let shortened = value.and_then(|value| format!("{value:.5e}").parse::<f64>().ok());
    shortened.map(|value| value.to_string()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_stays_text_in_every_format() {
        let mut table = Table::new(&["name"], ["error"]);
        table.push(&["<a>, b|c"], [precise(Some(1.0 / 3.0))]);
        assert_eq!(table.to_csv().unwrap(), "name,error\n\"<a>, b|c\",0.333333\n");
        assert_eq!(table.to_markdown().lines().last(), Some(r"| <a>, b\|c | 0.333333 |"));
        assert!(table.to_html().contains("<td>&lt;a&gt;, b|c</td>"));
    }
}
