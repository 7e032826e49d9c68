//! A self-contained HTML page of text, tables and charts.

use gsp_io::svg::Text;

use crate::table::Table;

const STYLE: &str = "\
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 960px; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2.5rem; border-bottom: 2px solid #222 }
h3 { margin: 1.8rem 0 0.4rem }
svg { max-width: 100%; height: auto; margin-top: 1.5rem }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: 0.25rem 0.5rem; text-align: left; border-bottom: 1px solid #ddd; white-space: nowrap }
th { border-color: #222 }
.number { text-align: right }";

/// A page that grows downward.
pub struct Page {
    html: String,
}

impl Page {
    pub fn new(title: &str) -> Self {
        let title = Text(title);
        let head = r#"<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">"#;
        let html = format!(
            "<!doctype html>\n<html lang=\"en-GB\">\n{head}\n<title>{title}</title>\n<style>\n{STYLE}\n</style>\n<h1>{title}</h1>\n"
        );
        Self { html }
    }

    pub fn section(&mut self, heading: &str) {
        self.element("h2", heading);
    }

    pub fn paragraph(&mut self, text: &str) {
        self.element("p", text);
    }

    pub fn table(&mut self, heading: &str, table: &Table) {
        self.element("h3", heading);
        self.html += &format!("<div class=\"scroll\">{}</div>\n", table.to_html());
    }

    /// Takes the output of [`Chart::to_svg`](crate::chart::Chart::to_svg).
    pub fn figure(&mut self, svg: &str) {
        self.html += svg;
    }

    pub fn into_html(self) -> String {
        self.html + "</html>\n"
    }

    fn element(&mut self, tag: &str, text: &str) {
        self.html += &format!("<{tag}>{}</{tag}>\n", Text(text));
    }
}
