//! `report.html`: one page with no script and no link to anything outside it.
//!
//! Every part has a cap, so the page stays small however large the table is.

mod chart;
pub mod layout;
mod map;
pub mod markup;
mod overview;
mod sensors;
mod summary;
mod suspects;

use gsp_io::svg::Text;

use crate::findings::{Findings, Health};

/// The sensors that get a chart.
const MOST_CHARTS: usize = 30;

pub fn page(findings: &Findings) -> String {
    let body = format!(
        include_str!("body.html"),
        source = Text(&findings.input.name),
        extent = findings.extent(),
        period = markup::period(findings, &(0..findings.step_count())),
        headline = summary::headline(findings),
        tiles = summary::tiles(findings),
        prose = summary::prose(findings),
        map = map::figure(findings),
        worst = sensors::worst(findings),
        overview = overview::section(findings),
        suspects = suspects::section(findings),
        events = summary::events(findings),
        table = sensors::table(findings),
        assumptions = summary::assumptions(findings),
    );
    document(&format!("Sensor report: {}", findings.input.name), "", &body)
}

/// Puts a report's body between the head and the footer that all reports share.
pub fn document(title: &str, own_style: &str, body: &str) -> String {
    format!(
        include_str!("document.html"),
        title = Text(title),
        style = include_str!("style.css"),
        own_style = own_style,
        body = body,
        version = env!("CARGO_PKG_VERSION"),
    )
}

/// `content` as a link to the chart of the sensor at `rank`, if it has one.
fn linked(rank: usize, health: &Health, content: String) -> String {
    if rank < MOST_CHARTS && health.flagged > 0 {
        format!("<a href=\"#sensor-{rank}\">{content}</a>")
    } else {
        content
    }
}
